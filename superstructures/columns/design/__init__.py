"""From a shortcut design to a rigorous column in a flowsheet, with its specifications, objective and outputs."""

from superstructures.columns.design.building import (
    add_column,
    add_specifications,
    feed_outputs,
    fix_feed,
    limit,
    measured,
    outputs_of,
)
from superstructures.columns.design.objectives import AnnualCost, Cost, DutyAndTrays
from superstructures.columns.design.trial import confirm_by_trial, nearest_design

__all__ = [
    "AnnualCost",
    "Cost",
    "DutyAndTrays",
    "add_column",
    "add_specifications",
    "confirm_by_trial",
    "feed_outputs",
    "fix_feed",
    "limit",
    "measured",
    "nearest_design",
    "outputs_of",
]
