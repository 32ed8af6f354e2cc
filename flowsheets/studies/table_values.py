"""A parameter that is a table, as plain data for a study's results and for its folder's fingerprint."""

from collections.abc import Mapping

from pydantic import BaseModel

from flowsheets.loading.annotations import entries_of

_FEED = "flows flow mole_fractions mass_fractions temperature vapor_fraction pressure tray"
_PRODUCT = (
    "min_mole_fraction max_mole_fraction min_mass_fraction max_mass_fraction min_recovery max_recovery flow min_flow "
    "max_flow"
)
_KEYS_OF_VERSION_2 = {
    "FeedTable": _FEED,
    "FreshFeed": _FEED,
    "ProductTable": _PRODUCT,
    "SideDrawTable": f"{_PRODUCT} phase tray",
    "UtilityTable": "service temperature price change approach available",
    "CostBasisTable": (
        "payback hours shell_cost diameter_exponent height_exponent exchanger_cost area_exponent condenser_coefficient "
        "reboiler_coefficient tray_spacing height_factor flooding utilities"
    ),
}
"""A fingerprint holds all of these, in this order. Any later key counts only where it is given."""


def as_released(value: object) -> object:
    """The value as format version 2 of a study folder knows it, whatever keys our tables have gained since."""
    if isinstance(value, BaseModel) and type(value).__module__.startswith("flowsheets."):
        always = _KEYS_OF_VERSION_2.get(type(value).__name__, "").split()
        given = (name for name in type(value).model_fields if name in value.model_fields_set)
        return {name: as_released(getattr(value, name)) for name in dict.fromkeys([*always, *given])}
    return {key: as_released(entry) for key, entry in value.items()} if isinstance(value, Mapping) else value


def as_given(value: object) -> object:
    """The value without the keys that were left out."""
    entries = entries_of(value)
    return value if entries is None else {key: as_given(entry) for key, entry in entries.items()}
