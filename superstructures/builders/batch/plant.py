"""The batch plant builder: the multiproduct plant of Grossmann and Sargent, in its convex form."""

from collections.abc import Callable, Iterator, Mapping
from math import log
from typing import Any

import networkx as nx
import pandas as pd
from idaes.core import declare_process_block_class
from pydantic import TypeAdapter, ValidationError
from pyomo.common.config import ConfigValue, PositiveFloat, PositiveInt
from pyomo.core import Block, Constraint, Expression, Param, Set, Var, exp, value
from pyomo.core.base.block import BlockData
from pyomo.core.base.var import VarData
from pyomo.environ import units
from pyomo.gdp import Disjunct, Disjunction

from ldsda_core import Design, ExternalVariable, InputError, Solution, explain
from superstructures.blocks.base import SuperstructureData
from superstructures.blocks.values import guess
from superstructures.builders import limits
from superstructures.builders.batch.stage import Amount, BatchStage
from superstructures.quantities.quantity import Quantity

BatchPlantSuperstructure: Any  # The decorator below defines it.


@declare_process_block_class("BatchPlantSuperstructure")
class BatchPlantSuperstructureData(SuperstructureData):
    """Products pass through stages of parallel units in single-product campaigns, within a horizon.

    The external variables are each stage's number of units, under the stage's name, and then ``<stage>_size`` for each
    stage that has a catalogue. The continuous variables are logarithms, which makes each design's problem convex.

    Parameters
    ----------
    demand : mapping of str to float
        kg to make, by product.
    stages : mapping of str to BatchStage or dict
        In the order of processing. A dict has the fields of a `BatchStage`.
    horizon : float
        Hours in which to meet the demand.
    max_units : int, default 3
        The most parallel units in a stage.

    Attributes
    ----------
    capital_cost : Expression
        $.
    unit_count, volume : Expression
        By stage; the volume of one unit, in L.
    batch_size, cycle_time, campaign_time : Expression
        By product, in kg and h.

    Raises
    ------
    InputError
        If data are missing or negative, or a stage and the demand name different products.

    Examples
    --------
    >>> from pyomo.environ import ConcreteModel, Objective
    >>> from ldsda_core import optimize
    >>> reactor = BatchStage(cost=500, size_factors={"A": 4}, times={"A": 10}, min_volume=250, max_volume=2500)
    >>> m = ConcreteModel()
    >>> m.plant = BatchPlantSuperstructure(demand={"A": 500_000}, stages={"reactor": reactor}, horizon=6000)
    >>> m.cost = Objective(expr=m.plant.capital_cost)
    >>> optimize(m).design
    {'reactor': 2}
    """

    CONFIG = SuperstructureData.CONFIG()
    CONFIG.declare("demand", ConfigValue(None, description="kg to make, by product"))
    CONFIG.declare("stages", ConfigValue(None, description="A BatchStage or a dict of its fields, by name, in order"))
    CONFIG.declare("horizon", ConfigValue(None, PositiveFloat, "Hours in which to meet the demand"))
    CONFIG.declare("max_units", ConfigValue(3, PositiveInt, "Most parallel units in a stage"))

    def build(self) -> None:
        super().build()
        demand = self._read_data()
        self.products = Set(initialize=[product for product, amount in demand.items() if amount], doc="Those made")
        self.stages = Set(initialize=list(self.stage_models))
        self.demand = Param(self.products, initialize=lambda _, i: demand[i], mutable=True, units=units.kg)
        self.horizon = Param(initialize=self.config.horizon, mutable=True, units=units.hour)
        self.log_batch_size = Var(self.products, initialize=0)
        self.log_cycle_time = Var(self.products, initialize=0)
        self.batch_size = Expression(self.products, rule=lambda _, i: exp(self.log_batch_size[i]) * units.kg)
        self.cycle_time = Expression(self.products, rule=lambda _, i: exp(self.log_cycle_time[i]) * units.hour)
        self.stage = Block(self.stages)
        for name, stage in self.stage.items():
            self._add_choices(stage, self.stage_models[name])
            self._add_equations(stage, self.stage_models[name])

        @self.Expression(self.products)
        def campaign_time(_: Any, i: str) -> Any:
            return self.demand[i] * exp(self.log_cycle_time[i] - self.log_batch_size[i]) * units.hour / units.kg

        self.within_horizon = Constraint(expr=sum(self.campaign_time.values()) / self.horizon <= 1)
        self.unit_count = Expression(self.stages, rule=lambda _, j: self.stage[j].unit_count)
        self.volume = Expression(self.stages, rule=lambda _, j: exp(self.stage[j].log_volume) * units.L)
        self.total_volume = Expression(expr=sum(self.unit_count[j] * self.volume[j] for j in self.stages))
        self.capital_cost = Expression(expr=sum(stage.cost for stage in self.stage.values()), doc="In $")

    def _read_data(self) -> dict[str, float]:
        config = self.config
        given = dict(config.demand.items()) if hasattr(config.demand, "items") else config.demand  # Also a Series.
        if given and hasattr(config.demand, "items") and len(given) < len(config.demand):
            raise InputError("The demand names a product twice.")
        if not (given and config.horizon and config.stages and isinstance(config.stages, Mapping)):
            raise InputError(f"'{self.name}' needs a demand for each product, a horizon, and its stages by name.")
        try:
            demand = TypeAdapter(dict[str, Amount]).validate_python(given)
        except ValidationError as error:
            raise InputError(f"Demand: {explain(error)}.") from None
        if not any(demand.values()):
            raise InputError("Every demand is 0. Give at least one product a demand.")
        self.stage_models = {name: BatchStage.from_data(name, data, demand) for name, data in config.stages.items()}
        models = self.stage_models.values()
        for product in filter(demand.get, demand):
            if not (any(each.size_factors[product] for each in models) and any(each.times[product] for each in models)):
                raise InputError(f"Product '{product}' needs a size factor and a time above 0 in at least one stage.")
        limits.check_count(f"'{self.name}'", "max_units", config.max_units)
        for name, model in self.stage_models.items():
            limits.check_count(f"Stage '{name}'", "the number of sizes", len(model.catalogue))
            if model.sizes and f"{name}_size" in self.stage_models:
                raise InputError(f"'{name}_size' names both a stage and the size of stage '{name}'. Rename one.")
        return demand

    def _add_choices(self, stage: BlockData, model: BatchStage) -> None:
        counts = range(1, (model.max_units or self.config.max_units) + 1)
        stage.log_count = Var(bounds=(0, log(counts[-1])), initialize=0)
        stage.log_volume = Var(bounds=tuple(map(log, model.volume_range)), initialize=log(model.volume_range[1]))
        stage.count_is = Disjunct(counts, rule=_holding(stage.log_count))
        stage.one_count = Disjunction(expr=list(stage.count_is.values()))
        stage.unit_count = Expression(expr=sum(n * stage.count_is[n].binary_indicator_var for n in counts))
        if model.sizes:
            stage.size_is = Disjunct(model.catalogue, rule=_holding(stage.log_volume))
            stage.one_size = Disjunction(expr=list(stage.size_is.values()))

    def _add_equations(self, stage: BlockData, model: BatchStage) -> None:
        @stage.Constraint([i for i in self.products if model.size_factors[i]])
        def holds_batch(_: Any, i: str) -> Any:
            return stage.log_volume >= model.log_volume_needed(i, self.log_batch_size[i])

        @stage.Constraint([i for i in self.products if model.times[i]])
        def keeps_pace(_: Any, i: str) -> Any:
            return self.log_cycle_time[i] + stage.log_count >= model.log_time(i, self.log_batch_size[i])

        stage.cost = Expression(expr=exp(stage.log_count + model.log_unit_cost(stage.log_volume)))

    def external_variables(self) -> list[ExternalVariable]:
        counts = [(name, stage.count_is) for name, stage in self.stage.items()]
        sizes = [(f"{name}_size", stage.size_is) for name, stage in self.stage.items() if hasattr(stage, "size_is")]
        return [ExternalVariable.from_booleans(name, choice, choice.keys()) for name, choice in counts + sizes]

    def default_start(self) -> Design:
        """The largest plant, which is feasible if any is."""
        return {variable.name: variable.labels[-1] for variable in self.external_variables()}

    def decisions(self) -> list[VarData]:
        volumes = [stage.log_volume for name, stage in self.stage.items() if not self.stage_models[name].sizes]
        return [*self.log_batch_size.values(), *self.log_cycle_time.values(), *volumes]

    def estimate(self, design: Design) -> None:
        """The largest vessels, filled as far as they allow, and as short a cycle as the slowest stage allows."""
        for name, stage in self.stage.items():
            guess(stage.log_count, log(float(str(design[name]))))
            model = self.stage_models[name]
            guess(stage.log_volume, log(float(str(design[f"{name}_size"]))) if model.sizes else stage.log_volume.ub)
        stages = [(self.stage[name], model) for name, model in self.stage_models.items()]
        for i in self.products:
            room = (value(s.log_volume - m.log_volume_needed(i, 0)) for s, m in stages if m.size_factors[i])
            guess(batch := self.log_batch_size[i], min(room))
            pace = (value(m.log_time(i, batch.value) - s.log_count) for s, m in stages if m.times[i])
            guess(self.log_cycle_time[i], max(pace))

    def warm_start(self, source: Design, target: Design, solution: Solution) -> Iterator[tuple[VarData, float | None]]:
        """Every design has the same variables, so the solution serves as it is."""
        return iter(())

    def topology(self, design: Design | None = None) -> nx.DiGraph:
        design = None if design is None else self.own_part(design)
        graph = nx.DiGraph()
        graph.add_node("feed", kind="feed", label="feed", xy=(0, 0))
        before = ["feed"]
        for x, (name, stage) in enumerate(self.stage.items(), start=1):
            count = len(stage.count_is) if design is None else int(str(design[name]))
            vessels = [f"{name} {n}" for n in range(1, count + 1)]
            for y, vessel in enumerate(vessels):
                graph.add_node(vessel, kind="vessel", label=vessel, xy=(x, -y))
            graph.add_edges_from(((source, vessel) for source in before for vessel in vessels), kind="stream")
            before = vessels
        graph.add_node("product", kind="product", label="product", xy=(len(self.stages) + 1, 0))
        graph.add_edges_from(((source, "product") for source in before), kind="stream")
        return graph

    def summary(self) -> list[Quantity]:
        design = self.design()
        lines = []
        for j in self.stages:
            lines += [
                Quantity(f"{j}: units", int(str(design[j]))),
                Quantity(f"{j}: volume", value(self.volume[j]), "L"),
            ]
        for i in self.products:
            lines.append(Quantity(f"{i}: batch size", value(self.batch_size[i]), "kg"))
            lines.append(Quantity(f"{i}: cycle time", value(self.cycle_time[i]), "h"))
        lines.append(Quantity("production time", sum(map(value, self.campaign_time.values())), "h"))
        return [*lines, Quantity("capital cost", value(self.capital_cost), "$")]

    def profiles(self) -> dict[str, pd.DataFrame]:
        """How near each stage is to limiting each product's batch size and cycle time."""

        def use(constraints: str) -> pd.DataFrame:
            shares = {
                j: {
                    i: 100 * exp(-min(constraint.lslack(), constraint.uslack()))
                    for i, constraint in stage.component(constraints).items()
                }
                for j, stage in self.stage.items()
            }
            return pd.DataFrame(list(shares.values()), pd.Index(list(shares), name="stage"), list(self.products))

        return {"Volume filled, %": use("holds_batch").fillna(0), "Time busy, %": use("keeps_pace").fillna(0)}


def _holding(logarithm: VarData) -> Callable[[Any, float], None]:
    """A rule for disjuncts that each hold a quantity at their own index."""

    def rule(disjunct: BlockData, amount: float) -> None:
        disjunct.holds = Constraint(expr=logarithm == log(amount))

    return rule
