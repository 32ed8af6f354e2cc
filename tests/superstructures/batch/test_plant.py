from math import log

import pytest
from idaes.core import FlowsheetBlock
from pyomo.environ import ConcreteModel, Objective, value

from ldsda_core import InputError, evaluate, optimize
from superstructures import BatchPlantSuperstructure, BatchStage
from tests.superstructures.ladder import Ladder

KETTLE = {"cost": 100, "size_factors": {"dye": 2}, "times": {"dye": 10}, "min_volume": 10, "max_volume": 1500}


def plant(stages, demand=None, **options):
    m = ConcreteModel()
    m.fs = FlowsheetBlock(dynamic=False)
    options = {"horizon": 1000} | options
    m.fs.plant = BatchPlantSuperstructure(demand=demand or {"dye": 1e5}, stages=stages, **options)
    m.cost = Objective(expr=m.fs.plant.capital_cost)
    return m


class Filter(BatchStage):
    def log_time(self, product, log_batch_size):
        return log(self.times[product]) + 0.5 * (log_batch_size - log(100))


class TestOwnStage(Ladder):
    design = {"filter": 3}
    degrees_of_freedom = 3
    # T = √B / 3 and 50,000 T / B = 1000 give B = (50 / 3)².
    expected = {"objective": 3 * 100 * (2 * (50 / 3) ** 2) ** 0.6}

    def build(self):
        return plant({"filter": Filter(**KETTLE)}, {"dye": 5e4})

    def balances(self, model):
        built = model.fs.plant
        return {"dye": (5e4, built.campaign_time["dye"] / built.cycle_time["dye"] * built.batch_size["dye"])}


def test_one_stage_by_hand():
    m = plant({"kettle": KETTLE})  # One unit would need 2000 L.
    result = optimize(m)
    assert result.design == {"kettle": 2}
    assert value(m.fs.plant.unit_count["kettle"]) == 2
    assert value(m.fs.plant.total_volume) == pytest.approx(2000)
    assert result.objective == pytest.approx(2 * 100 * 1000**0.6)


def test_catalogues_may_be_uneven_and_differ_by_stage():
    m = plant({"kettle": KETTLE | {"sizes": [2500, 63.5, 1100], "max_units": 2}, "dryer": KETTLE})
    labels = {each.name: each.labels for each in m.fs.plant.external_variables()}
    assert labels == {"kettle": (1, 2), "dryer": (1, 2, 3), "kettle_size": (63.5, 1100, 2500)}
    result = optimize(m, method="enumerate")
    assert result.design == {"kettle": 2, "dryer": 2, "kettle_size": 1100}


def test_a_product_may_skip_a_stage_or_have_no_demand():
    def stage(**of_ink):
        return KETTLE | {key: {"dye": KETTLE[key]["dye"], "wax": 1, "ink": of_ink[key]} for key in of_ink}

    stages = {"kettle": stage(size_factors=2, times=10), "dryer": stage(size_factors=0, times=0)}
    m = plant(stages, {"dye": 5e4, "ink": 5e4, "wax": 0})
    evaluate(m, {"kettle": 2, "dryer": 2})
    assert list(m.fs.plant.products) == ["dye", "ink"]
    assert value(m.fs.plant.volume["dryer"]) == pytest.approx(2 * value(m.fs.plant.batch_size["dye"]))
    assert m.fs.plant.profiles()["Volume filled, %"].loc["dryer", "ink"] == 0


def test_thirty_equal_stages():
    result = optimize(plant({f"stage {j}": KETTLE for j in range(30)}, max_units=2), neighborhood="2")
    assert result.objective == pytest.approx(30 * 2 * 100 * 1000**0.6)


@pytest.mark.parametrize(
    ("stage", "demand", "message"),
    [
        (KETTLE | {"time": 1}, None, "no key 'time'. Did you mean 'times'"),
        (KETTLE | {"times": {"die": 1}}, None, "times for 'die'.*Did you mean 'dye'"),
        (KETTLE, {"dye": 1, "ink": 1}, "no size_factors for 'ink'"),
        (KETTLE | {"cost": -1}, None, "'kettle': cost = -1"),
        (KETTLE | {"times": {"dye": float("nan")}}, None, "times.dye = nan"),
        (KETTLE | {"times": {"dye": 0}}, None, "'dye' needs a size factor and a time"),
        (KETTLE | {"min_volume": 2000}, None, "min_volume 2000 exceeds max_volume 1500"),
        (KETTLE | {"max_volume": None}, None, "give min_volume and max_volume"),
        (KETTLE, {"dye": -1}, "Demand: dye = -1"),
        (KETTLE, {"dye": 0}, "Every demand is 0"),
        (7, None, "must be a table"),
    ],
)
def test_inconsistent_data_is_named(stage, demand, message):
    with pytest.raises(InputError, match=message):
        plant({"kettle": stage}, demand)
