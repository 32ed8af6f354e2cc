"""How a function that builds a model describes its keywords."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from pydantic import Field, ValidationError, WrapValidator
from pydantic_core import PydanticCustomError

from ldsda_core import InputError
from superstructures.quantities.conversion import Measured, convert, split

Unit = str | dict[str, str]


def parameter(
    meaning: str, unit: Unit = "", *, or_unit: str = "", difference: bool = False, any_keys: bool = False, **limits: Any
) -> Any:
    """For `Annotated[float, parameter("rate constant", "1/s", gt=0)]`; `limits` are those of pydantic's `Field`.

    Args:
        meaning: what it is, in a few words.
        unit: a value such as `"3 1/min"` arrives as a number in this unit, also inside a list or a table. For a table
            of unlike entries, give their units by key.
        or_unit: another dimension that a single number may have. It arrives as a float whose `unit` says which.
        difference: it is a difference, so that 10 degC is 10 K.
        any_keys: a dotted name may add an entry to this table. Otherwise a new key is taken for a slip.
    """
    notes: dict[str, Any] = {"unit": unit, "any_keys": any_keys}
    field = Field(description=meaning, json_schema_extra=notes, **limits)
    is_fraction = 1 in (limits.get("le"), limits.get("lt"))
    if unit or is_fraction:
        field.metadata.append(WrapValidator(partial(_validate, unit=unit, or_unit=or_unit, difference=difference)))
    return field


def _validate(given: Any, validate: Callable[[Any], Any], unit: Unit, or_unit: str, difference: bool) -> Any:
    def in_units(value: Any, unit: Unit, keys: tuple[Any, ...]) -> Any:
        if isinstance(value, Mapping):
            inner = unit if isinstance(unit, dict) else {}
            entries = {key: in_units(entry, inner.get(key, unit), (*keys, key)) for key, entry in value.items()}
            return entries if any(entries[key] is not value[key] for key in value) else value
        if isinstance(value, list | tuple):
            items = [in_units(item, unit, keys) for item in value]
            return items if any(new is not old for new, old in zip(items, value, strict=True)) else value
        if isinstance(unit, dict) or not split(value):
            return value
        try:
            measured = convert(value, unit, *filter(None, [or_unit]), difference=difference)
        except InputError as error:
            raise PydanticCustomError("unit", "{problem}", {"problem": str(error), "keys": keys}) from None
        return measured if or_unit else float(measured)

    converted = in_units(given, unit, ())
    try:
        value = validate(converted)
    except ValidationError as error:
        try:
            return validate(given)  # The parameter may ask for the text or the quantity itself.
        except ValidationError:
            raise error from None
    if or_unit and isinstance(value, int | float):
        return Measured(value, getattr(converted, "unit", str(unit)))
    return value
