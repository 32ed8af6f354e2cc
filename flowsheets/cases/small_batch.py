"""Parallel units in a multiproduct batch plant

The search chooses the number of parallel units in each stage, to meet the demand within the horizon at the least
capital cost. The problem is that of Kocis and Grossmann, Ind. Eng. Chem. Res. 27 (1988) 1407, with the parameter values
of the repository SECQUOIA/dsda-gdp. `demand` and `stages` may describe any other plant.
"""

from collections.abc import Mapping
from typing import Annotated, Any

from idaes.core import FlowsheetBlock
from pyomo.environ import ConcreteModel, Objective

from flowsheets.parameters import parameter
from superstructures import BatchPlantSuperstructure

DEMAND = {"A": 200_000.0, "B": 150_000.0}
STAGES = {
    "mixer": {"cost": 250, "size_factors": {"A": 2, "B": 4}, "times": {"A": 8, "B": 10}},
    "reactor": {"cost": 500, "size_factors": {"A": 3, "B": 6}, "times": {"A": 20, "B": 12}},
    "centrifuge": {"cost": 340, "size_factors": {"A": 4, "B": 3}, "times": {"A": 4, "B": 3}},
}
_UNITS = {"cost": "$", "size_factors": "L/kg", "times": "h", "min_volume": "L", "max_volume": "L", "sizes": "L"}


def build(
    *,
    horizon: Annotated[float, parameter("time in which to meet the demand", "h", gt=0)] = 6000.0,
    max_units: Annotated[int, parameter("most parallel units in a stage", ge=1, le=1000)] = 3,
    demand: Annotated[dict[str, float], parameter("amount to make, by product", "kg")] = DEMAND,
    stages: Annotated[dict[str, dict[str, Any]], parameter("cost, size_factors and times, by stage", _UNITS)] = STAGES,
    min_volume: Annotated[float, parameter("smallest vessel", "L", gt=0)] = 250.0,
    max_volume: Annotated[float, parameter("largest vessel", "L", gt=0)] = 2500.0,
    sizes: Annotated[tuple[float, ...], parameter("standard volumes, in place of that range", "L")] = (),
) -> ConcreteModel:
    """Build the batch plant. A stage's own volumes take precedence over `min_volume`, `max_volume` and `sizes`."""

    def with_default_volumes(stage: Mapping[str, Any]) -> dict[str, Any]:
        has_own_range = "min_volume" in stage or "max_volume" in stage
        return {"min_volume": min_volume, "max_volume": max_volume, "sizes": () if has_own_range else sizes, **stage}

    m = ConcreteModel("small-batch")
    m.fs = FlowsheetBlock(dynamic=False)
    m.fs.plant = BatchPlantSuperstructure(
        demand=demand,
        stages={name: with_default_volumes(stage) for name, stage in stages.items()},
        horizon=horizon,
        max_units=max_units,
    )
    m.capital_cost = Objective(expr=m.fs.plant.capital_cost, doc="capital cost, $")
    return m
