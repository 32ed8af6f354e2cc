"""Initializes the state blocks of `ChemicalsParameterBlock`, through both of IDAES's interfaces."""

from collections.abc import Collection, Mapping
from typing import Any

from idaes.core import StateBlock, StateBlockData
from idaes.core.util.initialization import fix_state_vars, revert_state_vars
from pyomo.core import value
from pyomo.core.base.var import VarData

from superstructures.adapters.private_names import UncheckedInitializer
from superstructures.properties.gibbs_reactor import BOTH_PHASES, gibbs_reactor_of

type Flags = dict[tuple[object, str, object], bool]
"""Whether each state variable was fixed, by the state's index, the variable's name and its index."""


def set_unless_fixed(variable: VarData, number: float) -> None:
    """Give a free variable an initial value."""
    if not variable.fixed:
        variable.set_value(float(number), skip_validation=True)


def outlet_specification(state: StateBlockData) -> dict[str, float]:
    """The enthalpy of a unit's outlet, if its inlet and its fixed duty give that; otherwise nothing.

    IDAES starts a control volume's outlet at its inlet, from where a solver may lose its way between the phases.
    """
    volume = state.parent_block()
    if state.parent_component() is not volume.component("properties_out") or not state.flow_mol.value:
        return {}
    added = [each[state.index()] for name in ("heat", "work") if (each := volume.component(name)) is not None]
    if not all(each.fixed for each in added):
        return {}
    inlet = volume.properties_in[state.index()]
    inlet.estimate()
    return {"enthalpy": value(inlet.flash.enthalpy) + sum(map(value, added)) / state.flow_mol.value}


class ChemicalsInitializer(UncheckedInitializer):
    """The initializer of state blocks and reaction blocks. The unit's own solve mends what is only estimated here."""

    def initialization_routine(self, model: StateBlock) -> None:
        """Flash each state numerically."""
        for state in model.values():
            state.estimate()


class ChemicalsStates(StateBlock):
    """The states of one stream at all times and places."""

    default_initializer = ChemicalsInitializer

    @property
    def phase_list(self) -> Collection[str]:
        """The phases over which a unit writes its balances."""
        return super().phase_list if gibbs_reactor_of(self) is None else [BOTH_PHASES]

    @property
    def phase_component_set(self) -> Collection[tuple[str, str]]:
        """Each of those phases with each component."""
        if gibbs_reactor_of(self) is None:
            return super().phase_component_set
        return [(BOTH_PHASES, name) for name in self.component_list]

    def fix_initialization_states(self) -> None:
        """Initialize, and leave the state variables fixed."""
        self.initialize(hold_state=True)

    def initialize(
        self,
        state_args: Mapping[str, Any] | None = None,
        hold_state: bool = False,
        state_vars_fixed: bool = False,
        **_: Any,
    ) -> Flags | None:
        """Flash each state numerically. IDAES's other keywords are accepted, but no solver is needed.

        Parameters
        ----------
        state_args : mapping, optional
            Initial values of the free state variables.
        hold_state : bool
            Leave the state variables fixed, and return the flags for `release_state`.
        state_vars_fixed : bool
            The caller has fixed them.
        """
        flags = {} if state_vars_fixed else fix_state_vars(self, state_args)
        self.release_state(flags)
        for state in self.values():
            state.estimate()
        if not hold_state:
            return None
        for index, name, member in flags:
            state = self[index]
            is_replaced = state.specified_fraction is not None or state.temperature.fixed
            if not (is_replaced and state.component(name) is state.thermal_variable):
                state.component(name)[member].fix()
        return flags or None

    def release_state(self, flags: Flags | None, outlvl: int | None = None) -> None:
        """Free the state variables that `initialize` has fixed."""
        if flags:
            revert_state_vars(self, flags)
