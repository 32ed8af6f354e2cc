"""A component splitter: a stand-in for a separation that is not modelled, such as a membrane or an adsorber."""

from collections.abc import Iterator, Sequence
from typing import Annotated, Any, Literal

import numpy as np
from idaes.core import declare_process_block_class

from ldsda_core import InputError
from superstructures.adapters.evaluation import value
from superstructures.blocks.values import guess
from superstructures.columns.stages.scaled import ENTHALPY, PRESSURE, add_constraints, add_variable
from superstructures.properties.functions import Number
from superstructures.quantities.parameters import parameter
from superstructures.reactions.equations import component_named
from superstructures.units.base import UnitData
from superstructures.units.inflow import limits_of
from superstructures.units.splitter import Fraction
from superstructures.units.stream import Stream, add_block, equate, flashed
from superstructures.units.tables import UnitTable, ends

Separator: Any = None  # The decorator below defines it.


class SeparatorTable(UnitTable):
    """Divides each component as stated."""

    outlet_names = ("first", "second")

    type: Literal["separator"]
    fractions: Annotated[
        dict[str, Fraction], parameter("share of each component in the first outlet; left out, 0", any_keys=True)
    ] = {}

    @property
    def model(self) -> Any:
        return Separator

    def mistakes(self) -> Iterator[str]:
        yield from super().mistakes()
        if not self.fractions:
            yield "is missing a specification: give `fractions`, the share of each component in its first outlet"


@declare_process_block_class("Separator")
class SeparatorData(UnitData):
    """Both outlets have the temperature of the inlet. The heat that this takes is reported, and nothing is costed."""

    def declare(self) -> None:
        self.inflow.stream()
        self._shares: dict[str, Number] = dict.fromkeys(self.mixture.names, 0.0)
        for typed, given in self.table.fractions.items():
            if f"fraction_{(name := component_named(typed, self.mixture, self.title))}" in self.settings:
                raise InputError(f"{self.title} names '{name}' twice.")
            self._shares[name] = self.add_setting(f"fraction_{name}", ends(given))
        add_variable(self, "heat_duty", size=self.usual_flow * ENTHALPY, initialize=0)

    def simulate(self) -> None:
        entering, whole = self.inflow.simulate(), self.inflow.stream().conditions
        first = np.array([value(each) for each in self._shares.values()])
        for outlet, shares in zip(self.outlets, (first, 1 - first), strict=True):
            flows = shares * entering.flows + self.inflow.trickle * whole.z
            outlet.conditions = flashed(self.mixture, flows, entering.outlet_pressure, temperature=whole.temperature)
        leaving = sum(each.conditions.flow * each.conditions.enthalpy for each in self.outlets)
        guess(self.duty, leaving - entering.enthalpy_flow)

    def write_equations(self) -> None:
        inflow, whole, size = self.inflow, self.inflow.stream(), self.usual_flow
        second = {name: 1 - share for name, share in self._shares.items()}
        for outlet, shares in zip(self.outlets, (self._shares, second), strict=True):
            block, total = add_block(self, f"{outlet.name}_balance"), outlet.flow + inflow.trickle
            taken = {j: (shares[j] * whole.flow + inflow.trickle) * z for j, z in whole.z.items()}
            add_constraints(block, "material", {j: total * outlet.z[j] == taken[j] for j in taken}, size)
            add_constraints(block, "fractions", sum(outlet.z.values()) == 1)
            add_constraints(block, "pressure", outlet.pressure == inflow.outlet_pressure, PRESSURE)
            equate(block, whole, outlet, ("temperature",))
            self.flash(outlet)
        leaving = sum(each.flow * each.enthalpy for each in self.outlets)
        add_constraints(self, "energy", leaving == inflow.enthalpy_flow + self.duty, size * ENTHALPY)

    def ways_of(self, component: str, inlet: Stream) -> Sequence[Stream]:
        share = self.settings.get(f"fraction_{component}")
        least, most = (0.0, 0.0) if share is None else limits_of(share)
        return [outlet for outlet, is_open in zip(self.outlets, (most > 0, least < 1), strict=True) if is_open]
