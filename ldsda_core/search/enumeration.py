"""Evaluates every point of the lattice."""

from ldsda_core.search.explorer import Explorer

# Small batches, so that nearly every point has a solved neighbour to start from.
_BATCH_SIZE = 8


def enumerate_lattice(explorer: Explorer) -> None:
    for point in explorer.visit(explorer.lattice, None, _BATCH_SIZE):
        explorer.record(point)
    # The first points had no later neighbours to be compared with, and one mended point may mend the next.
    while explorer.review(list(explorer.known)):
        pass
    explorer.record(min(explorer.known, key=explorer.cost))
