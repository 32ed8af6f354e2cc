"""A direct sequence of columns for alkanes. Each column adds two external variables and a component."""

from dataclasses import replace
from itertools import pairwise

from pyomo.environ import ConcreteModel

from flowsheets.specification.template import build_template
from superstructures.columns.design import DutyAndTrays
from superstructures.columns.shortcut import Feed, Separation, Specification, shortcut_design
from superstructures.costing import CostBasis
from superstructures.plant.specification import StreamLimit
from superstructures.properties import chemical_mixture
from superstructures.units.designed_column import DesignedColumnTable

_ALKANES = "pentane hexane heptane octane nonane decane undecane dodecane tridecane".split()  # noqa: SIM905
_FLOW, _PRESSURE, _LEAK = 20.0, 101_325.0, 0.01
"""In mol/s of each component, in Pa, and the share of each key that may go the wrong way."""


def train(columns: int, thermo: str = "PR") -> ConcreteModel:
    """Each column takes the bottoms of the one before, and sends its lightest component overhead."""
    names, cost = _ALKANES[: columns + 1], DutyAndTrays(CostBasis(), 100.0)
    mixture, feeds = (
        chemical_mixture(names, model=thermo),
        [Feed(dict.fromkeys(names[at:], _FLOW)) for at in range(columns)],
    )
    units, limits = {}, []
    for number, (light, heavy) in enumerate(pairwise(names)):
        asked = [
            Specification("distillate", "max", "mole_fraction", heavy, _LEAK),
            Specification("bottoms", "max", "mole_fraction", light, _LEAK / (columns - number)),
        ]
        separation = Separation(mixture, {"feed": feeds[number]}, asked, (_PRESSURE,) * 2)
        streams = {"feed": f"from_{light}", "distillate": f"{light}_product", "bottoms": f"from_{heavy}"}
        units[light] = DesignedColumnTable.of(shortcut_design(separation, cost.of_shortcut), streams)
        limits += [StreamLimit(replace(each, product=streams[each.product])) for each in asked]
    return build_template("train", cost, {f"from_{names[0]}": feeds[0]}, units, limits)
