"""A journal's header: which model and options wrote it, and whether another run may replay or warm-start from it."""

import json
from typing import Annotated, Any, Literal

from pydantic import BaseModel, BeforeValidator, PlainSerializer, StrictInt, model_validator

from ldsda_core.data.coordinates import Coordinates
from ldsda_core.data.options import Options
from ldsda_core.journal.lines import pack, unpack

FORMAT, VERSION = "ldsda-journal", 2

DEFAULTS_OF_VERSION_1 = {
    "neighborhood": "auto",
    "method": "descent",
    "subproblem": "reduced",
    "tolerance": 1e-6,
    "absolute_tolerance": 1e-7,
    "feasibility_tolerance": 1e-6,
    "seed": 0,
    "solver": None,
    "solver_options": {},
    "solver_arguments": {},
    "starts": 1,
    "visited_set": True,
    "domain_check": True,
    "screening": True,
    "warm_start": True,
    "time_limit": None,
    "max_evaluations": None,
}
"""Files of that version do not list them."""

_HASHED = {"model": "another model, or other parameters or variables", "initial_values": "other initial values"}
_UP_TO_A_BUILDER = {"initial_values", "coordinates"}


class OtherRun(Exception):
    """A journal is another run's. The message says in what they differ."""


class Header(BaseModel):
    """It opens the file, and again the part of each larger model that a builder grows into."""

    format: Literal["ldsda-journal"] = "ldsda-journal"
    version: StrictInt = VERSION
    start: tuple[StrictInt, ...]
    identity: dict[str, Any]
    """All that the answers depend on."""
    release: str | None = None
    stated: dict[str, str] = {}
    defaults: dict[str, Any] = DEFAULTS_OF_VERSION_1
    earlier_file: str | None = None
    """The outdated journal from which this one took its starts."""
    names: Annotated[
        list[str],
        BeforeValidator(lambda names: json.loads(unpack(names)) if isinstance(names, str) else names),
        PlainSerializer(lambda names: pack(json.dumps(names).encode())),
    ]

    @model_validator(mode="after")
    def _is_whole(self) -> Header:
        coordinates = self.coordinates
        if not isinstance(self.identity["model"], str) or (coordinates and len(coordinates.offset) != len(self.start)):
            raise ValueError
        return self

    @property
    def coordinates(self) -> Coordinates | None:
        given = self.identity.get("coordinates")
        return None if given is None else Coordinates(matrix=given[0], offset=given[1])

    def with_start_of(self, other: Header) -> Header:
        return self.model_copy(update={"identity": self.identity | {"start": other.identity.get("start")}})

    def replays_for(self, run: Header) -> bool:
        """False if the trials are only good as starts, since a release may have changed the model under them."""
        changed = [name for name in run.identity if self._differs(run, name)]
        is_other_release = self.release != run.release
        if "model" in changed and is_other_release:
            self._check_same_problem(run)
            return False
        for name in changed:
            if not (is_other_release and name in _UP_TO_A_BUILDER):
                then = (run.defaults | self.identity).get(name)
                raise OtherRun(_HASHED.get(name, f"{name} = {then}, not {run.identity[name]}"))
        return not changed

    def _differs(self, run: Header, name: str) -> bool:
        # An option that the journal's release did not have was, in effect, at its default.
        then, now = (run.defaults | self.identity).get(name), run.identity[name]
        if name == "initial_values" and None in (then, now):  # An earlier search has overwritten them.
            return False
        if name in Options.model_fields and (then, now) == (self.defaults.get(name), run.defaults.get(name)):
            return False  # The default has improved.
        return bool(then != now)

    def _check_same_problem(self, run: Header) -> None:
        """Refuse only what is clearly another problem. That is safe, since every start is solved again."""
        shared = {name for name in set(self.names) & set(run.names) if name != "a helper variable"}
        if len(self.start) != len(run.start) or not shared:
            raise OtherRun("another model")
        for name, then in self.stated.items():
            if run.stated.get(name, then) != then:
                raise OtherRun(f"another model, or other parameters ('{name}' differs)")
