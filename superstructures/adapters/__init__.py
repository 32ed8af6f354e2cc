"""Every patch of Pyomo and IDAES, and every use of their private names, each with its reason.

`tests/superstructures/test_adapters.py` fails when a dependency changes what these rely on.
"""
