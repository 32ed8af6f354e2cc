"""Chemical reactions from their equations, and the formulas in which rates, objectives and constraints are typed."""

from superstructures.reactions.equations import components_of_equation
from superstructures.reactions.formulas import Formula
from superstructures.reactions.parser import parse_formula, parse_relation
from superstructures.reactions.reaction import ChemicalReaction
from superstructures.reactions.tables import ReactionTable, read_reactions

__all__ = [
    "ChemicalReaction",
    "Formula",
    "ReactionTable",
    "components_of_equation",
    "parse_formula",
    "parse_relation",
    "read_reactions",
]
