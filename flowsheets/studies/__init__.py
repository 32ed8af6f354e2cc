"""Design studies: one case, run for many values of its parameters. `runner` ties the modules together."""
