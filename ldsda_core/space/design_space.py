"""The design space of one run: its variables, coordinates, held variables and start."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from numbers import Real
from typing import Any

import numpy as np
from pyomo.core.base.block import BlockData
from scipy.linalg import block_diag

from ldsda_core.data.coordinates import Coordinates
from ldsda_core.data.errors import InputError, UnknownVariableError, suggest
from ldsda_core.data.lattice import Absence, Lattice
from ldsda_core.data.records import Point
from ldsda_core.data.scenarios import leading_block, scenario_name
from ldsda_core.data.variables import Design, ExternalVariable, Label, design_of
from ldsda_core.logic.choices import components_of
from ldsda_core.space.builders import find_builders, qualified_name
from ldsda_core.space.discovery import describe
from ldsda_core.space.groups import BuilderAxes
from ldsda_core.space.nesting import Nesting, identity


class DesignSpace:
    def __init__(
        self,
        model: BlockData,
        builders: Sequence[BlockData],
        variables: Any,
        coordinates: Coordinates | None,
        fix: Design | None,
    ) -> None:
        if (leading := leading_block(model)) is not model:
            model, builders = leading, find_builders(leading)
        self._model = model
        own = [tuple(builder.external_variables()) for builder in builders]
        self._builder_start = {
            identity(variable): variable.position(start[variable.name])
            for builder, descriptors in zip(builders, own, strict=True)
            for start in [builder.default_start()]
            for variable in descriptors
        }
        self._own = list(zip(builders, own, strict=True)) if coordinates is None else []
        from_builders = _with_distinct_names(builders, own)
        nesting = Nesting(model, builders, own)
        self.variables = nesting.completed(from_builders) if variables is None else nesting.marked(describe(variables))
        if scenario_name(model):
            self.variables = tuple(_without_prefix(each, f"{model.name}.") for each in self.variables)
        self.names = [variable.name for variable in self.variables]
        for name, count in Counter(self.names).items():
            if count > 1:
                raise InputError(f"'{name}' is given as two external variables. Pass each once, under its own name.")
        if coordinates is None and (variables is None or describe(variables) == from_builders):
            coordinates = _joined_coordinates(builders, own, self.names)
        self.coordinates = self._checked(coordinates)
        sizes = [variable.size for variable in self.variables]
        absences = {axis: self._absence(each) for axis, each in enumerate(self.variables) if each.absent_when}
        self._whole = Lattice(sizes, self.coordinates, None, absences)
        self.lattice = self._whole.holding(self._positions_of("fix", {} if fix is None else fix))

    def design(self, point: Point) -> dict[str, Label]:
        return design_of(self.variables, self.lattice.positions(point))

    def groups(self) -> list[BuilderAxes]:
        """One for each builder whose variables are all searched, and one for any other variables."""
        axis_of = {identity(variable): axis for axis, variable in enumerate(self.variables)}
        groups = [
            BuilderAxes(builder.name, builder, variables, [axis_of[identity(each)] for each in variables], self.lattice)
            for builder, variables in self._own
            if variables and all(identity(each) in axis_of for each in variables)
        ]
        others = sorted(set(axis_of.values()).difference(*(group.axes for group in groups)))
        return [BuilderAxes("", None, (), others, self.lattice), *groups] if groups and others else groups

    def is_on_edge(self, point: Point) -> bool:
        """Whether a variable that a larger superstructure could raise is at its last position."""
        positions = self.lattice.positions(point)
        settled = {*self.lattice.held, *self.lattice.absent(positions)}
        return any(
            each.extensible in ("last", "both") and positions[axis] == each.size and axis not in settled
            for axis, each in enumerate(self.variables)
        )

    def start(self, given: object) -> Point:
        """The given point or design. What it leaves out comes from a builder, the model's values, or the middle."""
        if given is None or isinstance(given, Mapping):
            known = self._positions_of("start", given or {})
            positions = [known.get(axis) or self._default_position(each) for axis, each in enumerate(self.variables)]
            return self.lattice.clip(self.lattice.point(positions))
        return self.lattice.clip(self._checked_point("start", given))

    def hold_at(self, design: Any) -> None:
        """Shrink the lattice to one design, or one point."""
        if isinstance(design, Mapping):
            held = self._positions_of("design", design)
            held = {axis: 1 for axis, variable in enumerate(self.variables) if variable.size == 1} | held
            left = self._whole.holding(held)
            absent = left.absent([held.get(axis, 0) for axis in range(len(self.names))])
            held |= {axis: left.ranges[axis][0] for axis in absent}
            if missing := [name for axis, name in enumerate(self.names) if axis not in held]:
                raise InputError(f"The design needs a label for every variable, and lacks: {', '.join(missing)}.")
        else:
            held = dict(enumerate(self._whole.positions(self._checked_point("design", design))))
        self.lattice = self._whole.holding(held)

    def _absence(self, variable: ExternalVariable) -> Absence:
        when = {
            axis: frozenset(map(self.variables[axis].position, labels))
            for name, labels in variable.absent_when
            for axis in [self.names.index(name)]
        }
        return Absence(when, self._builder_start.get(identity(variable), variable.rank))

    def _checked_point(self, argument: str, given: object) -> Point:
        axes = self.coordinates.names if self.coordinates else self.names
        entries: list[Any] = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
        is_whole = all(isinstance(each, Real) and not isinstance(each, bool) and each % 1 == 0 for each in entries)
        if len(entries) != len(axes) or not is_whole:
            raise InputError(
                f"The {argument} needs {len(axes)} whole numbers, for {', '.join(axes)}, such as "
                f"{_spelled(self.start(None))}, or a mapping from names to labels. It is {given!r}."
            )
        point = tuple(map(int, entries))
        for variable, position in zip(self.variables, self._whole.positions(point), strict=True):
            if not 1 <= position <= variable.size:
                raise InputError(
                    f"The {argument} {_spelled(point)} puts '{variable.name}' at position {position}, "
                    f"but its positions run from 1 to {variable.size}. "
                    f"The nearest valid {argument} is {_spelled(self._whole.clip(point))}."
                )
        return point

    def _positions_of(self, argument: str, design: Any) -> dict[int, int]:
        if not isinstance(design, Mapping):
            raise InputError(f"'{argument}' must map names of external variables to labels. It is {design!r}.")
        positions = {}
        for name, label in design.items():
            if name not in self.names:
                raise UnknownVariableError(
                    f"{argument}: there is no external variable '{name}'. {suggest(name, self.names)}"
                )
            axis = self.names.index(name)
            positions[axis] = self.variables[axis].position(label)
        return positions

    def _default_position(self, variable: ExternalVariable) -> int:
        if position := self._builder_start.get(identity(variable)):
            return position
        values = [component.value for component in components_of(variable, self._model)]
        if variable.integer is not None:
            chosen = [variable.position(values[0])] if values[0] in variable.labels else []
        else:
            chosen = [position for position, value in enumerate(values, start=1) if value and value > 0.5]
        if len(chosen) == variable.count:
            return chosen[variable.rank - 1]
        return variable.rank * (variable.size + 1) // (variable.count + 1)

    def _checked(self, coordinates: object) -> Coordinates | None:
        if coordinates is not None and not isinstance(coordinates, Coordinates):
            raise InputError("'coordinates' must be ldsda_core.Coordinates(matrix=…, offset=…).")
        if coordinates is not None and len(coordinates.matrix) != len(self.variables):
            raise InputError(f"The coordinates need one row and one column for each of: {', '.join(self.names)}.")
        return coordinates


