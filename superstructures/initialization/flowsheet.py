"""The hooks by which the search initializes a model's IDAES units, and checks them for trivial solutions."""

from collections.abc import Iterator, Mapping
from typing import Any

from idaes.core import StateBlockData, UnitModelBlockData
from pyomo.core import Block, Var
from pyomo.core.base.block import BlockData
from pyomo.gdp import Disjunct

from ldsda_core import present_blocks
from superstructures.blocks.tree import blocks_around, is_builder
from superstructures.initialization.sequence import start_flowsheet, start_inside
from superstructures.initialization.trivial_solutions import describe_trivial_solution, phase_outlets
from superstructures.reactions.checks import reacting_volumes, reactor_warnings, refuse_double_heat

__all__ = ["WholeFlowsheet", "start_flowsheet", "start_inside"]

_TRACE = 1e-8
_ROOM_AT_BOUNDS = {"bound_relax_factor": _TRACE, "mu_init": 1e-4, "mumps_scaling": 8}
"""Some packages hold the flow of a component that a phase lacks on a tiny lower bound. That leaves Ipopt no interior
unless the bounds give way, as they do under IDAES's own options."""
_ROUND_OFF_AT_KINKS = {"acceptable_tol": 1e-3, "acceptable_obj_change_tol": 1e-10, "acceptable_iter": 8}
"""A saturated stream is flashed again at the next inlet, on the rounded kink of a phase boundary. The curvature there
turns round-off into a dual infeasibility that no step removes, so a point also counts once the objective is still."""


class WholeFlowsheet:
    """The core's `Flowsheet` protocol for the IDAES units of a model, whether or not the design selects them."""

    def __init__(self, model: BlockData) -> None:
        self._model = model
        blocks = list(model.block_data_objects(active=True, descend_into=(Block, Disjunct)))
        self._states = [block for block in blocks if isinstance(block, StateBlockData)]
        units = [block for block in blocks if isinstance(block, UnitModelBlockData)]
        self.has_units = bool(units)
        refuse_double_heat(reacting_volumes(blocks))
        # Separators are checked for trivial solutions. Of nested ones, only the outer is.
        drums = {id(unit): (unit, outlets) for unit in units if (outlets := phase_outlets(unit))}
        separators = [(unit, outlets) for unit, outlets in drums.values() if id(unit.parent_block()) not in drums]
        watched = {id(block) for unit, _ in separators for block in blocks_around(unit)}
        for builder in filter(is_builder, units):
            separators += [each for each in builder.separators() if id(each[0]) not in watched]
        self._separators = separators
        self.can_collapse = bool(separators)

    def solver_options(self) -> Mapping[str, Any]:
        """Options for the bundled Ipopt that the model's property packages need."""
        by_phase = (state.component("flow_mol_phase_comp") for state in self._states)
        flows = (flow for each in by_phase if each is not None and each.ctype is Var for flow in each.values())
        rests_on_bounds = any(not flow.fixed and 0 < (flow.lb or 0) <= _TRACE for flow in flows)
        has_kinks = any(state.component("quality") is not None for state in self._states)
        return (_ROOM_AT_BOUNDS if rests_on_bounds else {}) | (_ROUND_OFF_AT_KINKS if has_kinks else {})

    def start(self) -> None:
        """Initialize the present units in the order of flow."""
        start_flowsheet(self._model)

    def design_warnings(self) -> Iterator[str]:
        """Warnings about the present reactors, such as an absent reacting phase, at the values in the model."""
        return reactor_warnings(reacting_volumes(present_blocks(self._model)))

    def collapsed(self) -> Iterator[str]:
        """A warning for each present separator at a trivial solution: an empty outlet, or two equal phases."""
        for block, outlets in self._separators:
            disjuncts = (each for each in (block, *blocks_around(block)) if each.ctype is Disjunct)
            if all(each.indicator_var.value for each in disjuncts) and (
                text := describe_trivial_solution(block, outlets)
            ):
                yield text
