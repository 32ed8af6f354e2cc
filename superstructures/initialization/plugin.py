"""Offers the core a cold start for IDAES flowsheets that hold no builder, under the entry point `ldsda.cold_start`."""

import sys
from typing import Any

from pyomo.core.base.block import BlockData

lazy from superstructures.initialization.flowsheet import WholeFlowsheet


def whole_flowsheet(model: BlockData) -> Any:
    """None for a model without IDAES units, which should not pay for importing IDAES."""
    if "idaes.core" not in sys.modules:
        return None
    flowsheet = WholeFlowsheet(model)
    return flowsheet if flowsheet.has_units else None
