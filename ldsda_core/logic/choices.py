"""Ties external variables to the columns of a model's logic."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from contextlib import suppress
from itertools import pairwise

from pyomo.core import ComponentUID
from pyomo.core.base.block import BlockData
from pyomo.core.base.boolean_var import BooleanVarData
from pyomo.core.base.var import VarData

from ldsda_core.data.errors import ModelError
from ldsda_core.data.problem import ALWAYS, Choice
from ldsda_core.data.variables import ExternalVariable, uid_of
from ldsda_core.logic.milp import LogicProgram
from ldsda_core.translation.reader import Reader, all_variables, disjunct_around

Families = dict[tuple[int, ...], list[ExternalVariable]]
"""The variables over each list of columns, in order of rank."""


def components_of(variable: ExternalVariable, model: BlockData) -> list[VarData | BooleanVarData]:
    """Find the Pyomo variables that an external variable stands for.

    Parameters
    ----------
    variable : ExternalVariable
        It may have been made on another copy of the model.
    model : pyomo.Block
        The model, or any block of it.

    Returns
    -------
    list
        One Boolean or binary variable for each label, or the one integer variable.

    Raises
    ------
    ModelError
        If the model lacks one of them.
    """
    components = []
    for uid in variable.booleans or (str(variable.integer),):
        component = _find(uid, model.model())
        if component is None:
            raise ModelError(f"The external variable '{variable.name}' names '{uid}', which this model does not have.")
        components.append(component)
    return components


def _find(uid: str, model: BlockData) -> VarData | BooleanVarData | None:
    # Pyomo cannot read back all that it writes: it takes these characters in an index for its own syntax.
    with suppress(Exception):
        if not set(uid) & set("$#*") and not (found := ComponentUID(uid).find_component_on(model)).is_indexed():
            return found
    return next((variable for variable in all_variables(model) if uid_of(variable) == uid), None)


def check_choices(reader: Reader, model: BlockData, variables: Sequence[ExternalVariable]) -> dict[str, VarData]:
    """Raise unless the logic makes each variable a choice. For a nested one, returns the indicator of its parent."""
    families = _families(reader, model, variables)
    _check_distinct(reader, families)
    parents = {}
    for columns, (first, *_) in families.items():
        if first.integer is not None:
            if first.absent_when and (parent := disjunct_around(reader.columns.variables[columns[0]])) is not None:
                parents[first.name] = parent.binary_indicator_var
            continue
        most, guard = reader.logic.counted.get(frozenset(columns), (math.inf, ALWAYS))
        if guard != ALWAYS:
            parents[first.name] = reader.columns.variables[guard]
        if most > first.count and not first.inclusive:
            _check_exclusive(reader, columns, first)
    return parents


def bind_choices(
    reader: Reader, model: BlockData, variables: Sequence[ExternalVariable], parents: Mapping[str, VarData]
) -> tuple[Choice, ...]:
    """One choice per variable. This adds logic constraints to the reading, and none to the model."""
    choices: dict[str, Choice] = {}
    for columns, family in _families(reader, model, variables).items():
        first = family[0]
        guard = reader.columns.of(parents[first.name]) if first.name in parents else ALWAYS
        if first.integer is not None:
            choices[first.name] = _integer_choice(reader, columns[0], first, guard)
            continue
        for variable, selectors in zip(family, _selectors(reader, columns, family, guard), strict=True):
            choices[variable.name] = Choice(selectors, variable.size)
    return tuple(choices[variable.name] for variable in variables)


def _integer_choice(reader: Reader, column: int, variable: ExternalVariable, guard: int) -> Choice:
    lowest, highest = (int(str(variable.labels[end])) for end in (0, -1))
    if guard == ALWAYS:
        reader.logic.add(variable, {column: 1}, lowest, highest)
        return Choice((column,), variable.size, lowest)
    selector = reader.columns.helper(lowest, highest, discrete=True)
    reader.logic.add(variable, {column: 1, selector: -1}, 0, 0, guard)
    return Choice((selector,), variable.size, lowest)


def _families(reader: Reader, model: BlockData, variables: Sequence[ExternalVariable]) -> Families:
    families: Families = defaultdict(list)
    for variable in sorted(variables, key=lambda variable: variable.rank):
        families[tuple(map(reader.columns.of, components_of(variable, model)))].append(variable)
    return families


def _selectors(
    reader: Reader, booleans: tuple[int, ...], family: list[ExternalVariable], guard: int
) -> list[tuple[int, ...]]:
    """For each variable, binary columns of which exactly one is true: the Booleans themselves, where they can be."""
    first, add = family[0], reader.logic.add
    if first.count == 1 and guard == ALWAYS and not first.inclusive:
        add(first, dict.fromkeys(booleans, 1), 1, 1)
        return [booleans]
    # A nested choice binds only while its parent is on; otherwise its positions are all the same design.
    selectors = [tuple(reader.columns.helper(0, 1, discrete=True) for _ in booleans) for _ in family]
    for variable, own in zip(family, selectors, strict=True):
        add(variable, dict.fromkeys(own, 1), 1, 1)
    for boolean, *selecting in zip(booleans, *selectors, strict=True):
        add(first, {boolean: 1} | dict.fromkeys(selecting, -1), 0, math.inf if first.inclusive else 0, guard)
    for variable, (before, after) in zip(family[1:], pairwise(selectors), strict=True):
        gap = {column: at for at, column in enumerate(after)} | {column: -at for at, column in enumerate(before)}
        add(variable, gap, 1, math.inf)
    return selectors


def _check_distinct(reader: Reader, families: Families) -> None:
    owners: dict[int, ExternalVariable] = {}
    for columns, family in families.items():
        ranks = sorted(variable.rank for variable in family)
        repeated = len(set(ranks)) < len(ranks) or any(variable.count != family[0].count for variable in family)
        for column in columns:
            if repeated or column in owners:
                raise ModelError(
                    f"'{reader.columns.name(column)}' "
                    f"is in two external variables, '{owners.get(column, family[0]).name}' and '{family[-1].name}'. "
                    "Keep one of them; the model's logic will set the other's Booleans."
                )
            owners[column] = family[0]
        if len(ranks) != family[0].count:
            raise ModelError(f"'{family[0].name}' is one of a family of {family[0].count} variables. Pass all of them.")


def _check_exclusive(reader: Reader, columns: tuple[int, ...], variable: ExternalVariable) -> None:
    program = LogicProgram(reader.problem())
    if (most := program.most_true(columns) or 0) > variable.count:
        raise ModelError(
            f"Nothing in the model makes the Booleans of '{variable.name}' ({variable.booleans[0]}, …) exclusive: "
            f"{most} can be true together. Add LogicalConstraint(expr=exactly({variable.count}, …)) on them."
        )
    if program.most_true(columns, sign=-1) not in (None, variable.count):
        reader.warnings.append(
            f"The model allows fewer than {variable.count} of the Booleans of '{variable.name}' to be true. "
            "Such designs have no point, and were not searched."
        )
