"""Models written in plain Pyomo, as a user of GDPopt would write them."""
