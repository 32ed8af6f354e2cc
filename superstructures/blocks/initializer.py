"""Simulates a builder at one design, outside any search."""

import warnings
from contextlib import suppress
from typing import Any

from idaes.core.util.exceptions import InitializationError
from pyomo.common.collections import ComponentMap, ComponentSet
from pyomo.core.base.block import BlockData

from ldsda_core import Design, InputError, LdsdaError, present_blocks, select
from superstructures.adapters.private_names import UncheckedInitializer
from superstructures.blocks.equations import Equations, equalities
from superstructures.blocks.ports import port_variables
from superstructures.blocks.subsystems import scaled_view
from superstructures.blocks.tree import is_builder
from superstructures.blocks.values import converge, held, view_of


class NotInitialized(LdsdaError, InitializationError):
    """A builder's equations could not be solved at the values given."""


def selected_equations(block: BlockData) -> tuple[Any, list[Any]]:
    """A view of the selected equations in continuous variables, and the binaries that appear in them."""
    equations = Equations(equalities(present_blocks(block)))
    return view_of(equations.constraints, [*equations.unknowns, *equations.given]), list(equations.given)


def free_equations(builder: BlockData) -> Equations:
    """The selected equations of a builder, with its inlets given."""
    inlets = ComponentSet(port_variables(builder.inlet_ports()))
    return Equations(equalities(present_blocks(builder)), inlets.__contains__)


def initialize_builder(builder: BlockData, design: Design | None = None) -> None:
    """Select a design and solve its equations, with the inlets and the free decisions held at their values."""
    design = builder.design_or_start() if design is None else design
    _select(builder, builder.own_part(design) if builder.holds_builders() else design, design)
    builder.estimate(builder.design())
    equations = free_equations(builder)
    # Where the user has fixed an outlet or a duty, as many of the last decisions follow from that.
    free = [variable for variable in builder.decisions() if not variable.fixed]
    rank = ComponentMap((variable, len(free) - at) for at, variable in enumerate(free))
    chosen = [each for each in equations.to_choose(lambda each: rank.get(each, 0)) if each in rank]
    with held([*equations.given, *chosen]):
        if not converge(scaled_view(equations)):
            raise NotInitialized(
                f"'{builder.name}' did not converge at the design {dict(design)}. Check its inlets and bounds, "
                f"or give other values to {', '.join(each.local_name for each in free[:4]) or 'what is fixed'}."
            )


def _select(builder: BlockData, own: Design, whole: Design) -> None:
    """A builder inside this one takes its part of the whole design, if that has one, and else keeps its own."""
    determined = ComponentSet(builder.determined_inlets())
    loose = port_variables([port for port in builder.inlet_ports() if not port.arcs()])
    with held(each for each in loose if each not in determined), warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # What a search would be free to choose is held here.
        builder.prepare()
    select(builder, own, builder.external_variables())
    for inner in filter(is_builder, list(present_blocks(builder, stop_at=is_builder))[1:]):
        part = inner.design_or_start()
        with suppress(InputError):
            part = inner.own_part(whole)
        _select(inner, part, whole)


class SuperstructureInitializer(UncheckedInitializer):
    """Initializes a builder at the design it holds, or else at its default start. `optimize` does not need it."""

    def initialization_routine(self, model: BlockData) -> None:
        """Solve the builder's equations, or raise `NotInitialized`."""
        initialize_builder(model)
