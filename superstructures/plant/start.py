"""From a plant's specification to a model that is sized and started.

The plant is first simulated unit by unit. Then it is optimised as a whole with shortcut columns, which closes its
recycles and settles its operation. The trays that this asks for size the superstructures. A column
that no shortcut describes stands in for itself there, with its liquid taken as one. A template brings a first design
for each of its columns, and needs none of this.
"""

from collections.abc import Iterator
from contextlib import ExitStack
from functools import partial
from typing import NamedTuple

from idaes.core import FlowsheetBlock
from pyomo.common.collections import ComponentSet
from pyomo.core import Block, ConcreteModel, Var
from pyomo.gdp import Disjunct

from ldsda_core import Design, InputError, Label, evaluate
from superstructures.adapters.evaluation import value
from superstructures.columns.shortcut.separation import listed
from superstructures.plant.builder import Plant, PlantData
from superstructures.plant.goals import write_goals
from superstructures.plant.outputs import SIZES, outputs_of, unit_of_measure
from superstructures.plant.specification import PlantSpecification
from superstructures.properties.functions import Number
from superstructures.units.base import Output, is_function
from superstructures.units.choice import ChoiceData
from superstructures.units.column import ColumnData

_SHARPNESS = 0.01  # What a sharper cut is worth in a rated column, beside the scaled cost.
_MISSED = 1e-3
_LONG_SIMULATION = 40  # Passes.
_PROXIMAL_WEIGHTS = (1e3, 1e2, 1e1, 1.0)  # Of a move across a whole range, beside the scaled cost.


class _Trial(NamedTuple):
    """The shortcut plant with some options. The less the better."""

    misses: int
    cost: float
    notes: list[str]
    values: list[float | None]


def build_plant(specification: PlantSpecification, name: str = "flowsheet") -> ConcreteModel:
    """A model with the flowsheet `fs`, which holds the `plant`."""
    model = ConcreteModel(name)
    model.fs = FlowsheetBlock(dynamic=False)
    model.fs.plant = plant = Plant(specification=specification)
    plant.assemble()
    plant.add_equations()
    plant.add_costing()
    plant.estimate_details()
    if (columns := plant.columns()) and not plant.has_first_design:
        _optimize_with_shortcuts(model, plant)
        if plant.too_cold and plant.notes:  # Blunter splits, which would be nearer in temperature, did not help.
            raise InputError(" ".join(plant.too_cold))
        for column in columns:
            column.add_tower()
        plant.add_costing()
        plant.estimate_details()
        if plant.notes:
            _refuse_if_out_of_reach(model, plant)
    outputs = outputs_of(plant)
    model.output_units = {key: unit_of_measure(key) for key in outputs}
    model.outputs = {key: _after_sizing(plant, key, each) for key, each in outputs.items()}
    write_goals(model, plant, outputs)
    return model


def _refuse_if_out_of_reach(model: ConcreteModel, plant: PlantData) -> None:
    """Where shortcut columns miss the limits, see how near real ones come. A search would take long to tell."""
    limits, design = write_goals(model, plant, outputs_of(plant), elastic=True), dict(_start_of(plant))
    if evaluate(model, design).objective is None:
        return
    plant.notes.clear()
    plant.hold_estimate()
    if missed := [str(each) for each in limits if each.miss() > _MISSED]:
        trays = [
            f"{count} trays in '{name.removesuffix('.trays')}'"
            for name, count in design.items()
            if name.endswith(".trays")
        ]
        raise InputError(
            f"These limits are out of reach. At the nearest, with {listed(trays)}, {listed(missed)}. That is a trial "
            "by a local solver, and no proof. Ask for less, or widen the ranges of the units."
            + "".join(f" {note}" for column in plant.columns() for note in column.flooding_notes())
            + "".join(f" {unit.title} {problem}." for unit in plant.present_units() for problem in unit.problems())
        )


def _after_sizing(plant: PlantData, name: str, output: Output) -> Output:
    def measure() -> float:
        if name.endswith(SIZES):
            plant.size_columns()
        return output() if is_function(output) else value(output)

    measure = partial(measure)
    vars(measure).update({} if is_function(output) else {"expression": output})
    return measure


