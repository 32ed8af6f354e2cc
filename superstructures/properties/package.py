"""The IDAES property package of a mixture from the names of its chemicals."""

import sys
from typing import TYPE_CHECKING, Any, TextIO

import idaes.logger
import numpy as np
from idaes.core import Component, LiquidPhase, PhysicalParameterBlock, VaporPhase, declare_process_block_class
from pyomo.common.config import ConfigValue
from pyomo.core import Set, value
from pyomo.environ import units

from ldsda_core import InputError, present_blocks
from superstructures.adapters.private_names import use_state_block
from superstructures.properties.chemical_equilibrium import element_counts, independent_elements
from superstructures.properties.components import STANDARD_PRESSURE, STANDARD_TEMPERATURE
from superstructures.properties.databank import chemical_mixture
from superstructures.properties.flash_equations import PURE_BAND, boiling_range
from superstructures.properties.mixture import Mixture
from superstructures.properties.state_block import STATE_DEFINITIONS, ChemicalsStateBlock, ChemicalsStateBlockData
from superstructures.properties.state_properties import ON_DEMAND

if TYPE_CHECKING:
    ChemicalsParameterBlock: Any

_log = idaes.logger.getLogger(__name__)

_NO_FLOW = 1e-7  # Of the largest flow. The state of a stream with less is arbitrary.
_NO_PHASE = 1e-6
_NARROW = 10 * PURE_BAND
_ARGUMENTS = {
    "components": "Names, CAS numbers or abbreviations. They index the components as typed.",
    "model": "ideal, NRTL, Wilson, UNIQUAC, UNIFAC, PR or SRK. Left out, it is chosen from the components.",
    "pairs": "Your own interaction parameters.",
    "compounds": "Your own compounds, or changes to the databank's.",
    "formation_enthalpies": "Whether enthalpies count from the elements, and so hold the heats of reaction.",
}


