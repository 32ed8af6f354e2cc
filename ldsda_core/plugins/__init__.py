"""The search and the bundled Ipopt as Pyomo solvers."""
