"""What Pyomo and IDAES keep under private names, and offer in no other way."""

from contextlib import suppress

from idaes.core import PhysicalParameterBlock, ProcessBlockData, ReactionParameterBlock, UnitModelBlockData
from idaes.core.initialization import InitializationStatus, InitializerBase
from pyomo.core import value
from pyomo.core.base.block import BlockData
from pyomo.core.base.var import VarData
lazy import pandas as pd


def given_keywords(block: ProcessBlockData) -> dict[str, object]:
    """The keywords with which an IDAES block was made, so that a misspelt one can be named before IDAES reads them."""
    return dict(block.parent_component()._block_data_config_default)


def use_state_block(package: PhysicalParameterBlock, block_class: type) -> None:
    """Name the blocks that a property package builds. IDAES's own packages set this attribute; it has no setter."""
    package._state_block_class = block_class


def use_reaction_block(package: ReactionParameterBlock, block_class: type) -> None:
    """Name the blocks that a reaction package builds. IDAES's own packages set this attribute; it has no setter."""
    package._reaction_block_class = block_class


def declared_value(variable: VarData) -> float | None:
    """The value from `initialize=`. Pyomo keeps no other trace of whether the user has set a value since."""
    rule = variable.parent_component()._rule_init
    with suppress(Exception):  # There may be no rule, or one that fails for this index.
        return float(value(rule(variable.parent_block(), variable.index())))
    return None


class UnitModelHooks(UnitModelBlockData):
    """A unit model that overrides the private methods by which IDAES asks for its time domain and its stream table."""

    def stream_table(self) -> pd.DataFrame | None:
        """The values at its ports, one column for each."""
        raise NotImplementedError

    def _get_stream_table_contents(self, time_point: float = 0) -> pd.DataFrame | None:
        return self.stream_table()

    def _setup_dynamics(self) -> None:
        """IDAES asks the flowsheet, which a builder of plain Pyomo constraints does not need to have."""
        if self.flowsheet() is None:
            self.config.dynamic = self.config.dynamic is True
            self.config.has_holdup = False
        else:
            super()._setup_dynamics()


class UncheckedInitializer(InitializerBase):
    """An initializer whose routine needs none of IDAES's steps before and after. A subclass gives that routine.

    IDAES's initializers of units read the status of each part from a summary, which only a private method writes.
    """

    def fix_initialization_states(self, model: BlockData) -> None:
        """The routine fixes what it needs."""

    def precheck(self, model: BlockData) -> None:
        """IDAES's count of the degrees of freedom misses disjuncts, and a vapour fraction in place of a temperature."""

    def postcheck(
        self, model: BlockData, results_obj: object = None, exclude_unused_vars: bool = False
    ) -> InitializationStatus:
        """The routine raises if it fails."""
        self._update_summary(model, "status", InitializationStatus.Ok)
        return InitializationStatus.Ok
