"""The keys that all units have, and the values that are either fixed or optimised."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Annotated, Any, ClassVar, Literal, get_args, get_origin

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, model_validator

from ldsda_core import suggest
from superstructures.quantities.parameters import parameter

type Range = tuple[float, float]
"""The least and the most. Where they are equal, the value is fixed."""

Value = float | tuple[float, float] | None
Count = int | tuple[int, int] | None

MOST_STAGES = 20
_LEAST_PRESSURE = 50.0  # Pa. A smaller bare number was meant in bar or atm.


def ends(given: float | tuple[float, float]) -> Range:
    """A fixed value or a range, as a range."""
    return given if isinstance(given, tuple) else (given, given)


def one_or_two(given: object) -> object:
    """Refuse a list that is no range."""
    if isinstance(given, list | tuple) and len(given) != 2:
        raise ValueError("give one value, or the least and the most")
    return given


def within(least: float, most: float = float("inf"), unit: str = "", *, is_open: bool = False) -> AfterValidator:
    """Checks a value or a range against its limits. With `is_open`, the value `least` itself is refused."""

    def check(given: Value) -> Value:
        low, high = (least, most) if given is None else ends(given)
        if low > high:
            raise ValueError("give the least value first")
        if given is not None and (low < least or high > most or (is_open and low == least)):
            upper = f" and at most {most:g}" * (most < float("inf"))
            bare = f". A bare number is in {unit}" if unit else ""
            raise ValueError(f"it must be {'above' if is_open else 'at least'} {least:g}{upper}{bare}")
        return given

    return AfterValidator(check)


PAIR = BeforeValidator(one_or_two)
POSITIVE, SHARE, ANY_SIGN = within(0, is_open=True), within(0, 1), within(-float("inf"))
ABSOLUTE_PRESSURE = within(_LEAST_PRESSURE, unit="Pa")

Temperature = Annotated[Value, parameter("temperature of the outlet", "K"), PAIR, POSITIVE]
VaporFraction = Annotated[Value, parameter("or its share of vapour", "mol/mol"), PAIR, SHARE]
Duty = Annotated[Value, parameter("or the heat added; negative for cooling", "W"), PAIR, ANY_SIGN]
Stages = Annotated[Count, parameter("equal stages in series"), PAIR, within(1, MOST_STAGES)]
Names = Annotated[list[str], BeforeValidator(lambda given: [given] if isinstance(given, str) else given)]


class Keys(BaseModel):
    """A table that names the nearest key to a misspelt one."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, given: Any) -> Any:
        for key in given if isinstance(given, Mapping) else ():
            if key not in cls.model_fields:
                owner = f"a {given['type']}" if "type" in given and "type" in cls.model_fields else "it"
                raise ValueError(f"{owner} has no key '{key}'. {suggest(key, cls.model_fields)}")
        return given


class UnitTable(Keys):
    """The keys of a unit. A subclass gives `type` its one value, and `model` the unit that it specifies."""

    types: ClassVar[dict[str, type[UnitTable]]] = {}
    outlet_names: ClassVar[tuple[str, ...] | None] = ("outlet",)
    """What its outlets are, in order. None if it has any number."""

    type: str
    inlets: Annotated[Names, parameter("the streams that it takes")] = []
    outlets: Annotated[Names, parameter("the streams that it makes")] = []
    pressure: Annotated[
        Value, parameter("pressure of the outlet; left out, the lowest of its inlets'", "Pa"), PAIR, ABSOLUTE_PRESSURE
    ] = None
    pressure_drop: Annotated[Value, parameter("or the drop in it", "Pa", difference=True), PAIR, within(0)] = None
    thermo: Annotated[str | None, parameter("a property model of its own")] = None

    @classmethod
    def __pydantic_init_subclass__(cls, **keywords: Any) -> None:
        if get_origin(kind := cls.model_fields["type"].annotation) is Literal:
            cls.types.setdefault(get_args(kind)[0], cls)

    @property
    def model(self) -> Any:
        """The IDAES block that it specifies."""
        raise NotImplementedError

    @property
    def states_pressure(self) -> bool:
        """Whether its outlets' pressure is independent of its inlets'."""
        return self.pressure is not None

    def passages(self) -> list[tuple[list[str], list[str]]]:
        """The inlets that mix, each group with the outlets that it goes to."""
        return [(self.inlets, self.outlets)]

    def mistakes(self) -> Iterator[str]:
        """What is missing or surplus, each as the rest of a sentence that begins with the unit."""
        if not self.inlets:
            yield "has no inlets. List the streams that it takes"
        if (names := self.outlet_names) is not None and len(self.outlets) != len(names):
            wanted = "one outlet" if len(names) == 1 else f"{len(names)} outlets ({', '.join(names)}, in this order)"
            yield f"needs {wanted}, but has {len(self.outlets)}"
        yield from self._at_most_one("pressure", "pressure_drop")

    def _at_most_one(self, *keys: str) -> Iterator[str]:
        if len(given := [key for key in keys if getattr(self, key) is not None]) > 1:
            yield f"has a surplus specification: {' and '.join(given)} settle each other. Keep one"

    def _exactly_one(self, *keys: str) -> Iterator[str]:
        yield from self._at_most_one(*keys)
        if all(getattr(self, key) is None for key in keys):
            yield f"is missing a specification: give its {_either(keys)}, as a value or as a range to optimise in"


def _either(keys: Iterable[str]) -> str:
    *others, last = keys
    return f"{', '.join(others)} or {last}" if others else last
