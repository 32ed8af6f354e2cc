"""Turns what a builder suggests for its own variables into steps and points of the whole lattice."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from ldsda_core.data.errors import ModelError
from ldsda_core.data.lattice import Lattice, step_between
from ldsda_core.data.protocol import Superstructure
from ldsda_core.data.records import Point
from ldsda_core.data.variables import Design, ExternalVariable


class BuilderAxes(NamedTuple):
    """An `AxisGroup`. Without a builder it suggests nothing."""

    name: str
    builder: Superstructure | None
    variables: Sequence[ExternalVariable]
    """Under the builder's own names."""
    axes: Sequence[int]
    lattice: Lattice

    def directions(self, centre: Point) -> list[Point]:
        positions = self.lattice.positions(centre)
        if (suggest := getattr(self.builder, "search_directions", None)) is None:
            return []
        targets = (
            self._with({at: positions[self.axes[at]] + change for at, change in self._by_place(each)}, positions)
            for each in suggest(self._design(positions))
        )
        return [step for step in dict.fromkeys(step_between(centre, target) for target in targets) if any(step)]

    def alternatives(self, centre: Point) -> dict[str, Point]:
        positions = self.lattice.positions(centre)
        if (suggest := getattr(self.builder, "alternative_starts", None)) is None:
            return {}
        starts = {}
        for name, design in suggest(self._design(positions)).items():
            wanted = {at: self.variables[at].position(label) for at, label in self._by_place(design)}
            if all(self.lattice.held.get(self.axes[at], position) == position for at, position in wanted.items()):
                starts[name] = self._with(wanted, positions)
        return starts

    def _design(self, positions: Point) -> Design:
        return {each.name: each.label(positions[axis]) for each, axis in zip(self.variables, self.axes, strict=True)}

    def _by_place[Value](self, by_name: Mapping[str, Value]) -> list[tuple[int, Value]]:
        names = [variable.name for variable in self.variables]
        for name in by_name.keys() - names:
            raise ModelError(f"'{self.name}' suggests a move of '{name}', but its variables are {', '.join(names)}.")
        return [(names.index(name), value) for name, value in by_name.items()]

    def _with(self, changed: Mapping[int, int], positions: Point) -> Point:
        """Variables that the user has fixed stay where they are."""
        free = {self.axes[at]: position for at, position in changed.items() if self.axes[at] not in self.lattice.held}
        return self.lattice.point([free.get(axis, position) for axis, position in enumerate(positions)])
