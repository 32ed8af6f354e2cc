"""Joins one model for each scenario into the deterministic equivalent: one design, and a weighted objective."""

from collections.abc import Callable, Iterator, Mapping, Sequence

from pyomo.common.collections import ComponentSet
from pyomo.core import Block, ConcreteModel, Objective, Suffix
from pyomo.core.base.block import BlockData, ScalarBlock
from pyomo.core.base.objective import ObjectiveData

from flowsheets.scenarios import design
from flowsheets.scenarios.clashes import clash_notes, listed
from flowsheets.scenarios.equipment import SharedItem, share_equipment
from flowsheets.scenarios.outputs import combined_outputs
from flowsheets.scenarios.reading import Scenario, shares_of
from flowsheets.scenarios.turndown import size_columns, turndown_warnings
from ldsda_core import Design, ExternalVariable, LdsdaError, ModelError, Result, Solution, Status
from ldsda_core.data.scenarios import SCENARIO_NAME, scenario_name
from ldsda_core.evaluation.builder_starts import flowsheet_of
from ldsda_core.space.builders import find_builders

type Build = Callable[[Sequence[tuple[str, object]]], BlockData]
"""It makes the case's model, with these settings laid over its own."""

_LEAST_SHARE = 1e-6
"""A scenario that must only be feasible counts this much. With no cost at all, its operation would be arbitrary."""
_NOTHING_SHARED = (
    'The scenarios share only the discrete design. Name the variables that are built once, as in shared = ["volume"], '
    "or give shared = [] if there are none."
)


def build_scenarios(build: Build, scenarios: Sequence[Scenario], shared: Sequence[str] | None) -> ConcreteModel:
    """The model in which `scenario[name]` is each scenario's own, and `sharing` holds what they have in common.

    `shared` names variables that are equal in all scenarios. None earns a warning if the model shares no size.
    """
    shares, warnings = shares_of(scenarios)
    model = ConcreteModel()
    blocks: dict[str, BlockData] = {}
    structure: Sequence[tuple[str, object]] = ()
    for _, scenario in sorted(zip(shares, scenarios, strict=True), key=lambda pair: -pair[0]):
        try:
            blocks[scenario.name] = block = build([*scenario.settings, *structure])
        except LdsdaError as error:
            error.args = (f"In the scenario '{scenario.name}': {error}",)
            raise
        if len(blocks) == 1:  # A case that picks a flowsheet while it builds must pick this one for all.
            model.name, structure = block.name, list(vars(block).get("structure_parameters", {}).items())
        setattr(block, SCENARIO_NAME, scenario.name)
        model.add_component(scenario.block_name, block)
    model.scenario = {each.name: blocks[each.name] for each in scenarios}
    model.scaling_factor = Suffix(direction=Suffix.EXPORT)

    def build_some(names: Sequence[str]) -> ConcreteModel:
        some = build_scenarios(
            build, [Scenario(s.name, None, s.settings) for s in scenarios if s.name in names], shared
        )
        some.sharing.build_some = None
        return some

    has_units = any(
        flowsheet_of(block, builders) or builders for block in blocks.values() for builders in [find_builders(block)]
    )
    model.sharing = sharing = _SharingOfUnits() if has_units else Sharing()
    sharing.fill(list(blocks.values()), dict(zip(model.scenario, shares, strict=True)), shared or ())
    sharing.build_some, sharing.warnings = build_some, warnings
    if shared is None and len(scenarios) > 1 and not (sharing.variables or sharing.items_shared):
        warnings.append(_NOTHING_SHARED)
    _add_objective(model, sharing)
    tied = ComponentSet(each for twins in sharing.variables.values() for each in twins)
    settle = sharing.settle if sharing.items_shared else None
    model.outputs, model.output_units = combined_outputs(model.scenario, shares, tied, settle)
    return model


