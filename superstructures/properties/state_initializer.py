"""How IDAES's two initialisation interfaces start the state blocks of `ChemicalsParameterBlock`."""

from collections.abc import Mapping
from typing import Any

from idaes.core import StateBlock, StateBlockData
from idaes.core.initialization import InitializationStatus, InitializerBase
from idaes.core.util.initialization import fix_state_vars, revert_state_vars
from pyomo.core import value
from pyomo.core.base.var import VarData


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


class ChemicalsInitializer(InitializerBase):
    """Flashes each state numerically."""

    def precheck(self, model: Any) -> None:
        """A unit may fix a vapour fraction in place of a temperature."""

    def fix_initialization_states(self, model: Any) -> None:
        """Nothing is solved, so nothing need be held."""

    def initialization_routine(self, model: Any) -> None:
        for state in model.values():
            state.estimate()

    def postcheck(self, model: Any, results_obj: Any = None, exclude_unused_vars: bool = False) -> Any:
        """The unit's own solve mends what is only estimated here, such as fractions that do not sum to 1."""
        self._update_summary(model, "status", InitializationStatus.Ok)
        return InitializationStatus.Ok


class ChemicalsStates(StateBlock):
    default_initializer = ChemicalsInitializer

    def fix_initialization_states(self) -> None:
        self.initialize(hold_state=True)

    def initialize(
        self,
        state_args: Mapping[str, Any] | None = None,
        hold_state: bool = False,
        state_vars_fixed: bool = False,
        **_: Any,
    ) -> Any:
        """IDAES's other keywords are accepted, but no solver is needed."""
        flags = None if state_vars_fixed else fix_state_vars(self, state_args)
        for index, state in self.items():
            thermal = state.thermal_variable
            is_free = flags is not None and not flags[index, thermal.local_name, None]
            thermal.fixed &= not is_free
            state.estimate()
            thermal.fixed |= is_free and state.specified_fraction is None and not state.temperature.fixed
        return flags if hold_state else self.release_state(flags)

    def release_state(self, flags: Any, outlvl: Any = None) -> None:
        if flags:
            revert_state_vars(self, flags)
