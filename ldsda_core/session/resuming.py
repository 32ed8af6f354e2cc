"""Tells a journal what the answers of a run depend on."""

from typing import Any
from weakref import WeakSet

from ldsda_core.data.options import Options
from ldsda_core.data.records import Point
from ldsda_core.evaluation.bound_model import BoundModel
from ldsda_core.journal.file import Journal
from ldsda_core.journal.fingerprint import fingerprint, initial_values
from ldsda_core.space.design_space import DesignSpace

_WITHOUT_EFFECT_ON_ANSWERS = {"tee", "time_limit", "max_evaluations", "workers", "journal"}
_SEARCHED: WeakSet[Any] = WeakSet()
"""The models whose initial values a search has overwritten."""


def open_journal(
    model: Any, space: DesignSpace, bound: BoundModel, options: Options, start: Point, is_start_given: bool
) -> Journal:
    assert options.journal is not None
    coordinates = space.coordinates
    identity = {
        "model": fingerprint(model, space.variables),
        "initial_values": None if model in _SEARCHED else initial_values(model),
        "start": start if is_start_given else None,
        "fix": space.lattice.held,
        "coordinates": coordinates and [coordinates.matrix, coordinates.offset],
        **options.model_dump(mode="json", exclude=_WITHOUT_EFFECT_ON_ANSWERS),
    }
    return Journal(options.journal, identity, start, bound.reader)


def note_overwritten(model: Any) -> None:
    _SEARCHED.add(model)
