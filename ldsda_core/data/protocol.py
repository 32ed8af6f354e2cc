"""The interface that a superstructure builder offers to the search."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, Protocol, runtime_checkable

from pyomo.core.base.var import VarData

from ldsda_core.data.coordinates import Coordinates
from ldsda_core.data.variables import Design, ExternalVariable

Solution = Callable[[VarData], float | None]
"""Gives a Pyomo variable's value at a solved design, or None if that design does not use the variable."""
StartingValues = Iterable[tuple[VarData, float | None]]
"""Pairs of a Pyomo variable and its value."""


@runtime_checkable
class Superstructure(Protocol):
    """A Pyomo block that brings its own external variables and starting values.

    Each design handed to it holds its own variables only, under the names it gave them. Where two builders use
    one name, the result shows it with the block's name in front. It may lie inside a disjunct.

    Notes
    -----
    These methods are optional, and are called if the block has them.

    ``prepare()``
        Checks or scales the block, once before the model is read.
    ``design_name(name)``
        The name under which results show one of its variables, and users give it.
    ``make_room(design)``
        Enlarges it, so that the labels which the user gave in `fix`, `start` or `evaluate` exist. `design` holds
        only those, and may be empty.
    ``nearest_if_infeasible(fix)``
        If a test of its own finds no feasible design with these labels fixed, gives the one that comes nearest, and a
        descent with no `start` then tries only that one. Otherwise None. It is asked only if no other builder
        has decisions.
    ``grow(design)``
        Enlarges it after a search, and returns True to be searched again. `design` is the best one, or None if none
        was feasible. It must return False in the end.
    ``search_directions(design)``
        Gives a list of steps, each as ``{name: change of position}``, whose effects on the objective nearly add up
        at `design`: for a column, a tray more in one section. By default each variable is a direction.
    ``alternative_starts(design)``
        Gives ``{name: design}``, with a start for each structure that small steps seldom reach from another, such as
        an order of the feeds. A start names only what it changes, so that of the present structure is empty.
        If the builder has one variable, each of its labels is searched as an alternative of its own.
    ``design_warnings()``
        Yields sentences for `Result.warnings`, with the best design loaded. Any block may have it.
    ``infeasibility_notes()``
        Yields sentences for a result with no feasible design. Any block may have it.
    ``infeasibility_analysis(result)``
        The same, given the `Result`, and also if a limit has ended the search.
    ``make_room_like(twins)``
        Enlarges it to match its copies in other scenarios.
    ``shared_sizes()``
        Gives by name the variables that are built into it, and so are equal in all scenarios. Any block may have it.
    ``whole_flowsheet(model)``
        Gives a `Flowsheet`.
    """

    def external_variables(self) -> Sequence[ExternalVariable]:
        """Its ordered decisions."""

    def search_coordinates(self) -> Coordinates | None:
        """The coordinates to search its variables in, or None for their positions."""

    def default_start(self) -> Design:
        """The design at which a search begins."""

    def cold_start(self, design: Design) -> None:
        """Write starting values for `design` into the model's unfixed variables, from its data alone.

        It is called with the user's own values in the model and every builder's Booleans and binaries set to the
        point, on each present builder in the order of declaration. The core reads all values back and restores them.
        """

    def warm_start(self, source: Design, target: Design, solution: Solution) -> StartingValues | None:
        """Its starting values at `target`, given the solution at `source`; or None, to start cold.

        A variable that is not named, or is given None, keeps its value at `source`. It must not change the model.
        """

    def solver_options(self) -> Mapping[str, Any]:
        """Options for the bundled Ipopt that suit its equations. The user's options override them.

        In a model that holds more than this builder, only those are used that cannot harm the rest.
        """


class Flowsheet(Protocol):
    """The units of a whole model, as seen by a package that knows them. The core does not."""

    @property
    def can_collapse(self) -> bool:
        """Whether any unit can have a trivial solution, for `collapsed` to find."""

    def solver_options(self) -> Mapping[str, Any]:
        """Options for the bundled Ipopt that the units outside the builders need."""

    def start(self) -> None:
        """Write starting values, as `cold_start` does, for a design that holds no builder."""

    def design_warnings(self) -> Iterable[str]:
        """Sentences for `Result.warnings` about units that are no builders, with the best design loaded."""

    def collapsed(self) -> Iterable[str]:
        """A sentence for each present unit that is at a trivial solution, at the values now in the model."""
