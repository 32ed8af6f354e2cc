"""The series builder: any stage, repeated as often as is best."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from math import ceil
from typing import Any

import networkx as nx
import pandas as pd
from idaes.core import declare_process_block_class
from pyomo.common.config import ConfigValue, PositiveInt
from pyomo.core import Constraint, Expression, RangeSet
from pyomo.core.base.block import BlockData
from pyomo.gdp import Disjunct, Disjunction
from pyomo.network import Port

from ldsda_core import Design, ExternalVariable, InputError, ModelError, Solution, StartingValues, suggest
from superstructures.blocks import display
from superstructures.blocks.guesses import guesses_of
from superstructures.blocks.ports import Links
from superstructures.blocks.values import twin_values
from superstructures.builders import limits, ramps
from superstructures.builders.candidates import CandidatesData, check_alike

_FEW = 6
"""Stages, among which one more changes the share of each so much that a new ramp is the better start."""

SeriesSuperstructure: Any  # The decorator below defines it.


@declare_process_block_class("SeriesSuperstructure")
class SeriesSuperstructureData(CandidatesData):
    """Stages 1 to n of `max_stages` candidates, each joined to the next. The external variable is ``stages``.

    The builder has a port of its own for each name in a link: the inlet of the first stage, or the outlet of the last.
    Any other port is indexed by the stage.

    Parameters
    ----------
    stage : callable
        It fills the block that it is given with units, variables and constraints, and returns its ports by name.
    max_stages : int, default 5
        The number of candidates.
    forward : list of (str, str), default [("outlet", "inlet")]
        The links: an outlet of one stage, and the inlet of the next that it feeds.
    backward : list of (str, str), optional
        For countercurrent flow: an outlet, and the inlet of the stage before that it feeds.

    Attributes
    ----------
    stage : Disjunct
        The candidates' blocks, indexed from 1.
    stage_count : Expression
        The number of stages that are present.

    Raises
    ------
    InputError
        For an unknown option, a port in two links, or more candidates than the limit.
    ModelError
        If the function returns no ports, or linked ports that do not match.

    Examples
    --------
    Each wash leaves 40 % of an impurity and costs 3, and what remains costs 1 a unit.

    >>> from pyomo.environ import ConcreteModel, Constraint, Objective, Var
    >>> from pyomo.network import Port
    >>> from ldsda_core import optimize
    >>> def wash(b):
    ...     b.before, b.after = Var(bounds=(0, 100)), Var(bounds=(0, 100))
    ...     b.removal = Constraint(expr=b.after == 0.4 * b.before)
    ...     b.inlet, b.outlet = Port(initialize={"impurity": b.before}), Port(initialize={"impurity": b.after})
    ...     return {"inlet": b.inlet, "outlet": b.outlet}
    >>> m = ConcreteModel()
    >>> m.washes = SeriesSuperstructure(stage=wash, max_stages=8)
    >>> m.washes.inlet.impurity.fix(100)
    >>> m.cost = Objective(expr=3 * m.washes.stage_count + m.washes.outlet.impurity)
    >>> optimize(m).design
    {'stages': 4}
    """

    CONFIG = CandidatesData.CONFIG()
    CONFIG.declare("stage", ConfigValue(None, description="Fills one candidate's block, and returns its ports by name"))
    CONFIG.declare("max_stages", ConfigValue(5, PositiveInt, "Number of candidates"))
    CONFIG.declare("forward", ConfigValue([("outlet", "inlet")], description="Pairs (outlet, inlet of the next stage)"))
    CONFIG.declare("backward", ConfigValue([], description="Pairs (outlet, inlet of the stage before)"))

    def build(self) -> None:
        super().build()
        size = self.config.max_stages
        limits.check_count(f"'{self.name}'", "max_stages", size)
        self._forward, self._backward = self._pairs("forward"), self._pairs("backward")
        self._demands: dict[tuple[str, str], ramps.Limits] = {}
        self.positions = RangeSet(size)
        self.stage, self.no_stage, self.ends_at = (Disjunct(self.positions) for _ in range(3))
        self.stage_or_none = Disjunction(self.positions, rule=lambda _, k: [self.stage[k], self.no_stage[k]])
        self.one_end = Disjunction(expr=list(self.ends_at.values()))
        present, last = ({k: each.binary_indicator_var for k, each in of.items()} for of in (self.stage, self.ends_at))
        self.no_gap = Constraint(self.positions, rule=lambda _, k: present[k] == last[k] + present.get(k + 1, 0))
        self.has_first = Constraint(expr=present[1] == 1)
        self.stage_count = Expression(expr=sum(present.values()), doc="Number of present stages")
        self._fill(self.stage[1], self.config.stage, "stage")
        self._check_links()
        limits.check_variables(f"'{self.name}'", "max_stages", size, self.stage[1])
        for k in range(2, size + 1):
            self._fill(self.stage[k], self.config.stage, "stage")
        self._add_ports()
        self._add_links()
        self._holds_builders = self.holds_builders()

    def _pairs(self, keyword: str) -> list[tuple[str, str]]:
        given = self.config[keyword] or []
        pairs = [given] if _is_pair(given) else list(given) if isinstance(given, Iterable) else [given]
        if not all(map(_is_pair, pairs)):
            raise InputError(f"'{self.name}': {keyword} is {given!r}. Give pairs of names, as [('outlet', 'inlet')].")
        return [(outlet, inlet) for outlet, inlet in pairs]

    def _check_links(self) -> None:
        block, ports = self.candidates[0]
        names = [name for pair in (*self._forward, *self._backward) for name in pair]
        if not names:
            raise InputError(f"'{self.name}' has nothing that joins its stages. Name a link in forward=.")
        for name in names:
            if name not in ports:
                raise ModelError(
                    f"The function for '{block.name}' returns no port '{name}'. Return it, or name the ports that join "
                    f"the stages, as in forward=[(outlet, inlet)]. {suggest(name, ports) if ports else ''}".strip()
                )
            if names.count(name) > 1:
                raise InputError(
                    f"'{self.name}' has '{name}' in two links. A port takes one stream: add a mixer or splitter."
                )
        for outlet, inlet in (*self._forward, *self._backward):
            check_alike(ports[outlet], ports[inlet], f"The linked ports '{outlet}' and '{inlet}' of '{block.name}'")
        self.outlet_names, self.inlet_names = names[::2], names[1::2]

    def _add_ports(self) -> None:
        """A port that is in no link belongs to one stage, so the builder has it once for each."""
        self._side_names = [
            name for name in self.candidates[0].ports if name not in self.inlet_names + self.outlet_names
        ]
        for name in self.inlet_names + self.outlet_names:
            self._add_own_port(name)
        for name in self._side_names:
            self._check_is_vacant(name)
            self.add_component(name, side := Port(self.positions))
            for k, (_, ports) in enumerate(self.candidates, start=1):
                for member, entry in ports[name].vars.items():
                    side[k].add(entry, member, ports[name].rule_for(member))

    def _add_links(self) -> None:
        own = {name: self.component(name) for name in self.inlet_names + self.outlet_names}
        for k, (block, ports) in enumerate(self.candidates, start=1):
            block._links, self.ends_at[k].links = Links(), Links()
            before = self.candidates[k - 2].ports
            for outlet, inlet in self._forward:
                block._links.join(before[outlet] if k > 1 else own[inlet], ports[inlet])
                self.ends_at[k].links.join(ports[outlet], own[outlet])
            for outlet, inlet in self._backward:
                block._links.join(ports[outlet], before[inlet] if k > 1 else own[outlet])
                self.ends_at[k].links.join(own[inlet], ports[inlet])

    def external_variables(self) -> list[ExternalVariable]:
        return [ExternalVariable.from_booleans("stages", self.ends_at, self.positions)]

    def _inlets_given(self) -> list[str]:
        return [inlet for _, inlet in self._forward] if len(self.positions) > 1 else []

    def prepare(self) -> None:
        super().prepare()
        self._demands = {link: ramps.demands(*map(self.component, link)) for link in self._forward}
        for name in self._side_names:
            for k, port in self.component(name).items():
                if k > 1 and any(arc.parent_block() is not self.stage[k] for arc in port.arcs()):
                    raise ModelError(
                        f"An Arc joins '{port.name}', but that stage may be absent, and its stream would then be "
                        "anything. Use total() on the stages' flows, or lead the stream through the stages by a link."
                    )

    def separators(self) -> Iterator[tuple[BlockData, Sequence[Port]]]:
        if len(self.outlet_names) > 1:
            yield from ((block, [ports[name] for name in self.outlet_names]) for block, ports in self.candidates)

    def estimate(self, design: Design) -> None:
        """Initialize the present stages in the order of flow.

        A stream that runs forward is interpolated between the inlet and what is demanded of the outlet. One that runs
        backward starts as it enters the last stage.
        """
        present = self.candidates[: _count(design)]
        with guesses_of(self) as guesses:
            for (outlet, inlet), wanted in self._demands.items():
                stages = [(block, ports[outlet]) for block, ports in present]
                for variable, level in ramps.ramp(self.component(inlet), wanted, stages):
                    guesses.suggest(variable, level)
            for _, ports in present:
                linked = {ports[outlet].local_name: ports[outlet].parent_block() for outlet, _ in self._forward}
                # In an evaporator each effect boils off as much as the first, so half would leave none for the last.
                if "vap_outlet" in linked and "liq_outlet" in linked:
                    guesses.vapor_shares[linked["liq_outlet"]] = 0.5 / len(present)
            like = [(self.component(inlet), ports[inlet]) for _, inlet in self._backward for _, ports in present[:-1]]
            self._start_units(like)

    def warm_start(self, source: Design, target: Design, solution: Solution) -> StartingValues | None:
        """Each stage starts as the one equally far along the solved series."""
        before, after = _count(source), _count(target)
        if before == after:
            return ()
        if self._holds_builders:  # Their designs differ from stage to stage.
            return None
        if any(self._demands.values()) and min(before, after) <= _FEW:
            return None
        twins = ((self.stage[ceil((k - 0.5) * before / after)], self.stage[k]) for k in range(1, after + 1))
        return [pair for twin, stage in twins for pair in twin_values(twin, stage, solution)]

    def topology(self, design: Design | None = None) -> nx.DiGraph:
        size = len(self.positions)
        ends = range(1, size + 1) if design is None else [_count(self.own_part(design))]
        graph = nx.DiGraph()
        stages = [f"stage {k}" for k in range(1, max(ends) + 1)]
        for k, stage in enumerate(stages, start=1):
            graph.add_node(stage, kind="unit", label=stage, xy=(k, 0))
        for row, (outlet, inlet) in enumerate((*self._forward, *self._backward)):
            runs_back = row >= len(self._forward)
            display.add_ports(graph, [self.component(inlet)], "feed", size + 1 if runs_back else 0, row)
            display.add_ports(graph, [self.component(outlet)], "product", 0 if runs_back else size + 1, row)
            near, far = (outlet, inlet) if runs_back else (inlet, outlet)
            outer = [(near, stages[0]), *((stages[k - 1], far) for k in ends)]
            graph.add_edges_from([edge[::-1] if runs_back else edge for edge in outer], kind="stream")
            graph.add_edges_from(
                pairwise(stages[::-1] if runs_back else stages), kind="recycle" if runs_back else "stream"
            )
        return graph

    def profiles(self) -> dict[str, pd.DataFrame]:
        """The streams that leave each stage."""
        rows: dict[str, dict[int, dict[str, float | None]]] = defaultdict(lambda: defaultdict(dict))
        for k, (_, ports) in enumerate(self.candidates[: _count(self.design())], start=1):
            for name in self.outlet_names:
                for member, index, unit, amount in display.port_readings(ports[name]):
                    rows[display.titled(member, unit)][k][f"{name} {index}".strip()] = amount
        return {title: pd.DataFrame.from_dict(row, orient="index").rename_axis("stage") for title, row in rows.items()}


def _count(design: Design) -> int:
    return int(str(design["stages"]))


def _is_pair(given: Any) -> bool:
    return isinstance(given, tuple | list) and len(given) == 2 and all(isinstance(name, str) for name in given)
