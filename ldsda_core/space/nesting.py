"""Works out which choices decide whether a builder inside a disjunct exists."""

from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property
from typing import Any

from pyomo.core.base.block import BlockData
from pyomo.gdp import Disjunction
from pyomo.gdp.disjunct import DisjunctData

from ldsda_core.data.variables import ExternalVariable, Label, uid_of
from ldsda_core.logic.choices import bind_choices, check_choices
from ldsda_core.logic.propagation import Propagator, State
from ldsda_core.space.builders import disjuncts_around
from ldsda_core.space.discovery import discover
from ldsda_core.translation.members import blocks_around
from ldsda_core.translation.reader import Reader, active_components

Identity = tuple[tuple[str, ...], str | None, int]
Conditions = dict[Identity, set[Label]]
"""Variables, each with the labels at which something is absent."""


def identity(variable: ExternalVariable) -> Identity:
    """What it decides, whatever its name."""
    return variable.booleans, variable.integer, variable.rank


class Nesting:
    def __init__(
        self, model: BlockData, builders: Sequence[BlockData], own: Sequence[Sequence[ExternalVariable]]
    ) -> None:
        """`own` has the variables of each builder."""
        self._model = model
        self._own = {id(builder): variables for builder, variables in zip(builders, own, strict=True)}
        self._homes = {
            identity(each): builder for builder, variables in zip(builders, own, strict=True) for each in variables
        }
        self._ruled_out: dict[int, dict[int, Conditions]] = {}

    def completed(self, from_builders: Sequence[ExternalVariable]) -> tuple[ExternalVariable, ...]:
        """The builders' variables, after those of the choices that lie around them."""
        places = list(self._homes.values())
        around = discover(self._model, self._own) if all(map(disjuncts_around, places)) else []
        for place in places:  # It grows: a disjunction may itself lie in a disjunct.
            for disjunct in reversed(disjuncts_around(place)):
                disjunction = self._disjunction_of.get(id(disjunct))
                if disjunction is None or _holder(disjunct, [*around, *from_builders]):
                    continue
                if self._by_logic(disjunct) is not None:
                    continue
                around.append(ExternalVariable.from_disjunction(disjunction).model_copy(update={"extensible": "none"}))
                self._homes[identity(around[-1])] = disjunction
                places.append(disjunction)
        taken = {variable.name for variable in around}
        renamed = [
            each.model_copy(update={"name": f"{self._homes[identity(each)].name}.{each.name}"})
            if each.name in taken
            else each
            for each in from_builders
        ]
        return self.marked([*around, *renamed])

    def marked(self, variables: Sequence[ExternalVariable]) -> tuple[ExternalVariable, ...]:
        """The same variables, each saying at which labels of the others it is absent."""
        by_identity = {identity(variable): variable for variable in variables}
        marked = []
        for variable in variables:
            conditions = self._conditions(self._homes.get(identity(variable)), variables)
            absent_when = tuple(
                (other.name, tuple(label for label in other.labels if label in labels))
                for key, labels in conditions.items()
                if labels and (other := by_identity.get(key))
            )
            marked.append(variable.model_copy(update={"absent_when": absent_when}) if absent_when else variable)
        return tuple(marked)

    def _conditions(self, place: Any, variables: Sequence[ExternalVariable]) -> Conditions:
        conditions: Conditions = defaultdict(set)
        for disjunct in [] if place is None else disjuncts_around(place):
            holder = _holder(disjunct, variables)
            found = {} if holder else self._by_logic(disjunct) or {}
            if holder is not None and holder[0].count == 1 and not holder[0].inclusive:
                variable, label = holder
                found = {identity(variable): set(variable.labels) - {label}}
                home = self._homes.get(identity(variable))
                if home is not None and home.ctype is Disjunction:  # It need not be declared beside its disjuncts.
                    found |= self._conditions(home, variables)
            for key, labels in found.items():
                conditions[key] |= labels
        return conditions

    @cached_property
    def _disjunction_of(self) -> dict[int, Any]:
        choices = (each for each in active_components(self._model, Disjunction) if len(each.disjuncts) > 1)
        return {id(disjunct): choice for choice in choices for disjunct in choice.disjuncts}

    def _by_logic(self, disjunct: DisjunctData) -> Conditions | None:
        """The labels at which the builder that holds a disjunct switches it off. None if its logic has no say."""
        host = next((block for block in blocks_around(disjunct) if id(block) in self._own), None)
        if host is None or disjuncts_around(disjunct) != disjuncts_around(host):
            return None
        if id(host) not in self._ruled_out:
            self._ruled_out[id(host)] = _ruled_out(host, self._own[id(host)])
        return self._ruled_out[id(host)].get(id(disjunct.binary_indicator_var))


def _holder(disjunct: DisjunctData, variables: Sequence[ExternalVariable]) -> tuple[ExternalVariable, Label] | None:
    """The variable that chooses among this disjunct and others, and its label there."""
    for uid in map(uid_of, (disjunct.indicator_var, disjunct.binary_indicator_var)):
        for variable in variables:
            if uid in variable.booleans:
                return variable, variable.labels[variable.booleans.index(uid)]
    return None


def _ruled_out(builder: BlockData, variables: Sequence[ExternalVariable]) -> dict[int, Conditions]:
    """For each binary of a builder, by its id, the labels that make it 0; none, if it is always 1."""
    reader = Reader(builder, None)
    problem = reader.problem(bind_choices(reader, builder, variables, check_choices(reader, builder, variables)))
    logic = Propagator(problem)
    found: dict[int, Conditions] = defaultdict(lambda: defaultdict(set))
    if not isinstance(root := logic.root, State):
        return found
    variables_of = reader.columns.variables
    found.update({id(variables_of[column]): {} for column, lower in root.lower.items() if lower == 1})
    guards = [column for column in root.open_columns() if variables_of[column] is not None]
    for variable, (columns, _, first_value) in zip(variables, problem.choices, strict=True):
        for at, label in enumerate(variable.labels):
            state = logic.decide(root, [(columns[at], 1) if first_value is None else (columns[0], first_value + at)])
            if isinstance(state, State):
                for column in [guard for guard in guards if not state.upper[guard]]:
                    found[id(variables_of[column])][identity(variable)].add(label)
    return found
