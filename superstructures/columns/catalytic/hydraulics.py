"""The geometry of a sieve tray, its pressure drop and its operating limits, in SI units."""

from dataclasses import dataclass
from math import asin, pi, sin
from typing import NamedTuple

from pyomo.core import exp, sqrt
from scipy import constants

from ldsda_core import InputError
from superstructures.columns.catalytic.catalyst import Catalyst
from superstructures.properties import Polynomial, State
from superstructures.properties.components import require_positive
from superstructures.properties.formulas import Formulas, Number, formula

_ORIFICE_COEFFICIENT = Polynomial(0.8806, -0.0677, 0.00732, -0.000338)
_WATER_DENSITY = 996.0


class Dimensions(NamedTuple):
    """The decisions that all trays share, in m."""

    diameter: Number
    tray_spacing: Number
    weir_height: Number

    @property
    def cross_section(self) -> Number:
        return pi / 4 * self.diameter**2


class Hydraulics(Formulas):
    """A tray under the flows (mol/s) that leave it. Pressure drops are in Pa.

    To change a correlation, override its property in a subclass and hand that to `SieveTray` as `formulas`.
    """

    gravity = constants.g

    def __init__(
        self, tray: SieveTray, size: Dimensions, liquid: State, vapor: State, liquid_flow: Number, vapor_flow: Number
    ) -> None:
        super().__init__(liquid.backend, "hydraulics")
        self.tray, self.size, self.liquid, self.vapor = tray, size, liquid, vapor
        self.liquid_flow, self.vapor_flow = liquid_flow, vapor_flow
        self.liquid_density, self.vapor_density = liquid.liquid_mass_density, vapor.vapor_mass_density
        self.weir_length = tray.weir_fraction * size.diameter
        self.downcomer_area = tray.downcomer_fraction * size.cross_section
        self.active_area = (1 - 2 * tray.downcomer_fraction) * size.cross_section
        self.hole_area = tray.open_fraction * self.active_area

    @formula
    def liquid_volume_flow(self) -> Number:
        return self.liquid_flow / self.liquid.liquid_molar_density

    @formula
    def vapor_volume_flow(self) -> Number:
        return self.vapor_flow / self.vapor.vapor.molar_density

    @formula
    def weir_load(self) -> Number:
        return self.liquid_volume_flow / self.weir_length

    @formula
    def vapor_velocity(self) -> Number:
        """Over the active area."""
        return self.vapor_volume_flow / self.active_area

    @formula
    def hole_velocity(self) -> Number:
        return self.vapor_velocity / self.tray.open_fraction

    @formula
    def f_factor(self) -> Number:
        return self.vapor_velocity * sqrt(self.vapor_density)

    @formula
    def buoyancy_factor(self) -> Number:
        """`√(ρV / (ρL − ρV))`, which turns a vapour velocity into a capacity factor."""
        return sqrt(self.vapor_density / (self.liquid_density - self.vapor_density))

    @formula
    def weir_crest(self) -> Number:
        return 0.6 * self.weir_load ** (2 / 3)

    @formula
    def froth_height(self) -> Number:
        return self.size.weir_height + self.weir_crest

    @formula
    def liquid_holdup(self) -> Number:
        """The depth of clear liquid in the froth, by Bennett's relative froth density."""
        return self.froth_height * exp(-12.55 * (self.vapor_velocity * self.buoyancy_factor) ** 0.91)

    @formula
    def liquid_pressure_drop(self) -> Number:
        aeration = 0.981 * exp(-0.411 * self.f_factor)
        return aeration * self.gravity * self.liquid_density * self.froth_height

    @formula
    def dry_pressure_drop(self) -> Number:
        return self.tray.dry_loss_coefficient * self.vapor_density * self.hole_velocity**2

    @formula
    def downcomer_pressure_drop(self) -> Number:
        return self.loss_under_downcomer(self.liquid_volume_flow)

    def loss_under_downcomer(self, volume_flow: Number) -> Number:
        return 1.62 * self.liquid_density * (volume_flow / (self.weir_length * self.size.weir_height)) ** 2

    def catalyst_gradient(self, catalyst: Catalyst) -> Number:
        """Pa/m."""
        free_area = (1 - catalyst.area_fraction) * self.size.cross_section
        f_factor = self.vapor_volume_flow * sqrt(self.vapor_density) / free_area
        return catalyst.pressure_gradient(self.liquid_volume_flow / free_area, f_factor)

    def downcomer_backup(self, pressure_drop: Number) -> Number:
        """The height of the liquid in the downcomer, given the tray's whole pressure drop."""
        weight = self.gravity * (self.liquid_density - self.vapor_density)
        return self.weir_crest + (pressure_drop + self.downcomer_pressure_drop) / weight

    @formula
    def transition_height(self) -> Number:
        """The depth of clear liquid at which froth turns into spray."""
        holes, opening = self.tray.hole_diameter, self.tray.open_fraction
        for_water = 0.157 * opening**-0.791 * holes**0.833 / (1 + 1.04e-4 * opening**-1.791 * self.weir_load**-0.59)
        return for_water * (_WATER_DENSITY / self.liquid_density) ** (0.5 * (1 - 0.91 * holes / opening))

    @formula
    def flooding_capacity(self) -> Number:
        """Kister and Haas's capacity factor."""
        drops = (self.tray.hole_diameter**2 * self.liquid.surface_tension / self.liquid_density) ** 0.125
        densities = (self.vapor_density / self.liquid_density) ** 0.1
        return 0.37 * drops * densities * sqrt(self.size.tray_spacing / self.transition_height)

    @formula
    def flooding_velocity(self) -> Number:
        return self.flooding_capacity / self.buoyancy_factor

    @formula
    def downcomer_velocity(self) -> Number:
        return self.liquid_volume_flow / self.downcomer_area

    @formula
    def bubble_rise_velocity(self) -> Number:
        buoyancy = self.gravity * (self.liquid_density - self.vapor_density) / self.liquid_density**2
        return (self.liquid.surface_tension * buoyancy) ** 0.25

    @formula
    def weeping_velocity(self) -> Number:
        """The least hole velocity that holds the liquid up."""
        return 0.56 * sqrt(self.liquid_pressure_drop / self.vapor_density)


