"""The specification of a flowsheet, as tables of keys, and the model that is built from it."""
