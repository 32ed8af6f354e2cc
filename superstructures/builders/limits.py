"""Sizes beyond which a superstructure is refused before it is built."""

from typing import Any

from pyomo.core import Block, Var
from pyomo.gdp import Disjunct

from ldsda_core import InputError

MOST_CANDIDATES = 2_000
"""Of stages, reactors, parallel units, options or catalogue sizes. Reading so many takes seconds."""
MOST_VARIABLES = 250_000
"""In all the candidates of one builder together. With their constraints they take about a gigabyte."""


def check_count(owner: str, what: str, count: int) -> None:
    """Refuse more candidates than the limit."""
    if count > MOST_CANDIDATES:
        raise InputError(f"{owner}: {what} is {count:,}, and the limit is {MOST_CANDIDATES:,}. Use fewer.")


def check_variables(owner: str, what: str, count: int, first: Any) -> None:
    """Refuse `count` blocks like `first` if together they have more variables than the limit."""
    components = first.component_objects(Var, descend_into=(Block, Disjunct))
    in_one = sum(len(component) for component in components if not component.is_reference())
    if count * in_one > MOST_VARIABLES:
        raise InputError(
            f"{owner}: {what} = {count:,} would make {count * in_one:,} variables, and the limit is "
            f"{MOST_VARIABLES:,}. Use at most {max(MOST_VARIABLES // in_one, 1):,}."
        )
