"""A direct sequence of columns for alkanes. Each column adds two external variables and a component."""

from itertools import pairwise

from idaes.core import FlowsheetBlock
from pyomo.environ import Block, ConcreteModel, Objective, Suffix, TransformationFactory
from pyomo.network import Arc

from superstructures.columns.design import DutyAndTrays, add_column, add_specifications, fix_feed
from superstructures.columns.shortcut import Feed, Separation, Specification, shortcut_design
from superstructures.properties import chemical_mixture

_ALKANES = "pentane hexane heptane octane nonane decane undecane dodecane tridecane".split()  # noqa: SIM905
_FLOW, _PRESSURE, _LEAK = 20.0, 101_325.0, 0.01
"""In mol/s of each component, in Pa, and the share of each key that may go the wrong way."""


def train(columns: int, thermo: str = "PR") -> ConcreteModel:
    """Each column takes the bottoms of the one before, and sends its lightest component overhead."""
    names, cost = _ALKANES[: columns + 1], DutyAndTrays(100.0)
    mixture = chemical_mixture(names, model=thermo)
    model = ConcreteModel("train")
    model.fs = fs = FlowsheetBlock(dynamic=False)
    costs, estimate, upstream = [], 0.0, None
    for number, (light, heavy) in enumerate(pairwise(names)):
        feed = Feed(dict.fromkeys(names[number:], _FLOW))
        asked = [
            Specification("distillate", "max", "mole_fraction", heavy, _LEAK),
            Specification("bottoms", "max", "mole_fraction", light, _LEAK / (columns - number)),
        ]
        shortcut = shortcut_design(Separation(mixture, {"feed": feed}, asked, (_PRESSURE,) * 2), cost.of_shortcut)
        column = add_column(fs, light, shortcut)
        model.add_component(light, specifications := Block())
        add_specifications(specifications, column, asked)
        if upstream is None:
            fix_feed(column, "feed", feed)
        else:
            fs.add_component(f"to_{light}", Arc(source=upstream.bottoms, destination=column.feed))
            for fraction in column.streams["feed"].mole_frac_comp.values():
                fraction.bounds = column.stage_model.fraction_bounds
        costs.append(cost.of_column(column, shortcut))
        estimate, upstream = estimate + cost.of_shortcut(shortcut), column
    TransformationFactory("network.expand_arcs").apply_to(model)
    for arc in fs.component_objects(Arc):  # Both ends are at the bubble point, which says the same.
        arc.expanded_block.temperature_equality.deactivate()
    model.cost = Objective(expr=sum(costs))
    model.scaling_factor = Suffix(direction=Suffix.EXPORT)
    model.scaling_factor[model.cost] = 10 / estimate
    return model
