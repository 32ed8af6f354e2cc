"""The methods that are compared. Each takes a problem and a recorder."""

from functools import partial

from benchmarks.ours import search
from benchmarks.peers.gdpopt import gdpopt
from benchmarks.peers.minlp import bonmin, scip

DESCENTS = {
    "ldsda 2": partial(search, neighborhood="2"),
    "ldsda ∞": partial(search, neighborhood="inf"),
    "ldsda auto": partial(search, neighborhood="auto"),
}
OURS = DESCENTS | {
    "enumeration": partial(search, method="enumerate"),
    "MIP LD-SDA, big-M": partial(search, neighborhood="inf", subproblem="bigm"),
    "MIP LD-SDA, hull": partial(search, neighborhood="inf", subproblem="hull"),
}
PEERS = {
    "gdpopt.ldsda 2": partial(gdpopt, algorithm="ldsda", direction_norm="L2"),
    "gdpopt.ldsda ∞": partial(gdpopt, algorithm="ldsda", direction_norm="Linf"),
    "LOA": partial(gdpopt, algorithm="loa"),
    "GLOA": partial(gdpopt, algorithm="gloa"),
    "LBB": partial(gdpopt, algorithm="lbb"),
    "Bonmin, big-M": partial(bonmin, formulation="bigm"),
    "Bonmin, hull": partial(bonmin, formulation="hull"),
    "SCIP, big-M": partial(scip, formulation="bigm"),
    "SCIP, hull": partial(scip, formulation="hull"),
}
CONTENDERS = OURS | PEERS
