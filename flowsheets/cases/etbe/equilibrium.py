"""ETBE catalytic distillation column with equilibrium stages

Liñán, Bernal, Ricardez-Sandoval and Gómez, Comput. Chem. Eng. 139 (2020) 106845, as modelled in the repository
SECQUOIA/dsda-gdp. Stages count from the top: the condenser is 1.
"""

from flowsheets.cases.etbe.chemistry import RESIN
from flowsheets.cases.etbe.problem import KJ_PER_MINUTE, PER_MINUTE, Variant
from flowsheets.cases.etbe.published import MIXTURE, TRAY
from superstructures.catalytic import EquilibriumStages


def _short_column(catalytic_trays: int) -> dict[str, int]:
    """With three catalytic trays, the published start. A column with all its trays often misses the purity."""
    catalyst = {f"catalyst_{rank}": 3 + rank for rank in range(1, catalytic_trays + 1)}
    return {"ethanol": 3, **catalyst, "butenes": 5 + catalytic_trays, "boilup": 6 + catalytic_trays}


VARIANT = Variant(
    name="etbe-equilibrium",
    stages=EquilibriumStages(
        mixture=MIXTURE,
        sieve_tray=TRAY,
        bed=RESIN,
        nominal_flow=10 * PER_MINUTE,
        temperature_bounds=(200, 417.89),
        # With little ethanol in the guess, the solver takes feasible designs for infeasible.
        rough_profile=[
            {"isobutene": 0.05, "ethanol": 0.2, "n_butene": 0.7, "ETBE": 0.05},
            {"isobutene": 0.05, "ethanol": 0.4, "n_butene": 0.5, "ETBE": 0.05},
            {"isobutene": 0.02, "ethanol": 0.2, "n_butene": 0.18, "ETBE": 0.6},
        ],
    ),
    start=_short_column,
    ranges={
        "diameter": (0.1, 0.2, 0.3),
        "tray_spacing": (0.1, 0.2, 0.3),
        "weir_height": (1e-4, 0.02, 0.1),
        "reflux_ratio": (1, 4, 10),
        "boilup_ratio": (0, 6, 10),
        "reboiler_duty": (100 * KJ_PER_MINUTE, 300 * KJ_PER_MINUTE, 400 * KJ_PER_MINUTE),
        "condenser_duty": (0, 300 * KJ_PER_MINUTE, 900 * KJ_PER_MINUTE),
    },
)
build = VARIANT.build
