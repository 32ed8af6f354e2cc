"""Several columns in one flowsheet, from the names of the chemicals. Each is built as in the case `column`."""
