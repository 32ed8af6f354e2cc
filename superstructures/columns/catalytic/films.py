"""Maxwell-Stefan mass transfer through the two films of a tray, without a high-flux correction."""

from functools import cached_property

from pyomo.core import sqrt

from superstructures.columns.catalytic.hydraulics import Hydraulics
from superstructures.properties import State
from superstructures.properties.formulas import ByComponent, ByPair, Formulas, Number, formula
from superstructures.properties.nrtl import Pair


class Films(Formulas):
    """The films between the bulk phases of a tray and their interface.

    Transfer rates are in mol/s from vapour to liquid. The binary coefficients, by the AIChE tray method, include the
    interfacial area and are in m³/s. Matrices and film laws leave out the last component, which makes up the sums.
    """

    def __init__(self, hydraulics: Hydraulics, interface: State) -> None:
        super().__init__(hydraulics.backend, "films")
        self.hydraulics, self.interface = hydraulics, interface
        self.liquid, self.vapor = hydraulics.liquid, hydraulics.vapor
        *self.independent, self.last = interface.components

    @formula
    def vapor_coefficients(self) -> dict[Pair, Number]:
        tray = self.hydraulics
        transfer_units = 0.776 + 4.57 * tray.size.weir_height - 0.238 * tray.f_factor + 104.8 * tray.weir_load
        factor = transfer_units * tray.vapor_volume_flow * sqrt(tray.vapor_density / self.vapor.vapor_viscosity)
        return {pair: factor * sqrt(each) for pair, each in self.vapor.vapor_diffusivities.items()}

    @formula
    def liquid_coefficients(self) -> dict[Pair, Number]:
        tray = self.hydraulics
        factor = 19700 * (0.4 * tray.f_factor + 0.17) * tray.active_area * tray.liquid_holdup
        return {pair: factor * sqrt(each) for pair, each in self.liquid.liquid_diffusivities.items()}

    @formula
    def vapor_resistances(self) -> dict[Pair, Number]:
        return self._resistances(self.vapor.y, self.vapor_coefficients)

    @formula
    def liquid_resistances(self) -> dict[Pair, Number]:
        return self._resistances(self.liquid.x, self.liquid_coefficients)

    def _resistances(self, fractions: ByComponent, coefficients: ByPair) -> dict[Pair, Number]:
        inverse = {}
        for (i, j), coefficient in coefficients.items():
            inverse[i, j] = inverse[j, i] = 1 / coefficient
        matrix = {}
        for i in self.independent:
            others = sum(fractions[j] * inverse[i, j] for j in fractions if j != i)
            for j in self.independent:
                matrix[i, j] = fractions[i] * inverse[i, self.last] + (
                    others if i == j else -fractions[i] * inverse[i, j]
                )
        return matrix

    @cached_property
    def liquid_differences(self) -> dict[str, Number]:
        return {name: self.interface.x[name] - self.liquid.x[name] for name in self.independent}

    def vapor_residuals(self, transfer: ByComponent) -> dict[str, Number]:
        """Friction less driving force, in mole fraction."""
        friction = self.times(self.vapor_resistances, self.diffusion(transfer, self.vapor.y))
        density = self.vapor.vapor.molar_density
        return {name: friction[name] / density - (self.vapor.y[name] - self.interface.y[name]) for name in friction}

    def liquid_residuals(self, transfer: ByComponent) -> dict[str, Number]:
        """Friction less driving force, in mole fraction."""
        friction = self.times(self.liquid_resistances, self.diffusion(transfer, self.liquid.x))
        force = self.times(self.interface.liquid.thermodynamic_factors, self.liquid_differences)
        return {name: friction[name] / self.liquid.liquid_molar_density - force[name] for name in friction}

    def interface_residuals(self) -> dict[str, Number]:
        """Zero when the interface is at equilibrium."""
        return self.interface.equilibrium_residuals()

    @property
    def reacting_activities(self) -> ByComponent:
        """The activities that the catalyst sees."""
        return self.liquid.activities

    def diffusion(self, transfer: ByComponent, fractions: ByComponent) -> dict[str, Number]:
        """The transfer rates less what the total flow carries along."""
        total = sum(transfer.values())
        return {name: transfer[name] - fractions[name] * total for name in self.independent}

    def times(self, matrix: ByPair, vector: ByComponent) -> dict[str, Number]:
        return {i: sum(matrix[i, j] * vector[j] for j in self.independent) for i in self.independent}
