"""The published designs of the example plants, as changes to their files, with the figures to compare."""

from copy import deepcopy
from typing import Any, NamedTuple

_PER_HOUR = 1 / 3.6  # mol/s in a kmol/h.


class Rating(NamedTuple):
    changes: dict[str, Any]
    """By dotted key. Stages of the sources count the condenser and the reboiler, and trays here do not."""
    figures: list[tuple[str, float, float]]
    """An output, its published value in SI, and the relative difference that the tests allow.

    The validation page gives the reason for each that is over 10 %.
    """


def _column(name: str, feed: str, stages: int, feed_stage: int, **keys: Any) -> dict[str, Any]:
    keys |= {"trays": stages - 2, "feed_trays": {feed: feed_stage - 1}}
    return {f"units.{name}.{key}": given for key, given in keys.items()}


RATINGS = {
    "ethylbenzene": Rating(
        {
            "feeds.fresh_ethylene.flow": "630.6 kmol/h",
            "constraints": ["fresh_benzene_flow + benzene_recycle_flow == 1600 / 3.6"],
            "units.first_tank.volume": 200,
            "units.first_tank.temperature": 433.7,
            "units.second_tank.volume": 200,
            "units.second_tank.temperature": 432,
            **_column("benzene_column", "effluent", 20, 10),
            **_column("product_column", "crude", 24, 15),
            "streams.benzene_recycle": {"max_mole_fraction": {"ethylbenzene": 0.001}},
            "streams.heavy_recycle": {"max_mole_fraction": {"ethylbenzene": 0.001}},
        },
        [
            ("first_tank_duty", -10.29e6, 0.1),
            ("alkylate_mole_fraction_ethylbenzene", 0.2891, 0.1),
            ("benzene_recycle_flow", 969.4 * _PER_HOUR, 0.01),
            ("heavy_recycle_flow", 282.2 * _PER_HOUR, 0.1),
            ("benzene_column_condenser_duty", 13.87e6, 0.1),
            ("benzene_column_reboiler_duty", 7.59e6, 0.1),
            ("product_column_condenser_duty", 8.69e6, 0.12),
            ("product_column_reboiler_duty", 7.60e6, 0.12),
        ],
    ),
    "cumene": Rating(
        {
            "constraints": ["fresh_benzene_flow + recycle_flow == 207 / 3.6"],
            "units.economiser.cold_temperature": "330 degC",
            "units.furnace.temperature": "358 degC",
            "units.reactor.volume": 41.15,
            "units.reactor.coolant_temperature": "358.2 degC",
            **_column("benzene_column", "crude", 15, 6, reflux_ratio=0.44),
            **_column("product_column", "heavies", 20, 12, reflux_ratio=0.63),
            "streams.heavies": {"max_mole_fraction": {"benzene": 0.0005}},
        },
        [
            ("product_flow", 92.86 * _PER_HOUR, 0.02),
            ("residue_flow", 1.55 * _PER_HOUR, 0.2),
            ("fresh_benzene_flow", 98.78 * _PER_HOUR, 0.02),
            ("fuel_gas_flow", 9.98 * _PER_HOUR, 0.1),
            ("reactor_hot_spot", 703.15, 0.04),
            ("reactor_duty", -2.567e6, 0.1),
            ("benzene_column_condenser_duty", 1.572e6, 0.1),
            ("benzene_column_reboiler_duty", 2.072e6, 0.1),
            ("product_column_condenser_duty", 1.586e6, 0.1),
            ("product_column_reboiler_duty", 1.397e6, 0.1),
        ],
    ),
    "methanol": Rating(
        {
            "constraints": ["effluent_temperature == 540"],
            **{f"units.{name}.pressure": "110 bar" for name in ("feed_compressor", "circulator", "recompressor")},
            "units.reactor.catalyst": "103.8 t",
            "units.purge.fractions": {"vent": 840 / 38_198},
            **_column("column", "crude", 42, 27),
        },
        [
            ("feed_compressor_work", 8.97e6, 0.1),
            ("vent_flow", 840 * _PER_HOUR, 0.1),
            ("recycle_flow", 37_358 * _PER_HOUR, 0.1),
            ("methanol_flow", 3313.6 * _PER_HOUR, 0.02),
            ("column_reflux_ratio", 0.86, 0.3),
        ],
    ),
    "dimethyl_ether": Rating(
        {
            "constraints": [
                "effluent_flow * effluent_mole_fraction_methanol == 0.15 * vapor_flow * vapor_mole_fraction_methanol"
            ],
            "units.preheater.temperature": 628,
            **_column("ether_column", "crude", 22, 12, reflux_ratio=0.84),
            **_column("methanol_column", "wet_methanol", 27, 16, reflux_ratio=1.7),
        },
        [("ether_flow", 247.5 * _PER_HOUR, 0.01), ("recycle_flow", 87.2 * _PER_HOUR, 0.1)],
    ),
}


def rating(name: str, parameters: dict[str, Any]) -> dict[str, Any]:
    """The parameters of an example plant, at its published design."""
    parameters = deepcopy(parameters)
    for path, given in RATINGS[name].changes.items():
        *folders, key = path.split(".")
        table = parameters
        for folder in folders:
            table = table[folder]
        table[key] = given
    return parameters
