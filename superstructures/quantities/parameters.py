"""Declares the meaning, the unit and the limits of a parameter, and converts the values that it is given."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from pydantic import Field, ValidationError, WrapValidator
from pydantic_core import PydanticCustomError

from ldsda_core import InputError
from superstructures.quantities.conversion import Measured, convert, split
from superstructures.quantities.numerals import is_numeral

Unit = str | dict[str, str]


def parameter(
    meaning: str,
    unit: Unit = "",
    *,
    or_unit: str = "",
    also: Mapping[str, str] | None = None,
    difference: bool = False,
    any_keys: bool = False,
    **limits: Any,
) -> Any:
    """Describe a keyword of a function that builds a model, or a field of a pydantic model, inside `Annotated`.

    Parameters
    ----------
    meaning : str
        What it is, in a few words.
    unit : str or dict
        A value such as ``"3 1/min"`` arrives as a number in this unit, also inside a list or a table. For a table of
        unlike entries, give their units by key.
    or_unit : str
        A second dimension that it may have. Each number, also the two ends of a range, then arrives as a float whose
        attribute `unit` says which.
    also : dict
        Further dimensions, each with the words in which a report says how it is read. A number in one of them
        arrives as a float with the attribute `unit`.
    difference : bool
        It is a difference, so that 10 degC is 10 K.
    any_keys : bool
        A dotted name may add an entry to this table. Otherwise a new key is taken for a typing error.
    **limits
        Those of pydantic's `Field`, such as ``gt=0``. With ``le=1`` and no unit, it takes a percentage.

    Returns
    -------
    pydantic.fields.FieldInfo
        The metadata for `Annotated`.

    Examples
    --------
    >>> from typing import Annotated
    >>> from pydantic import TypeAdapter
    >>> RateConstant = Annotated[float, parameter("rate constant", "1/s", gt=0)]
    >>> TypeAdapter(RateConstant).validate_python("3 1/min")
    0.05
    """
    notes: dict[str, Any] = {"unit": unit, "any_keys": any_keys, "difference": difference, "also": also}
    field = Field(description=meaning, json_schema_extra=notes, **limits)
    is_fraction = 1 in (limits.get("le"), limits.get("lt"))
    if unit or is_fraction:
        conversion = _Conversion(unit, (*filter(None, [or_unit]), *(also or ())), difference, bool(or_unit))
        field.metadata.append(WrapValidator(conversion.validate))
    return field


@dataclass(frozen=True, eq=False)
class _Conversion:
    unit: Unit
    other_units: tuple[str, ...]
    difference: bool
    marks_all: bool
    """A number in the first unit carries it too."""

    def validate(self, given: object, validate: Callable[[object], object]) -> object:
        converted = self._converted(given, self.unit, ())
        try:
            value = validate(converted)
        except ValidationError as error:
            try:
                return validate(given)  # The parameter may ask for the text or the quantity itself.
            except ValidationError:
                raise error from None
        return self._marked(value, converted) if self.other_units else value

    def _converted(self, value: object, unit: Unit, keys: tuple[object, ...]) -> object:
        if isinstance(value, Mapping):
            inner = unit if isinstance(unit, dict) else {}
            entries = {key: self._converted(each, inner.get(key, unit), (*keys, key)) for key, each in value.items()}
            return entries if any(entries[key] is not value[key] for key in value) else value
        if isinstance(value, list | tuple):
            items = [self._converted(item, unit, keys) for item in value]
            return items if any(new is not old for new, old in zip(items, value, strict=True)) else value
        is_number = split(value) or (isinstance(value, str) and is_numeral(value))
        if isinstance(unit, dict) or not is_number:
            return value
        try:
            measured = convert(value, unit, *self.other_units, difference=self.difference)
        except InputError as error:
            raise PydanticCustomError("unit", "{problem}", {"problem": str(error), "keys": keys}) from None
        return measured if self.other_units else float(measured)

    def _marked(self, value: object, converted: Any) -> object:
        """Validation makes plain floats, so each gets its unit again."""
        if type(value) in (list, tuple) and isinstance(value, list | tuple) and isinstance(converted, list | tuple):
            items = list(map(self._marked, value, converted, strict=False))
            if isinstance(value, tuple) and len({getattr(item, "unit", self.unit) for item in items}) > 1:
                raise PydanticCustomError("unit", "give both ends in the same dimension")
            return type(value)(items)
        if isinstance(value, dict) and isinstance(converted, Mapping):
            return {key: self._marked(each, converted.get(key)) for key, each in value.items()}
        if isinstance(value, bool) or not isinstance(value, int | float):
            return value
        unit = getattr(converted, "unit", str(self.unit))
        return Measured(value, unit) if self.marks_all or unit != self.unit else float(value)
