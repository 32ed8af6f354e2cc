"""The way of one point: logic, reduce, screen, start, solve, verify. It needs no Pyomo model."""
