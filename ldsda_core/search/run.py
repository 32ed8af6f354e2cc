"""Chooses and runs the search that the options ask for."""

from ldsda_core.data.lattice import Lattice
from ldsda_core.data.options import Options
from ldsda_core.data.records import Point
from ldsda_core.search.alternatives import best_arrangement, search_alternatives, switches_of
from ldsda_core.search.auto import estimates_pairs, search_widely, widest_neighborhood
from ldsda_core.search.descent import around, descend
from ldsda_core.search.enumeration import enumerate_lattice
from ldsda_core.search.explorer import Explorer
from ldsda_core.search.feasibility import find_feasible
from ldsda_core.search.neighborhoods import AXES, STAGES, Neighborhood, refuse_beyond_limit


def final_neighborhood(explorer: Explorer) -> Neighborhood:
    """The neighbourhood of which a finished descent has solved every point, and found none better."""
    return AXES if has_estimates(explorer) else _widest(explorer.lattice, explorer.options)


def has_estimates(explorer: Explorer) -> bool:
    """Whether designs beyond that neighbourhood were ruled out by an estimate."""
    return explorer.options.neighborhood == "auto" and estimates_pairs(explorer)


def _widest(lattice: Lattice, options: Options) -> Neighborhood:
    return widest_neighborhood(lattice) if options.neighborhood == "auto" else STAGES[options.neighborhood][-1]


def refuse_if_too_large(lattice: Lattice, options: Options) -> None:
    if options.method == "enumerate":
        refuse_beyond_limit("The lattice", lattice.count, "Use the method 'descent', or fix some variables.")
    else:
        size = _widest(lattice, options).size(lattice, options.domain_check)
        what = f"With {len(lattice.free_axes)} variables, the neighbourhood '{options.neighborhood}'"
        refuse_beyond_limit(what, size, "Use a smaller one: 'auto', 'pairs' or '2'.")


def search(explorer: Explorer, start: Point) -> None:
    """Afterwards `explorer.path` ends at the best point, or is empty if none is feasible."""
    options = explorer.options
    if options.method == "enumerate":
        enumerate_lattice(explorer)
        return
    if switches_of(explorer, start):
        search_alternatives(explorer, start, search, lambda: final_neighborhood(explorer))
        return
    incumbent = find_feasible(explorer, best_arrangement(explorer, start))
    while incumbent is not None:
        if options.neighborhood == "auto":
            search_widely(explorer, incumbent)
        else:
            descend(explorer, incumbent, [around(explorer, stage) for stage in STAGES[options.neighborhood]])
        # The search for a feasible point, or a second solve, may have met a better one off the path.
        best = min(explorer.known, key=explorer.cost)
        incumbent = best if explorer.is_better(best, explorer.path[-1]) else None
