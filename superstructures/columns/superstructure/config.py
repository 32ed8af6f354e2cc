"""The keywords of the tray column."""

import re
from collections.abc import Callable, Mapping
from math import isfinite
from numbers import Real
from typing import Any

from idaes.core import useDefault
from idaes.core.util.config import is_physical_parameter_block
from idaes.core.util.exceptions import ConfigurationError
from pyomo.common.config import (
    Bool,
    ConfigDict,
    ConfigValue,
    In,
    IsInstance,
    NonNegativeFloat,
    NonNegativeInt,
    PositiveInt,
)
from pyomo.core.base.block import BlockData

from ldsda_core import InputError, suggest
from superstructures.columns.stages.equilibrium import MixtureStageModel
from superstructures.columns.stages.model import OPTIONAL_KEYWORDS, StageModel
from superstructures.columns.superstructure.growth import MOST_TRAYS, check_size, first_size
from superstructures.columns.superstructure.layout import ZONE_ENDS, Candidates
lazy from superstructures.columns.stages import idaes_units


def _range(given: float | tuple[float, float]) -> tuple[float, float]:
    """A positive number, or the least and the most."""
    least, most = given if isinstance(given, tuple | list) else (given, given)
    if not (0 <= least <= most and most > 0 and isfinite(most)):
        raise ValueError("give a positive number, or the least and the most")
    return float(least), float(most)


_KEYWORDS = {
    "max_trays": (None, PositiveInt, "Number of candidate trays; left out, the column grows as the search needs"),
    "grow_to": (MOST_TRAYS, PositiveInt, "Most candidate trays that a column without max_trays may grow to"),
    "min_trays": (1, PositiveInt, "Fewest trays that a design may have"),
    "labels": (None, In(["trays", "ends"]), "A design gives the number of trays, or the trays at the two ends"),
    "feed_tray": (None, None, "The feed's tray, or None to search for it; for several feeds, a dict of these by name"),
    "feed_vapor_fraction": ({}, dict, "By name, for the feeds whose temperature follows from it"),
    "side_draws": ({}, dict, "The phase of each side draw by name: liquid or vapor"),
    "draw_tray": ({}, dict, "By name, for the side draws whose tray is not searched for"),
    "reactive_trays": (0, NonNegativeInt, "Number of reactive trays, placed from the first feed to the last"),
    "reactions": ((), None, "Reactions on the trays of one zone: ChemicalReactions, or by name their tables"),
    "holdup": (None, _range, "Volume of each reactive tray for rates per m³; a pair is a range to optimise in"),
    "catalyst": (None, _range, "Catalyst on each reactive tray for rates per kg; a pair is a range to optimise in"),
    "reactive_zone": (None, tuple, "The first and the last tray of the reactions; None for one that is searched for"),
    "two_liquids": (None, Bool, "Whether a stage may hold two liquids; by default, if the mixture can split"),
    "count_from": (None, In(["bottom", "top"]), "The end from which the trays are numbered"),
    "first_tray": (1, int, "The number of the candidate tray at that end"),
    "condenser": ("total", In(["total", "partial", "vented", None]), "The distillate is liquid, vapour, or both"),
    "condenser_temperature": (None, _range, "Of a vented condenser, K; a pair is a range to optimise in"),
    "reboiler": ("partial", In(["partial", None]), "Without one, the last feed enters at the bottom"),
    "tray_efficiency": (1.0, float, "Murphree's, for the vapour"),
    "pressure_drop": (0.0, NonNegativeFloat, "Pressure drop per present tray, Pa"),
    "condenser_pressure_drop": (0.0, NonNegativeFloat, "What the condenser adds to the top tray's pressure drop, Pa"),
    "reboiler_pressure_drop": (0.0, NonNegativeFloat, "Pressure of the reboiler less that of the bottom tray, Pa"),
    "start": ({}, dict, "Tray numbers at which a search begins, by the name of the external variable"),
    "guesses": ({}, dict, "For a cold start: reflux_ratio, boilup_ratio, and mol/s of distillate and each side draw"),
    "stage_model": (None, IsInstance(StageModel), "The physics; by default it follows from the property package"),
    "property_package": (useDefault, is_physical_parameter_block, "Property package of the stages"),
}


def column_config(config: ConfigDict) -> ConfigDict:
    """Declare the column's keywords on those of an IDAES unit."""
    for name, (default, domain, description) in _KEYWORDS.items():
        config.declare(name, ConfigValue(default=default, domain=domain, description=description))
    config.declare("property_package_args", ConfigDict(implicit=True, description="Arguments of its state blocks"))
    return config


def read_feeds(config: ConfigDict) -> dict[str, int | None]:
    return dict(config.feed_tray) if isinstance(config.feed_tray, Mapping) else {"feed": config.feed_tray}