def _add_objective(model: ConcreteModel, sharing: Sharing) -> None:
    """The shares add up to 1, so what every scenario pays alike is paid once."""
    for name, block in model.scenario.items():
        active = list(block.component_data_objects(Objective, active=True, descend_into=Block))
        if len(active) != 1:
            raise ModelError(f"Each scenario needs one active objective, but '{name}' has {len(active)}.")
        sharing.objectives[name] = active[0]
        active[0].deactivate()
    first, *others = objectives = list(sharing.objectives.values())
    if any(each.sense != first.sense for each in others):
        raise ModelError("Some scenarios minimise and others maximise. Give all their objectives one sense.")
    weights = [max(share, _LEAST_SHARE) for share in sharing.shares.values()]
    weighted = sum(weight * each.expr for weight, each in zip(weights, objectives, strict=True))
    model.cost = Objective(expr=weighted / sum(weights), sense=first.sense, doc=first.parent_component().doc)
    factors = [_scaling_factor(block, each) for block, each in zip(model.scenario.values(), objectives, strict=True)]
    if all(factors):
        model.scaling_factor[model.cost] = 1 / sum(w / factor for w, factor in zip(weights, factors, strict=True))


def _scaling_factor(block: BlockData, objective: ObjectiveData) -> float:
    suffix = block.component("scaling_factor")
    return suffix.get(objective, 0.0) if isinstance(suffix, Suffix) else 0.0


class Sharing(ScalarBlock):
    """What the scenarios have in common: the constraints that tie them, and the shared equipment."""

    _ComponentDataClass = BlockData

    def fill(self, blocks: list[BlockData], shares: Mapping[str, float], names: Sequence[str]) -> None:
        """The first of `blocks` leads: the search moves its external variables, and the others follow."""
        self.blocks, self.shares = blocks, shares
        self.objectives: dict[str, ObjectiveData] = {}
        self.warnings: list[str] = []
        self.build_some: Callable[[Sequence[str]], BlockData] | None = None
        design.check_connections(blocks)
        design.match_builders(blocks)
        design.tie_decisions(blocks, self)
        self.variables = design.shared_variables(blocks, names)
        design.tie_variables(self.variables, self)
        scaling = self.parent_block().scaling_factor
        self.items_shared: list[SharedItem] = share_equipment(blocks, self.variables, self, scaling)

    def settle(self) -> None:
        """Set each shared size and capital to what the scenarios need at their present values."""
        present = [item for item in self.items_shared if item.is_present]
        size_columns(present)
        for item in present:
            item.settle()

    def design_warnings(self) -> Iterator[str]:
        yield from self.warnings
        self.settle()
        yield from turndown_warnings(self.items_shared, self.blocks)

    def infeasibility_analysis(self, result: Result) -> Iterator[str]:
        if self.build_some is not None and len(self.shares) > 1:
            prefixes = {scenario_name(block): f"{block.name}." for block in self.blocks}
            missed = [each.constraint for each in result.violations]
            if named := [name for name, prefix in prefixes.items() if any(prefix in each for each in missed)]:
                yield f"At the design that comes nearest, limits are missed in {listed(named)}."
            if result.status is Status.NO_FEASIBLE_POINT:
                yield from clash_notes(list(self.shares), self.build_some, result)


class _SharingOfUnits(Sharing):
    """It is a builder without decisions of its own, and the last: so it follows the others as they grow and start."""

    def external_variables(self) -> list[ExternalVariable]:
        return []

    def search_coordinates(self) -> None:
        return None

    def default_start(self) -> Design:
        return {}

    def solver_options(self) -> dict[str, object]:
        return {}

    def whole_flowsheet(self, model: BlockData) -> object:
        return flowsheet_of(model, [each for each in find_builders(model) if each is not self])

    def make_room(self, _: Design) -> None:
        design.match_builders(self.blocks)

    def grow(self, _: Design | None) -> bool:
        design.match_builders(self.blocks)
        return False

    def prepare(self) -> None:
        design.tie_decisions(self.blocks, self)

    def cold_start(self, _: Design) -> None:
        for block in self.blocks:
            if not find_builders(block) and (flowsheet := flowsheet_of(block, [])):
                flowsheet.start()
        design.start_at_largest(self.variables)
        for item in self.items_shared:
            if item.is_present and not item.capital.fixed:
                item.settle()

    def warm_start(self, source: Design, target: Design, solution: Solution) -> tuple[()]:
        return ()
