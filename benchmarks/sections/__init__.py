"""The parts of the benchmark, by name."""

from benchmarks.sections.comparison import Cases, Sizes
from benchmarks.sections.engine import Etbe, Growth, Overhead, Savings
from benchmarks.sections.plants import Plants
from benchmarks.sections.processes import Startup, Study, Workers

SECTIONS = {
    kind.__name__.lower(): kind
    for kind in (Cases, Sizes, Savings, Overhead, Growth, Plants, Etbe, Workers, Study, Startup)
}