def read_open_ends(config: ConfigDict) -> dict[str, str]:
    """The feed that stands in for each end that the column lacks."""
    feeds = read_feeds(config)
    if not feeds:
        raise InputError("A column needs at least one feed; `feed_tray` names none.")
    names = list(feeds)
    ends = {end: name for end, name in (("condenser", names[0]), ("reboiler", names[-1])) if config[end] is None}
    if len(ends) > len(feeds):
        raise InputError(
            "A column with neither condenser nor reboiler needs a liquid at the top and a vapour at the bottom. "
            "Name both, such as feed_tray={'solvent': None, 'gas': None}."
        )
    for end, name in ends.items():
        if feeds[name] is not None:
            raise InputError(f"With no {end}, '{name}' enters at that end of the column. Give None as its feed_tray.")
        if config[f"{end}_pressure_drop"]:
            raise InputError(f"The column has no {end}, so leave out {end}_pressure_drop.")
    return ends


def read_candidates(config: ConfigDict, open_ends: Mapping[str, str]) -> Candidates:
    _check_values(config)
    numbered_by_hand = config.count_from == "bottom" or config.first_tray != 1
    by_count = config.labels == "trays" or (config.labels is None and config.max_trays is None and not numbered_by_hand)
    if by_count and numbered_by_hand:
        raise InputError("With labels='trays' the trays count from 1 at the top. Leave out count_from and first_tray.")
    if config.max_trays is None and not by_count:
        raise InputError("A column that is labelled by its ends needs max_trays, its number of candidate trays.")
    config.count_from = config.count_from or ("top" if by_count else "bottom")
    feeds = {name: tray for name, tray in read_feeds(config).items() if name not in open_ends.values()}
    draws = dict.fromkeys(config.side_draws) | config.draw_tray
    zone = dict(zip(ZONE_ENDS, config.reactive_zone or (None, None), strict=True)) if config.reactions else {}
    size = config.max_trays or first_size(config, [*feeds.values(), *draws.values(), *zone.values()])
    check_size(size)
    trays = range(config.first_tray, config.first_tray + size)
    return Candidates(
        trays, config.count_from == "top", feeds, config.reactive_trays, config.min_trays, draws, by_count, zone
    )


def _check_values(config: ConfigDict) -> None:
    feeds, draws = read_feeds(config), config.side_draws
    for name in (*feeds, *draws):
        if not (isinstance(name, str) and re.fullmatch(r"\w([\w -]*\w)?", name)):
            raise InputError(f"{name!r} cannot be the name of a port. Give the feed or side draw another name.")
    if not 0 < config.tray_efficiency <= 1:
        raise InputError(f"tray_efficiency = {config.tray_efficiency:g} must be above 0 and at most 1.")
    if (config.condenser == "vented") != (config.condenser_temperature is not None):
        raise InputError("A vented condenser needs its condenser_temperature, and no other kind takes one.")
    if config.reactions and config.reactive_trays:
        raise InputError("With reactions, the search chooses both ends of their zone. Leave out reactive_trays.")
    for keyword in ("holdup", "catalyst", "reactive_zone"):
        if config[keyword] is not None and not config.reactions:
            raise InputError(f"{keyword} is surplus: the column has no reactions.")
    if config.reactive_zone is not None and len(config.reactive_zone) != len(ZONE_ENDS):
        raise InputError("reactive_zone is two trays: the first and the last that are reactive.")
    guessed = ["reflux_ratio", "boilup_ratio", "distillate", *draws]
    tables: list[tuple[str, Any, Callable[[Any], bool], str]] = [
        ("side_draws", draws, lambda phase: phase in ("liquid", "vapor"), "'liquid' or 'vapor'"),
        ("draw_tray", draws, lambda _: True, ""),
        ("feed_vapor_fraction", feeds, lambda share: isinstance(share, Real) and 0 <= float(share) <= 1, "from 0 to 1"),
        ("guesses", guessed, lambda size: isinstance(size, Real) and isfinite(size) and float(size) >= 0, "0 or more"),
    ]
    for keyword, names, is_valid, wanted in tables:
        for name, given in config[keyword].items():
            if name not in names:
                raise InputError(f"{keyword}: the column has no '{name}'. {suggest(name, names)}")
            if not is_valid(given):
                raise InputError(f"{keyword}: '{name}' must be {wanted}, not {given!r}.")


def read_stage_model(column: BlockData) -> StageModel:
    config = column.config
    if config.stage_model is not None and config.property_package is not useDefault:
        raise InputError("Give a column a property_package or a stage_model, not both.")
    model = config.stage_model or _stages_on_package(column)
    for keyword in OPTIONAL_KEYWORDS:
        if (config[keyword] or None) != (_KEYWORDS[keyword][0] or None) and keyword not in model.keywords:
            raise InputError(
                f"{type(model).__name__} has no {keyword}. Leave it out, or build the column on a "
                "ChemicalsParameterBlock."
            )
    return model


def _stages_on_package(column: BlockData) -> StageModel:
    try:
        column._get_property_package()
    except ConfigurationError:
        raise InputError("A column needs a property_package, or a stage_model with properties of its own.") from None
    package = column.config.property_package
    if mixture := getattr(package, "mixture", None):
        return MixtureStageModel(mixture)
    kind = idaes_units.PackageStageModel if column.open_ends else idaes_units.IdaesStageModel
    return kind(package, column.config.property_package_args.value())
