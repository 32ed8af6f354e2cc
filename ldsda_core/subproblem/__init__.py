"""Solves one design: logic, presolve, bound tightening, starting values, solver and check. It needs no Pyomo model."""
