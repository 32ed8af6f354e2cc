"""A splitter: its outlets all have the state of its inlet."""

from collections.abc import Iterator, Sequence
from typing import Annotated, Any, Literal

from idaes.core import declare_process_block_class

from ldsda_core import suggest
from superstructures.adapters.evaluation import value
from superstructures.columns.stages.scaled import add_constraints
from superstructures.properties.functions import Number
from superstructures.quantities.parameters import parameter
from superstructures.quantities.quantity import Quantity
from superstructures.units.base import Output, UnitData
from superstructures.units.stream import Stream, add_block, equate, flashed
from superstructures.units.tables import PAIR, SHARE, UnitTable, ends

Splitter: Any = None  # The decorator below defines it.
Fraction = Annotated[float | tuple[float, float], parameter("", "dimensionless"), PAIR, SHARE]

_ROUNDING = 1e-9


class SplitterTable(UnitTable):
    """Divides its inlets."""

    outlet_names = None

    type: Literal["splitter"]
    fractions: Annotated[
        dict[str, Fraction], parameter("share of each outlet; the one left out takes the rest", any_keys=True)
    ] = {}

    @property
    def model(self) -> Any:
        return Splitter

    def mistakes(self) -> Iterator[str]:
        yield from super().mistakes()
        for name in self.fractions.keys() - set(self.outlets):
            yield f"has a fraction for '{name}', which is not its outlet. {suggest(name, self.outlets).rstrip('.')}"
        left = [name for name in self.outlets if name not in self.fractions]
        least, most = (sum(ends(each)[end] for each in self.fractions.values()) for end in (0, 1))
        if len(left) > 1:
            yield f"is missing a specification: give `fractions` for all but one of {', '.join(left)}"
        elif not self.outlets:
            yield "has no outlets. List the streams that it makes"
        elif not left and not least - _ROUNDING <= 1 <= most + _ROUNDING:
            yield "has a surplus specification: its fractions do not add up to 1. Leave one out, to take the rest"
        elif least > 1 + _ROUNDING:
            yield f"has fractions that add up to {least:g}. They must add up to at most 1"


@declare_process_block_class("Splitter")
class SplitterData(UnitData):
    """One outlet takes what the others leave."""

    def declare(self) -> None:
        given = {name: ends(each) for name, each in self.table.fractions.items()}
        ranked = sorted(self.table.outlets, key=lambda name: (name not in given, len(set(given.get(name, ())))))
        self._rest = ranked[-1]
        self._rest_limits = given.pop(self._rest, (0.0, 1.0))
        shares = {name: self.add_setting(f"fraction_{name}", limits) for name, limits in given.items()}
        self.fractions: dict[str, Number] = {
            name: shares.get(name, 1 - sum(shares.values())) for name in self.table.outlets
        }
        changes = self.table.pressure is not None or self.table.pressure_drop is not None
        self._whole = self.add_stream("whole") if changes or len(self.inlets) > 1 else self.inlets[0]

    def simulate(self) -> None:
        entering = self.inflow.simulate()
        if self._whole is not self.inlets[0]:
            pressure = entering.outlet_pressure
            self._whole.conditions = flashed(self.mixture, entering.flows, pressure, enthalpy=entering.enthalpy)
        whole = self._whole.conditions
        for outlet, share in zip(self.outlets, self.fractions.values(), strict=True):
            outlet.conditions = whole._replace(flow=max(value(share), 0.0) * whole.flow)

    def write_equations(self) -> None:
        if self._whole is not self.inlets[0]:
            self.inflow.balance(self._whole, self.inflow.outlet_pressure)
            self.flash(self._whole)
        for outlet, share in zip(self.outlets, self.fractions.values(), strict=True):
            block = add_block(self, f"{outlet.name}_balance")
            add_constraints(block, "share", outlet.flow == share * self._whole.flow, self.usual_flow)
            equate(block, self._whole, outlet, ("z", "pressure", "enthalpy", "temperature", "vapor_fraction"))
        if any(not each.fixed for key, each in self.settings.items() if key.startswith("fraction")):
            least, most = self._rest_limits
            if len(self.outlets) > 2 or (least, most) != (0, 1):
                add_constraints(self, "rest", (least, self.fractions[self._rest], most))

    def ways_of(self, component: str, inlet: Stream) -> Sequence[Stream]:
        is_open = any(not each.fixed for each in self.settings.values())
        shares = zip(self.outlets, self.fractions.values(), strict=True)
        return [outlet for outlet, share in shares if is_open or value(share) > _ROUNDING]

    def outputs(self) -> dict[str, Output]:
        return super().outputs() | {f"fraction_{name}": share for name, share in self.fractions.items()}

    def summary(self) -> list[Quantity]:
        return [Quantity(f"share to {name}", value(share)) for name, share in self.fractions.items()]
