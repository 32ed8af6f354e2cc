"""Tells a journal what the answers of a run depend on."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from pyomo.core.base.block import BlockData

from ldsda_core.data.options import Options
from ldsda_core.data.problem import Problem
from ldsda_core.data.records import Point
from ldsda_core.evaluation.bound_model import BoundModel
from ldsda_core.journal.file import Journal
from ldsda_core.journal.fingerprint import fingerprint, initial_values
from ldsda_core.journal.hashing import lasting_name
from ldsda_core.journal.header import Header
from ldsda_core.journal.origin import release, stated
from ldsda_core.solvers.declared import ProblemClass, declaration_of
from ldsda_core.space.builders import find_builders
from ldsda_core.space.design_space import DesignSpace

_WITHOUT_EFFECT_ON_ANSWERS = {"tee", "time_limit", "max_evaluations", "workers", "journal", "gap", "global_bound"}

# Marks on the model itself, so that they go with a clone and end with the model.
_OVERWRITTEN, _GROWN = "_ldsda_holds_a_solution", "_ldsda_has_just_grown"


def open_journal(
    model: BlockData, space: DesignSpace, bound: BoundModel, options: Options, start: Point, is_start_given: bool
) -> Journal:
    assert options.journal is not None
    coordinates, columns = space.coordinates, bound.reader.columns
    identity: dict[str, Any] = {
        "model": fingerprint(model, space.variables),
        "initial_values": None if hasattr(model, _OVERWRITTEN) else initial_values(model),
        "start": start if is_start_given else None,
        "fix": space.lattice.held,
        "coordinates": coordinates and [coordinates.matrix, coordinates.offset],
        **options.model_dump(mode="json", exclude=_WITHOUT_EFFECT_ON_ANSWERS),
    }
    run = Header(
        start=tuple(map(int, start)),
        identity=json.loads(json.dumps(identity)),
        release=release(),
        stated=stated(model, find_builders(model), identity["model"]),
        defaults=Options().model_dump(mode="json", exclude=_WITHOUT_EFFECT_ON_ANSWERS),
        names=[lasting_name(columns.name(column)) for column in range(len(columns.variables))],
    )
    oldest = 2 if _version_1_may_have_erred(options, bound.problem) else 1
    return Journal(options.journal, run, space.lattice, bound.reader.explain, hasattr(model, _GROWN), oldest)


def _version_1_may_have_erred(options: Options, problem: Problem) -> bool:
    """It took for optimal what a solver gave beyond its class of problems, and what Bonmin held at a limit."""
    if options.solver is None:
        return any(name.startswith("bonmin.") for name in options.solver_options)
    return problem.atom_count > 0 and declaration_of(options.solver).proves not in (None, ProblemClass.ANY)


def note_overwritten(model: BlockData) -> None:
    """From now on the model's values are a solution, and say nothing of which run it is."""
    setattr(model, _OVERWRITTEN, True)


@contextmanager
def after_growth(model: BlockData) -> Iterator[None]:
    """Within this, a search adds to the journal of the smaller model, which would otherwise refuse it."""
    setattr(model, _GROWN, True)
    try:
        yield
    finally:
        delattr(model, _GROWN)