@declare_process_block_class("ChemicalsParameterBlock")
class ChemicalsParameterData(PhysicalParameterBlock):
    """An IDAES property package for the liquid and the vapour of named chemicals, in SI units.

    Parameters
    ----------
    components : sequence of str
        Names, CAS numbers or abbreviations. They index the components as typed.
    model : {"ideal", "NRTL", "Wilson", "UNIQUAC", "UNIFAC", "PR", "SRK"}, optional
        By default it is chosen from the components.
    pairs : mapping, optional
        By ``"first/second"``: your own interaction parameters, or measurements to fit them to.
    compounds : mapping, optional
        By name: your own compounds, or changes to the databank's.
    formation_enthalpies : bool, default False
        Whether enthalpies and entropies count from the elements, as reactions need. Otherwise they count from the
        ideal gases at 298.15 K.
    mixture : Mixture, optional
        In place of all the options above.
    state_definition : {"FTPx", "FPhx", "FcPh"}, default "FTPx"
        The members of a port. The last two carry the molar enthalpy in place of the temperature, and so keep the
        vapour fraction of a pure or azeotropic stream.

    Attributes
    ----------
    mixture : Mixture
        The same properties as numbers.
    element_comp : dict
        By component, its atoms of each element.
    element_list : Set
        The elements whose balances are independent.

    Raises
    ------
    InputError
        For a name that is unknown or not one compound, or data that are missing or out of range.

    Examples
    --------
    >>> from idaes.core import FlowsheetBlock
    >>> from pyomo.environ import ConcreteModel, value
    >>> m = ConcreteModel()
    >>> m.fs = FlowsheetBlock(dynamic=False)
    >>> m.fs.water = ChemicalsParameterBlock(components=["water"], state_definition="FPhx")
    >>> m.fs.steam = m.fs.water.build_state_block([0], defined_state=True)
    >>> m.fs.steam[0].pressure.fix(10e5)
    >>> m.fs.steam[0].quality.fix(1)
    >>> m.fs.steam.initialize()
    >>> round(value(m.fs.steam[0].temperature))
    453
    """

    CONFIG = PhysicalParameterBlock.CONFIG()
    for _name, _description in _ARGUMENTS.items():
        CONFIG.declare(_name, ConfigValue(description=_description))
    CONFIG.declare("mixture", ConfigValue(description="A `Mixture`, in place of all the others."))
    CONFIG.declare("state_definition", ConfigValue("FTPx", description="The members of a port: FTPx, FPhx or FcPh."))

    def build(self) -> None:
        """Look up the chemicals, and declare the phases, components and elements."""
        super().build()
        self.mixture = self.read_mixture()
        self.state_definition = self._read_state_definition()
        use_state_block(self, ChemicalsStateBlock)
        self.Liq, self.Vap = LiquidPhase(), VaporPhase()
        for name in self.mixture.names:
            if hasattr(self, name):
                raise InputError(f"IDAES uses the name '{name}' itself. Call the component something else.")
            self.add_component(name, Component())
        self.element_comp = element_counts(self.mixture)
        self.element_list = Set(initialize=independent_elements(self.element_comp))

    def read_mixture(self) -> Mixture:
        """The mixture that the keywords describe."""
        given = {name: self.config[name] for name in _ARGUMENTS if self.config[name] is not None}
        if (mixture := self.config.mixture) is None:
            mixture = chemical_mixture(given.pop("components", None), **given)
            if "model" not in given:
                _log.info(mixture.sources[0])
        elif given or not isinstance(mixture, Mixture):
            raise InputError("Give ChemicalsParameterBlock either `components` and their model, or a `Mixture` alone.")
        return mixture

    def _read_state_definition(self) -> str:
        given = self.config.state_definition
        name = getattr(given, "__name__", given)  # IDAES's modular packages take the class of that name.
        if not isinstance(name, str) or name not in STATE_DEFINITIONS:
            choices = "; ".join(f"'{key}' ({', '.join(members)})" for key, members in STATE_DEFINITIONS.items())
            raise InputError(f"'{self.name}' has no state_definition {name!r}. Choose one of: {choices}.")
        return name

    @property
    def initial_temperature(self) -> float:
        """K, at which a new state block starts."""
        return float(np.clip(STANDARD_TEMPERATURE, *self.mixture.temperature_bounds))

    @property
    def initial_enthalpy(self) -> float:
        """J/mol, of equal amounts of all components at that temperature and 1 atm."""
        amounts = np.ones(len(self.mixture.names))
        return self.mixture.flash(
            STANDARD_PRESSURE, amounts, temperature=self.initial_temperature, strict=False
        ).enthalpy

    @classmethod
    def define_metadata(cls, metadata: Any) -> None:
        """Tell IDAES the units, which are SI, and the properties."""
        metadata.add_default_units(
            {"time": units.s, "length": units.m, "mass": units.kg, "amount": units.mol, "temperature": units.K}
        )
        always = ("flow_mol", "mole_frac_comp", "temperature", "pressure", "phase_frac", "mole_frac_phase_comp")
        metadata.add_properties({name: {"method": None} for name in always})
        metadata.add_properties({name: {"method": f"_{name}"} for name in ON_DEMAND})

    def report(self, ostream: TextIO | None = None, **_: Any) -> None:
        """Print the model, and which compound and which tables each name became."""
        print(
            *self.mixture.sources,
            *self.mixture.doubts,
            *(each.text for each in self.mixture.limitations if not each.sound[1]),
            sep="\n",
            file=ostream or sys.stdout,
        )

    def design_warnings(self) -> list[str]:
        """The warnings about the streams that are in use, at their present values."""
        states = [each for each in present_blocks(self.model()) if isinstance(each, ChemicalsStateBlockData)]
        states = [each for each in states if each.params is self]
        most = max((value(each.flow_mol) for each in states), default=0)
        if not (states := [each for each in states if value(each.flow_mol) > _NO_FLOW * most]):
            return []
        t, p, fraction = np.array([[s.temperature.value, s.pressure.value, s.vapor_frac.value] for s in states]).T
        shares = np.array([[each.value for each in state.mole_frac_phase_comp.values()] for state in states])
        x, y = np.split(shares, 2, axis=1)
        wet, dry = fraction < 1 - _NO_PHASE, fraction > _NO_PHASE
        liquids = np.array([(state.flash.present_liquids() * 2)[:2] for state in states]).swapaxes(0, 1)
        warnings = self.mixture.caveats(t, p, liquids * wet[:, None], y * dry[:, None])
        is_narrow = boiling_range(x.T, y.T) < _NARROW
        for state, is_doubtful in zip(states, wet & dry & is_narrow, strict=True):
            if is_doubtful and state.config.defined_state and self.state_definition == "FTPx":
                warnings.append(
                    f"'{state.name}' takes in a boiling stream that is pure or azeotropic, and reads its vapour "
                    f"fraction ({state.vapor_frac.value:.3f}) from its temperature. Check it against the unit before, "
                    'or give the package state_definition="FPhx", whose ports carry the enthalpy.'
                )
            if state.vapor_frac.fixed and not _NO_PHASE < state.vapor_frac.value < 1 - _NO_PHASE:
                warnings.append(
                    f"'{state.name}' has its vapour fraction fixed at {state.vapor_frac.value:g}, which holds at many "
                    "temperatures. For the bubble point fix its `quality` at 0, and for the dew point at 1."
                )
        return warnings
