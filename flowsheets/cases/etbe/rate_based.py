"""ETBE catalytic distillation column with rate-based stages

Liñán, Bernal, Gómez and Ricardez-Sandoval, Chem. Eng. Sci. 231 (2021) 116294, as modelled in the repository
SECQUOIA/dsda-gdp. Stages count from the top: the condenser is 1.
"""

from flowsheets.cases.etbe.chemistry import RESIN
from flowsheets.cases.etbe.problem import KJ_PER_MINUTE, PER_MINUTE, Variant
from flowsheets.cases.etbe.published import MIXTURE, TRAY, PublishedFilms
from superstructures.catalytic import RateBasedStages

_PUBLISHED_START = {"ethanol": 6, "catalyst_1": 6, "catalyst_2": 11, "catalyst_3": 15, "butenes": 15, "boilup": 17}

VARIANT = Variant(
    name="etbe-rate-based",
    stages=RateBasedStages(
        mixture=MIXTURE,
        sieve_tray=TRAY,
        bed=RESIN,
        films=PublishedFilms,
        nominal_flow=10 * PER_MINUTE,
        temperature_bounds=(200, 700),
        rough_profile=[
            {"isobutene": 0.03, "ethanol": 0.03, "n_butene": 0.93, "ETBE": 0.01},
            {"isobutene": 0.06, "ethanol": 0.07, "n_butene": 0.80, "ETBE": 0.07},
            {"isobutene": 0.02, "ethanol": 0.05, "n_butene": 0.13, "ETBE": 0.80},
        ],
    ),
    start=lambda catalytic_trays: _PUBLISHED_START if catalytic_trays == 3 else {},
    ranges={
        "diameter": (0.1, 0.17, 0.3),
        "tray_spacing": (0.1, 0.15, 1),
        "weir_height": (1e-4, 0.009, 1),
        "reflux_ratio": (1, 5, 500),
        "boilup_ratio": (0, 8, 50),
        "reboiler_duty": (100 * KJ_PER_MINUTE, 440 * KJ_PER_MINUTE, 14_000 * KJ_PER_MINUTE),
        "condenser_duty": (0, 430 * KJ_PER_MINUTE, 15_000 * KJ_PER_MINUTE),
    },
)
build = VARIANT.build