@dataclass(frozen=True, kw_only=True)
class SieveTray:
    """A single-pass tray with holes on a triangular pitch. Lengths are in m."""

    hole_diameter: float
    hole_pitch: float
    plate_thickness: float
    weir_fraction: float = 0.8
    """The weir's length over the column's diameter."""
    formulas: type[Hydraulics] = Hydraulics

    def __post_init__(self) -> None:
        require_positive(self, "hole_diameter", "plate_thickness", "weir_fraction")
        if self.hole_pitch <= self.hole_diameter or self.weir_fraction >= 1:
            raise InputError("SieveTray: hole_pitch must exceed hole_diameter, and weir_fraction must be below 1.")

    @property
    def open_fraction(self) -> float:
        """The holes' part of the active area."""
        return 0.907 * (self.hole_diameter / self.hole_pitch) ** 2

    @property
    def downcomer_fraction(self) -> float:
        """One downcomer's part of the cross-section."""
        angle = 2 * asin(self.weir_fraction)
        return (angle - sin(angle)) / (2 * pi)

    @property
    def dry_loss_coefficient(self) -> float:
        orifice = _ORIFICE_COEFFICIENT(self.hole_diameter / self.plate_thickness)
        return (1 - self.open_fraction**2) / (2 * orifice**2)

    def under(
        self, size: Dimensions, liquid: State, vapor: State, liquid_flow: Number, vapor_flow: Number
    ) -> Hydraulics:
        """The tray's hydraulics under these flows."""
        return self.formulas(self, size, liquid, vapor, liquid_flow, vapor_flow)
