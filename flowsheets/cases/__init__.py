"""The built-in cases. Each is a module with a one-line title and a function `build` that returns the model."""

MODULES = {
    "flowsheet": "flowsheet",
    "column": "column",
    "pressure-swing": "together.pressure_swing",
    "extractive": "together.extractive",
    "sequence": "together.sequence",
    "reactor-series": "reactor_series",
    "benzene-toluene": "benzene_toluene",
    "small-batch": "small_batch",
    "reactor-series-idaes": "reactor_series_idaes",
    "benzene-toluene-idaes": "benzene_toluene_idaes",
    "reactor-column-recycle": "reactor_column_recycle",
    "etbe-equilibrium": "etbe.equilibrium",
    "etbe-rate-based": "etbe.rate_based",
}
PLANT_CASES = ("column", "flowsheet", "pressure-swing", "extractive", "sequence")
"""Those that know which of their sizes scenarios share."""
