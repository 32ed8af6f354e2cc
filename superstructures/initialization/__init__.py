"""Sequential-modular initialization of a flowsheet that was built by hand."""
