"""A whole plant, from its chemistry and its block diagram"""

from pyomo.environ import ConcreteModel

from flowsheets.specification import flowsheet_reading as read
from flowsheets.specification import flowsheet_tables as keys
from flowsheets.specification import reading, tables
from ldsda_core import InputError
from superstructures.plant.specification import PlantSpecification
from superstructures.plant.start import build_plant
from superstructures.plant.topology import Topology
from superstructures.properties.package import ChemicalsParameterBlock
from superstructures.reactions import parse_formula, parse_relation, read_reactions

_USUAL_PRICES = tables.PricesTable()


def build(
    *,
    feeds: keys.Feeds,
    units: keys.Units,
    reactions: keys.Reactions = {},  # noqa: B006  It is only read, as are the next two.
    streams: keys.Streams = {},  # noqa: B006
    groups: tables.Groups = {},  # noqa: B006
    objective: keys.Objective = "annual-cost",
    constraints: keys.Constraints = [],  # noqa: B006
    thermo: tables.Thermo = None,
    pairs: tables.Pairs = (),
    compounds: tables.Compounds = {},  # noqa: B006
    prices: tables.Prices = _USUAL_PRICES,
) -> ConcreteModel:
    """The model of a plant: `fs.plant` holds its units and streams, `fs.properties` is their IDAES package."""
    if len(constraints) > read.MOST_CONSTRAINTS:
        raise InputError(f"A flowsheet may have {read.MOST_CONSTRAINTS} constraints, not {len(constraints):,}.")
    formula = None if objective.strip().lower() == "annual-cost" else parse_formula(objective, "The objective")
    relations = [parse_relation(each) for each in constraints]
    units = {name: read.unit_of(name, table, feeds, reactions) for name, table in units.items()}
    mixture_of = read.mixtures_of(feeds, reactions, thermo, pairs=pairs, compounds=compounds)
    topology, mixture = Topology(feeds, units), mixture_of(None)
    chemistry = read_reactions(reactions, mixture)
    limits = read.limits_of(list(read.limited_streams(streams, units, topology)), mixture, groups)
    model = build_plant(
        PlantSpecification(
            mixture_of=mixture_of,
            feeds={
                name: read.source_of(name, table, mixture, units[topology.destination[name]])
                for name, table in feeds.items()
            },
            units=units,
            reactions=chemistry,
            limits=limits,
            prices=read.prices_of(feeds, streams, topology),
            basis=reading.basis_of(prices),
            objective=formula,
            constraints=relations,
        )
    )
    model.fs.properties = ChemicalsParameterBlock(mixture=mixture, state_definition="FPhx")
    return model
