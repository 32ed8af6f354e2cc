"""The keywords of the tray column."""

from collections.abc import Mapping
from typing import Any

from idaes.core import useDefault
from idaes.core.util.config import is_physical_parameter_block
from idaes.core.util.exceptions import ConfigurationError
from pyomo.common.config import ConfigDict, ConfigValue, In, IsInstance, NonNegativeFloat, NonNegativeInt, PositiveInt

from ldsda_core import InputError
from superstructures.builders.column.layout import Candidates
from superstructures.stages.idaes_units import IdaesStageModel
from superstructures.stages.model import StageModel

_KEYWORDS = {
    "max_trays": (None, PositiveInt, "Number of candidate trays"),
    "min_trays": (1, PositiveInt, "Fewest trays that a design may have"),
    "feed_tray": (None, None, "The feed's tray, or None to search for it; for several feeds, a dict of these by name"),
    "reactive_trays": (0, NonNegativeInt, "Number of reactive trays, placed from the first feed to the last"),
    "count_from": ("bottom", In(["bottom", "top"]), "The end from which the trays are numbered"),
    "first_tray": (1, int, "The number of the candidate tray at that end"),
    "condenser": ("total", In(["total", "partial"]), "The distillate is liquid at its bubble point, or vapour"),
    "pressure_drop": (0.0, NonNegativeFloat, "Pressure drop per present tray, Pa"),
    "start": ({}, dict, "Tray numbers at which a search begins, by the name of the external variable"),
    "stage_model": (None, IsInstance(StageModel), "The physics; by default IDAES units on the property package"),
    "property_package": (useDefault, is_physical_parameter_block, "Property package of the IDAES units"),
}


def column_config(config: ConfigDict) -> ConfigDict:
    """Declare the column's keywords on those of an IDAES unit."""
    for name, (default, domain, description) in _KEYWORDS.items():
        config.declare(name, ConfigValue(default=default, domain=domain, description=description))
    config.declare("property_package_args", ConfigDict(implicit=True, description="Arguments of its state blocks"))
    return config


def read_candidates(config: ConfigDict) -> Candidates:
    if config.max_trays is None:
        raise InputError("A column needs max_trays, its number of candidate trays.")
    return Candidates(
        trays=range(config.first_tray, config.first_tray + config.max_trays),
        from_top=config.count_from == "top",
        feeds=dict(config.feed_tray) if isinstance(config.feed_tray, Mapping) else {"feed": config.feed_tray},
        reactive_count=config.reactive_trays,
        min_trays=config.min_trays,
    )


def read_stage_model(column: Any) -> StageModel:
    config = column.config
    if config.stage_model is not None:
        if config.property_package is not useDefault:
            raise InputError("Give a column a property_package or a stage_model, not both.")
        return config.stage_model
    try:
        column._get_property_package()
    except ConfigurationError:
        raise InputError("A column needs a property_package, or a stage_model with properties of its own.") from None
    return IdaesStageModel(config.property_package, config.property_package_args.value())
