"""What the reactors share: their keys, their size, and their reactions' stoichiometry and rates."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Annotated, Any

import numpy as np

from ldsda_core import InputError
from superstructures.adapters.evaluation import value
from superstructures.columns.stages.scaled import add_constraints, add_variable, rescale
from superstructures.costing import CostBasis, equipment
from superstructures.properties import State
from superstructures.properties.functions import Number
from superstructures.quantities.parameters import parameter
from superstructures.quantities.quantity import Quantity
from superstructures.reactions import ChemicalReaction
from superstructures.units import series
from superstructures.units.base import Output
from superstructures.units.stream import NO_PHASE, Conditions
from superstructures.units.tables import PAIR, POSITIVE, Duty, Names, Stages, Temperature, UnitTable, Value
from superstructures.units.thermal import ThermalUnitData

_USUAL_BED_DENSITY = 1000.0  # kg/m³, for the size of the vessel alone.
_AMPLE = 0.75  # Of its range. A reactor that starts too small has no steady state with a recycle.
_VANISHED = 1e-3
_PHASE_WORDS = {"liquid": "liquid", "vapor": "vapour"}


class ReactorTable(UnitTable):
    """The keys of any reactor. It is adiabatic by default."""

    reactions: Annotated[Names, parameter("names of the reactions that run in it")] = []
    temperature: Temperature = None
    duty: Duty = None

    def mistakes(self) -> Iterator[str]:
        yield from super().mistakes()
        yield from self._at_most_one("temperature", "duty")
        if not self.reactions:
            yield "is missing its reactions. List their names"
        if len(set(self.reactions)) < len(self.reactions):
            yield "lists a reaction twice"


class SizedReactorTable(ReactorTable):
    """The keys of a reactor whose reactions have rates."""

    volume: Annotated[Value, parameter("volume of each stage", "m3"), PAIR, POSITIVE] = None
    catalyst: Annotated[Value, parameter("or the catalyst in each stage", "kg"), PAIR, POSITIVE] = None
    catalyst_density: Annotated[
        float | None, parameter("catalyst in each m³ of reactor; left out, 1000 for sizing", "kg/m3", gt=0)
    ] = None
    voidage: Annotated[float, parameter("share of the volume to which a rate per m³ applies", gt=0, le=1)] = 1.0
    stages: Stages = 1

    @property
    def model(self) -> Any:
        return self.stage_model if self.stages == 1 else series.Series

    @property
    def stage_model(self) -> Any:
        raise NotImplementedError

    def mistakes(self) -> Iterator[str]:
        yield from super().mistakes()
        yield from self._exactly_one("volume", "catalyst")


class ReactorData(ThermalUnitData):
    """The heat of reaction is in the enthalpies, which count from the elements."""

    def declare(self) -> None:
        super().declare()
        add_variable(self, "extent", self.table.reactions, size=self.usual_flow, initialize=0)

    @cached_property
    def stoichiometry(self) -> np.ndarray:
        """By reaction and component."""
        return np.array([[each.stoichiometry.get(j, 0.0) for j in self.mixture.names] for each in self.reactions])

    def making(self, extents: Sequence[Number]) -> dict[str, Number]:
        """What these extents make of each component that takes part."""
        made: dict[str, Number] = {}
        for reaction, extent in zip(self.reactions, extents, strict=True):
            for name, count in reaction.stoichiometry.items():
                made[name] = made.get(name, 0) + count * extent
        return made

    def flows_after(self, flows: np.ndarray, extents: np.ndarray) -> np.ndarray:
        """In mol/s, and never quite 0."""
        return np.maximum(flows + extents @ self.stoichiometry, self.inflow.trickle * 1e-9)

    def made(self) -> np.ndarray:
        return np.array([each.value for each in self.extent.values()]) @ self.stoichiometry

    def add_equations(self) -> None:
        super().add_equations()
        rescale(self.extent, self.usual_flow / 10)

    def summary(self) -> list[Quantity]:
        entering, made = self.entering_flows(), self.made()
        conversions = [
            Quantity(f"conversion of {name}", -100 * change / flow, "%")
            for name, flow, change in zip(self.mixture.names, entering, made, strict=True)
            if change < 0 and flow > NO_PHASE * self.usual_flow
        ]
        return [*conversions, *super().summary()]

    def absent_phases(self, states: Sequence[Conditions]) -> Iterator[str]:
        """A problem for each reaction whose phase none of these states has."""
        for each in self.reactions:
            if each.phase and all(share_of(each.phase, at.vapor_fraction) < NO_PHASE for at in states):
                yield (
                    f"holds no {_PHASE_WORDS[each.phase]} at {states[-1].temperature:.1f} K and "
                    f"{states[-1].pressure / 1e5:.4g} bar, so the reaction '{each.name}' cannot run. Change its "
                    "temperature or pressure, or the reaction's phase"
                )


class SizedReactorData(ReactorData):
    """A reactor with a volume or a mass of catalyst."""

    def declare(self) -> None:
        super().declare()
        table, density = self.table, self.table.catalyst_density
        for each in self.reactions:
            if each.kind != "rate":
                raise InputError(
                    f"{self.title} has the reaction '{each.name}', which has no rate. Give it one, or use the type "
                    '"reactor", which needs no size.'
                )
            key, per = ("catalyst", "kg") if each.is_per_catalyst else ("volume", "m³")
            if getattr(table, key) is None and density is None:
                raise InputError(
                    f"{self.title} is missing a specification: the rate of '{each.name}' is per {per}, so give its "
                    f"{key}, or a catalyst_density."
                )
        self.setting("volume", _AMPLE), self.setting("catalyst", _AMPLE)

    @property
    def vessel_volume(self) -> Number:
        density = self.table.catalyst_density or _USUAL_BED_DENSITY
        return self.settings["volume"] if "volume" in self.settings else self.settings["catalyst"] / density

    @property
    def catalyst_mass(self) -> Number | None:
        density = self.table.catalyst_density
        return self.settings.get("catalyst", density and density * self.vessel_volume)

    def size_for(self, reaction: ChemicalReaction) -> Number:
        """What its rate is multiplied by: m³ or kg."""
        return self.catalyst_mass if reaction.is_per_catalyst else self.table.voidage * self.vessel_volume

    def sizes(self) -> np.ndarray:
        return np.array([value(self.size_for(each)) for each in self.reactions])

    def in_reacting_phase(self, flows: np.ndarray, temperature: float, pressure: float) -> tuple[float, np.ndarray]:
        """The enthalpy flow and the rates, if all is in the phase of its first reaction."""
        z = flows / flows.sum()
        state: State = self.mixture.at(temperature, pressure, z, z)
        enthalpy = getattr(state, f"{self.reactions[0].phase}_enthalpy")
        return flows.sum() * enthalpy, np.nan_to_num([each.rate(state) for each in self.reactions])

    def add_equations(self) -> None:
        """A rate that does not vanish with its reactant, as one of zero order, could use more than there is."""
        super().add_equations()
        outlet, names = self.outlets[0], self.mixture.names
        now, unchecked = outlet.conditions, []
        for at, name in enumerate(names):
            evenly = np.ones(len(names))
            without, with_it = (
                self.in_reacting_phase(each, now.temperature, now.pressure)[1]
                for each in (evenly - np.eye(len(names))[at], evenly)
            )
            if ((without * self.stoichiometry[:, at] < 0) & (abs(without) > _VANISHED * abs(with_it))).any():
                unchecked.append(name)
        add_constraints(self, "enough", {name: outlet.z[name] >= 0 for name in unchecked})

    def equipment(self, basis: CostBasis) -> dict[str, equipment.Equipment]:
        mass = self.catalyst_mass
        return super().equipment(basis) | ({} if mass is None else {"catalyst": equipment.catalyst(mass, basis)})

    def outputs(self) -> dict[str, Output]:
        catalyst = {} if self.catalyst_mass is None else {"catalyst": self.catalyst_mass}
        alone = {"stages": 1.0} if self.config.series is None else {}
        return super().outputs() | {"volume": self.vessel_volume} | catalyst | alone

    def summary(self) -> list[Quantity]:
        return [Quantity("volume", value(self.vessel_volume), "m³"), *super().summary()]


def share_of(phase: str | None, vapor_fraction: Number) -> Number:
    """The molar share of a phase."""
    return vapor_fraction if phase == "vapor" else 1 - vapor_fraction
