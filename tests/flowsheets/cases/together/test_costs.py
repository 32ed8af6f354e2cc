"""The annual costs of whole flowsheets, added up again from their outputs and the stated basis."""

from math import log

import pytest
from pyomo.environ import value
from pytest import approx

from flowsheets import build_case
from ldsda_core import optimize

GIGAJOULES = 8000 * 3600 / 1e9  # A year, for each watt.
STEAM = {433: 7.72, 457: 8.22, 537: 9.88}


def on_cooling_water(duty, inlet, outlet):
    """The area and the annual cost."""
    assert outlet >= 310.4
    hot_end, cold_end = inlet - 305.4 - min(19.4, (outlet - 305.4) / 2), outlet - 305.4
    area = duty / 852 * log(hot_end / cold_end) / (hot_end - cold_end)
    return area, 7296 * area**0.65 / 3 + 0.33 * GIGAJOULES * duty


def cost_of_column(result, name):
    out = {key.removeprefix(f"{name}_"): each for key, each in result.outputs.items() if key.startswith(name)}
    top, bottom = out["distillate_temperature"], out["bottoms_temperature"]
    steam = min(temperature for temperature in STEAM if temperature - 10 >= bottom - 0.01)
    reboiler = 7296 * (out["reboiler_duty"] / 568 / (steam - bottom)) ** 0.65 / 3
    shell = 17_640 * out["diameter"] ** 1.066 * (1.2 * 0.61 * result.design[f"fs.{name}.trays"]) ** 0.802 / 3
    condenser = on_cooling_water(out["condenser_duty"], top, top)[1]
    return shell + condenser + reboiler + STEAM[steam] * GIGAJOULES * out["reboiler_duty"]


@pytest.mark.slow
def test_the_cost_of_the_extractive_optimum():
    """The design is where the default search ends."""
    trays = {"fs.extractive.trays": 36, "solvent": 3, "fs.extractive.feed": 23}
    result = optimize(build_case("extractive"), fix=trays | {"fs.recovery.trays": 9, "fs.recovery.feed": 5})
    out = result.outputs
    area, cooler = on_cooling_water(out["cooler_duty"], out["recovery_bottoms_temperature"], out["solvent_temperature"])
    makeup = 1.5 * 0.07813 * out["makeup_flow"] * 3600 * 8000
    assert value(result.model.fs.plant.unit["cooler"].outputs()["area"]) == approx(area, rel=1e-3)
    columns = cost_of_column(result, "extractive") + cost_of_column(result, "recovery")
    assert result.objective == approx(columns + cooler + makeup, rel=1e-3)
    assert result.objective == approx(3.2185e6, rel=0.01)


@pytest.mark.slow
def test_the_cost_of_the_pressure_swing_optimum():
    result = optimize(build_case("pressure-swing"))
    assert result.objective == approx(5.323e6, rel=0.01)
    assert result.objective == approx(cost_of_column(result, "low") + cost_of_column(result, "high"), rel=1e-3)
