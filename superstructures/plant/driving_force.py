"""Starts a heat-integrated plant at pressures that leave a driving force, and says where none can."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
from pyomo.core.base.var import VarData

from superstructures.adapters.evaluation import value
from superstructures.plant.heat_recovery import HeatLink
from superstructures.plant.heat_sources import Reactor
from superstructures.units.base import UnitData
from superstructures.units.column import ColumnData

if TYPE_CHECKING:
    from superstructures.plant.builder import PlantData

_STEPS = 10  # From the first value of a setting to the end of its range.
_SPARE = 5.0  # K beyond the least approach.


def open_driving_forces(plant: PlantData) -> None:
    """Make each source hotter, and then each reboiler colder, as far as it takes and the ranges allow."""
    for link in plant.heat_links * len(plant.heat_links):  # In a train of effects, one link moves the next.
        for unit, setting, end in _settings(plant, link):
            for trial in np.geomspace(setting.value, end, _STEPS + 1)[1:] if setting.value != end else ():
                if link.source.usual_temperature() - value(link.boiling_temperature) > link.least_approach + _SPARE:
                    break
                setting.set_value(float(trial), skip_validation=True)
                if isinstance(unit, ColumnData):
                    unit.plan.chooses_pressure = False
                plant.simulate()


def _settings(plant: PlantData, link: HeatLink) -> Iterator[tuple[UnitData, VarData, float]]:
    """The free ones that widen the temperature difference, each with its unit and the end of its range."""
    unit = link.source.unit
    keys = ("temperature", "coolant_temperature") if isinstance(link.source, Reactor) else ("pressure",)
    for _ in plant.unit if "pressure" in keys else ():  # A cooler's pressure may come from a compressor upstream.
        if "pressure" not in unit.settings:
            unit = next((each for each in plant.unit.values() if unit.inlets[0] in each.outlets), unit)
    for key in keys if unit is not link.column else ():
        if key in unit.settings and not unit.settings[key].fixed:
            yield unit, unit.settings[key], unit.settings[key].ub
    if not link.column.top_pressure.fixed:
        yield link.column, link.column.top_pressure, link.column.top_pressure.lb


def missing_driving_forces(plant: PlantData) -> Iterator[str]:
    """A sentence for each source that is too cold at the present values."""
    for link in plant.heat_links:
        source, hot, cold = link.source, value(link.source.hottest), value(link.boiling_temperature)
        if hot - cold < link.least_approach:
            column, name = link.column, source.unit.label
            what = "temperature" if isinstance(source, Reactor) else "pressure"
            yield (
                f"{column.title} has no driving force for its reboiler_heat: at best the {source.item} of '{name}' is "
                f"at {hot:.1f} K, and the reboiler at {cold:.1f} K ({column.top_pressure.value / 1e5:.4g} bar), where "
                f"min_approach is {link.least_approach:g} K. Allow a higher {what} in '{name}' or a lower pressure in "
                f"'{column.label}'" + ", or lower min_approach" * (hot > cold) + "."
            )
