"""Reactions on the trays of a column: their extents, and the rate or the equilibrium that determines each."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from pyomo.core.base.block import BlockData
from pyomo.environ import Var, units, value

from ldsda_core import InputError
from superstructures.columns.simulation.column import reaction_size
from superstructures.columns.stages.model import Stage
from superstructures.columns.stages.scaled import add_constraints, add_residuals, add_variable, bare, scale
from superstructures.properties import Mixture, State
from superstructures.properties.functions import Number
from superstructures.quantities.quantity import Quantity
from superstructures.reactions import ChemicalReaction, read_reactions

EXTENT = 0.1
"""Of the flow through a stage, for scaling."""
_SIZES = {"holdup": (units.m**3, "m³", False), "catalyst": (units.kg, "kg", True)}


def reactions_of(given: Any, mixture: Mixture) -> list[ChemicalReaction]:
    """From the column's keyword: a sequence of reactions, or by name reactions or their tables."""
    if isinstance(given, Mapping):
        tables = {name: each for name, each in given.items() if not isinstance(each, ChemicalReaction)}
        given = (dict(given) | read_reactions(tables, mixture)).values()
    reactions = list(given)
    if not all(isinstance(each, ChemicalReaction) for each in reactions):
        raise InputError("A column's reactions are a dict of their tables by name, or what read_reactions returns.")
    for reaction in reactions:
        mixture.check_names(reaction.stoichiometry, f"The reaction '{reaction.name}'")
    return reactions


def check_sizes(reactions: Sequence[ChemicalReaction], **sizes: object) -> None:
    """Refuse a reaction that cannot run on a tray, and a `holdup` or `catalyst` that is missing or surplus."""
    for reaction in reactions:
        if reaction.kind == "conversion":
            raise InputError(
                f"The reaction '{reaction.name}' has a conversion, but on trays that is a result. Give its rate, or "
                "its equilibrium constant."
            )
    for name, (_, unit, is_catalyst) in _SIZES.items():
        users = [each.name for each in reactions if each.kind == "rate" and each.is_per_catalyst == is_catalyst]
        if users and sizes[name] is None:
            raise InputError(f"The rate of '{users[0]}' is per {unit}, so give the {name} of each reactive tray.")
        if not users and sizes[name] is not None:
            raise InputError(f"{name} is surplus: the column has no reaction whose rate is per {unit}.")


def add_sizes(column: BlockData) -> None:
    """Declare the `holdup` and the `catalyst` of each reactive tray: fixed by a number, and bounded by a pair."""
    for name, (unit, _, _) in _SIZES.items():
        if (given := column.config[name]) is not None:
            least, most = given
            size = Var(initialize=(least + most) / 2, units=unit, doc=f"The {name} of each reactive tray")
            column.add_component(name, size)
            scale(size, 1 / most)
            size.bounds = (0, None) if least == most else given
            size.fixed = least == most


def sizes_of(column: BlockData) -> dict[str, Var]:
    """Those of `holdup` and `catalyst` that the column has."""
    return {name: column.component(name) for name in _SIZES if column.config[name] is not None}


def size_for(reaction: ChemicalReaction, column: BlockData) -> Number:
    """What its rate is multiplied by on a reactive tray."""
    sizes = {name: bare(size) for name, size in sizes_of(column).items()}
    return reaction_size(reaction, sizes.get("holdup"), sizes.get("catalyst"))


def add_extents(tray: Stage, reactions: Sequence[Any], components: Sequence[str], flow: float) -> dict[str, Number]:
    """Declare the extent of each reaction on a tray, and return what they make of each component, in mol/s."""
    extent = add_variable(tray.block, "extent", range(len(reactions)), size=EXTENT * flow, units=units.mol / units.s)
    return {
        name: sum(each.stoichiometry.get(name, 0) * extent[number] for number, each in enumerate(reactions))
        for name in components
    }


def add_laws(block: BlockData, tray: Stage, state: State, flow: float) -> None:
    """Write the rate or the equilibrium of each reaction on a reactive tray."""
    rates, equilibria = {}, {}
    for number, reaction in enumerate(tray.column.reactions):
        if reaction.kind == "rate":
            rates[number] = bare(tray.block.extent[number]) == size_for(reaction, tray.column) * reaction.rate(state)
        else:
            equilibria[number] = reaction.equilibrium_residual(state)
    add_constraints(block, "rate_law", rates, EXTENT * flow)
    add_residuals(block, "chemical_equilibrium", equilibria)


def summary(column: BlockData) -> Iterator[Quantity]:
    """The size of a reactive tray, and what each reaction makes in the whole column."""
    for name, size in sizes_of(column).items():
        yield Quantity(f"{name} of a reactive tray", value(size), _SIZES[name][1])
    for number, reaction in enumerate(column.reactions):
        total = sum(tray.block.extent[number].value for tray in column.stages()[1:-1] if tray.catalyst is not None)
        yield Quantity(f"extent of {reaction.name}", total, "mol/s")
