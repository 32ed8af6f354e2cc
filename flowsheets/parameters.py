"""How a function that builds a model describes its keywords."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from pydantic import Field, ValidationError, WrapValidator

from flowsheets.units import Measured, convert, split
from ldsda_core.data.errors import InputError


def parameter(meaning: str, unit: str = "", *, or_unit: str = "", difference: bool = False, **limits: Any) -> Any:
    """For `Annotated[float, parameter("rate constant", "1/s", gt=0)]`; `limits` are those of pydantic's `Field`.

    A value with a unit, such as `"3 1/min"`, arrives as a number in `unit`, also inside a list or a table. A
    `difference` of 10 degC is 10 K. With `or_unit`, a single number may have that dimension instead, and arrives as
    a float whose attribute `unit` says which.
    """
    field = Field(description=meaning, json_schema_extra={"unit": unit, "difference": difference}, **limits)
    is_fraction = 1 in (limits.get("le"), limits.get("lt"))
    if unit or is_fraction:
        units = (unit, or_unit) if or_unit else (unit,)
        field.metadata.append(WrapValidator(partial(_validate, units=units, difference=difference)))
    return field


def _validate(given: Any, validate: Callable[[Any], Any], units: tuple[str, ...], difference: bool) -> Any:
    def in_units(value: Any) -> Any:
        if isinstance(value, Mapping):
            return {key: in_units(entry) for key, entry in value.items()}
        if isinstance(value, list | tuple) and any(in_units(entry) is not entry for entry in value):
            return list(map(in_units, value))
        if not split(value):
            return value
        measured = convert(value, *units, difference=difference)
        return measured if len(units) > 1 else float(measured)

    try:
        converted = in_units(given)
    except InputError as error:
        raise ValueError(str(error).removesuffix(".")) from None
    try:
        value = validate(converted)
    except ValidationError as error:
        try:
            return validate(given)  # The parameter may ask for the text or the quantity itself.
        except ValidationError:
            raise error from None
    if len(units) > 1 and isinstance(value, int | float):
        return Measured(value, getattr(converted, "unit", units[0]))
    return value
