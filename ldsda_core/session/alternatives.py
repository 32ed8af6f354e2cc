"""Keeps what a run has found out about structural alternatives while its builders grow, and puts it in words."""

import math
from collections.abc import Iterator, Sequence

from ldsda_core.data.variables import Design, ExternalVariable
from ldsda_core.search.explorer import Alternative, Explorer, Finding
from ldsda_core.space.design_space import DesignSpace

_WORTH_GROWING = 0.5
"""An alternative that costs less than this share more than the best might win if it had more room."""
_MOST_LISTED = 12


class AlternativesTried:
    """One for each call of `optimize`."""

    def __init__(self) -> None:
        self.settled: dict[Alternative, Finding] = {}
        """Those that a search of a larger superstructure need not try again."""
        self.cramped: list[Design] = []
        """The designs of the runners-up that lie on the edge of the superstructure."""

    def update(self, explorer: Explorer, space: DesignSpace) -> None:
        """After a search."""
        least = explorer.cost(explorer.path[-1]) if explorer.path else math.inf
        cramped = {
            name: found.point
            for name, found in explorer.alternatives.items()
            if self.settled.get(name) is not found
            and found.cost <= least + _WORTH_GROWING * abs(least) < math.inf
            and space.is_on_edge(found.point)
        }
        self.cramped = [space.design(point) for point in cramped.values()]
        self.settled = {name: found for name, found in explorer.alternatives.items() if name not in cramped}
        if not explorer.path:
            self.settled.clear()


def account(explorer: Explorer, variables: Sequence[ExternalVariable]) -> str:
    """A sentence on each alternative that was tried, the cheapest first; nothing if there were none."""
    findings = sorted(explorer.alternatives.items(), key=lambda entry: entry[1].cost)
    if len(findings) < 2:
        return ""
    listed = [f"{_words(name, explorer, variables)} ({_verdict(name, found, explorer)})" for name, found in findings]
    more = f"; and {len(listed) - _MOST_LISTED:,} more" * (len(listed) > _MOST_LISTED)
    return f" Structural alternatives tried: {'; '.join(listed[:_MOST_LISTED])}{more}."


def warnings(explorer: Explorer, variables: Sequence[ExternalVariable]) -> Iterator[str]:
    """For each alternative that was given up although it came nearer to being feasible."""
    for name, found in explorer.alternatives.items():
        if explorer.path and found.has_chance and found.cost == math.inf and not _is_chosen(name, explorer):
            yield (
                f"No feasible design was found with {_words(name, explorer, variables)}, but a larger one came nearer. "
                "To search it further, give a start there."
            )


def _words(name: Alternative, explorer: Explorer, variables: Sequence[ExternalVariable]) -> str:
    lattice, held = explorer.lattice, dict(name.switches)
    absent = lattice.absent([held.get(axis, 0) for axis in range(len(variables))])
    shown = [axis for axis in held if axis not in absent and axis not in lattice.held]
    parts = [f"{variables[axis].name} = {variables[axis].label(held[axis])}" for axis in shown]
    return ", ".join(parts + [f"{name.arrangement} in '{name.builder}'"] * bool(name.arrangement))


def _verdict(name: Alternative, found: Finding, explorer: Explorer) -> str:
    if _is_chosen(name, explorer):
        return "chosen"
    if found.cost == math.inf:
        return "no feasible design found" + ("" if found.is_searched else " in a quick look")
    return f"{'best' if found.is_searched else 'dropped at'} {explorer.sign * found.cost:.6g}"


def _is_chosen(name: Alternative, explorer: Explorer) -> bool:
    if not explorer.path:
        return False
    positions = explorer.lattice.positions(best := explorer.path[-1])
    groups = [group for group in explorer.groups if name.arrangement and group.name == name.builder]
    return all(positions[axis] == at for axis, at in name.switches) and all(
        group.alternatives(best).get(name.arrangement) == best for group in groups
    )
