"""Multiperiod design: one plant for several scenarios, each with an operation of its own."""