def _optimize_with_shortcuts(model: ConcreteModel, plant: PlantData) -> None:
    """Once for each option of a choice, since each has columns and recycles of its own. The best is the start."""
    variables = list(model.component_data_objects(Var, descend_into=(Block, Disjunct)))
    choices = [each for each in plant.composites() if isinstance(each, ChoiceData)]
    best = _trial(model, plant, variables)
    for choice in choices:
        kept = choice.start
        for option in [each for each in choice.chosen if each != kept]:
            choice.start = option
            _load(variables, best.values)
            if (trial := _trial(model, plant, variables))[:2] < best[:2]:
                best, kept = trial, choice.start
        choice.start = kept
    _load(variables, best.values)
    plant.notes += best.notes
    for unit in plant.present_units():
        if unit.refine(always=True):
            unit.simulate()


def _trial(model: ConcreteModel, plant: PlantData, variables: list[Var]) -> _Trial:
    design = dict(_start_of(plant))
    with ExitStack() as stack:
        for composite in plant.composites():
            stack.enter_context(composite.assuming(composite.start))
        plant.estimate({})
        plant.hold_estimate()
        columns = [each for each in plant.present_units() if isinstance(each, ColumnData)]
        nudge = _SHARPNESS * sum(each.stand_in.bluntness for each in columns if each.stand_in)
        free = [each.top_pressure for each in columns if each.stand_in and not each.top_pressure.fixed]
        for pressure in free:  # Their volatilities hold at this pressure only.
            pressure.fix()
        notes, cost = ["The plant could not be solved with shortcut columns, so its start is rough."], float("inf")
        is_far_off = any(each.simulation.best.miss > 1 for each in columns)  # A solver is slow to give up.
        before = [each.value for each in variables]
        for is_elastic, prepare in _ATTEMPTS[2 * is_far_off :]:
            if prepare is not None:
                _load(variables, before)
                if not prepare(model, plant, design, nudge):
                    continue
            limits = write_goals(model, plant, outputs_of(plant), elastic=is_elastic, nudge=nudge)
            if (found := evaluate(model, design).objective) is not None:
                missed = [str(each) for each in limits if each.miss() > _MISSED]
                notes, cost = [f"At the nearest with shortcut columns, {'; '.join(missed)}."] * bool(missed), found
                break
        for pressure in free:
            pressure.unfix()
        for column in columns:
            column.remember_shortcut()
            notes += column.flooding_notes()
    return _Trial(len(notes), cost, notes, [each.value for each in variables])


def _approach(model: ConcreteModel, plant: PlantData, design: Design, nudge: Number) -> bool:
    """Continuation by proximal steps: a penalty, ever lighter, keeps the free settings near their last values."""
    free = ComponentSet(each for unit in plant.present_units() for each in unit.settings.values() if not each.fixed)
    for count, weight in enumerate(_PROXIMAL_WEIGHTS if free else ()):
        moves = sum(((each - each.value) / (each.ub - each.lb)) ** 2 for each in free)
        write_goals(model, plant, outputs_of(plant), nudge=nudge + weight * moves)
        if evaluate(model, design).objective is None:
            return count > 0
        plant.hold_estimate()
    return bool(free)


def _simulate_longer(_: ConcreteModel, plant: PlantData, *__: object) -> bool:
    plant.simulate(_LONG_SIMULATION)
    plant.estimate_details()
    return True


_ATTEMPTS = ((False, None), (False, _approach), (True, None), (True, _simulate_longer))
"""Whether the limits may give way, and what improves the start before."""


def _start_of(plant: PlantData) -> Iterator[tuple[str, Label]]:
    for builder in (*plant.composites(), *(each.tower for each in plant.columns() if each.stand_in is None)):
        yield from ((builder.design_name(name), label) for name, label in builder.default_start().items())


def _load(variables: list[Var], values: list[float | None]) -> None:
    for variable, number in zip(variables, values, strict=True):
        variable.set_value(number, skip_validation=True)