def _without_prefix(variable: ExternalVariable, prefix: str) -> ExternalVariable:
    absent_when = tuple((name.removeprefix(prefix), labels) for name, labels in variable.absent_when)
    return variable.model_copy(update={"name": variable.name.removeprefix(prefix), "absent_when": absent_when})


def _spelled(point: Point) -> str:
    return ",".join(map(str, point))


def _with_distinct_names(
    builders: Sequence[BlockData], own: Sequence[Sequence[ExternalVariable]]
) -> list[ExternalVariable]:
    uses = Counter(variable.name for descriptors in own for variable in descriptors)
    return [
        variable.model_copy(update={"name": qualified_name(builder, variable.name)})
        if uses[variable.name] > 1 or hasattr(builder, "design_name")
        else variable
        for builder, descriptors in zip(builders, own, strict=True)
        for variable in descriptors
    ]


def _joined_coordinates(
    builders: Sequence[BlockData], own: Sequence[Sequence[ExternalVariable]], names: Sequence[str]
) -> Coordinates | None:
    parts = [builder.search_coordinates() for builder in builders]
    if all(part is None for part in parts):
        return None
    around = len(names) - sum(map(len, own))  # The choices around the builders come first.
    matrices, offset, axes = [np.eye(around)], [0] * around, list(names[:around])
    for builder, descriptors, part in zip(builders, own, parts, strict=True):
        size = len(descriptors)
        matrices.append(np.array(part.matrix) if part else np.eye(size))
        offset += part.offset if part else [0] * size
        if part is None:
            axes += names[len(axes) : len(axes) + size]
        else:
            axes += [f"{builder.name}.{name}" if name in axes else name for name in part.names]
    return Coordinates(matrix=block_diag(*matrices).astype(int).tolist(), offset=offset, names=axes)
