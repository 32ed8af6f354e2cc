"""Chemical equations: reading one, and checking its balance of atoms."""

import re
from collections import defaultdict
from collections.abc import Mapping
from math import isclose

from ldsda_core import InputError, suggest
from superstructures.properties import Mixture
from superstructures.properties.databank.names import identify

MAX_CHARACTERS = 1000

_ARROW = re.compile(r"<[-=]+>|-+>|=+>?|[→⟶⇌⇄↔]")
_PLUS = re.compile(r"(?<!\()\+")  # Not the one in (+)-limonene.
# A coefficient stands apart from its name, unless that is a formula: 2 methanol and 2H2O, but 2-butanol and 1H-indole.
_COEFFICIENT = re.compile(r"(\d+\.?\d*|\.\d+)(?:/([1-9]\d*))?(?:\s*\*\s*|\s+|(?=[A-Z][A-Za-z\d]*$))")
_ATOM_TOLERANCE = 1e-4  # Relative; a third may be typed as 0.33333.
_MASS_TOLERANCE = 1e-3


def read_equation(text: str, where: str) -> list[tuple[str, float]]:
    """Each term's name as typed and its coefficient, which is negative for a reactant."""
    if not isinstance(text, str) or len(text) > MAX_CHARACTERS:
        raise InputError(f"{where} must be text of at most {MAX_CHARACTERS:,} characters.")
    example = "Write it as '2 methanol -> dimethyl ether + water'."
    if len(sides := _ARROW.split(text)) != 2:
        raise InputError(f"{where}, '{text}', needs exactly one arrow. {example}")
    terms = []
    for sign, side in zip((-1, 1), sides, strict=True):
        for term in map(str.strip, _PLUS.split(side)):
            found = _COEFFICIENT.match(term)
            count = float(found[1]) / float(found[2] or 1) if found else 1.0
            name = " ".join(term[found.end() if found else 0 :].strip("`").split())
            if not 0 < count < float("inf") or not re.search(r"[^\d./]", name):
                raise InputError(f"{where}, '{text}', has a term with no component or a coefficient of 0. {example}")
            terms.append((name, sign * count))
    return terms


def components_of_equation(text: str, where: str = "The equation") -> list[str]:
    """The names in a chemical equation, as typed, in order and each once.

    Parameters
    ----------
    text : str
        Reactants, an arrow and products. A coefficient is set off from its name by a space.
    where : str
        What the equation is. Error messages start with it.

    Returns
    -------
    list of str

    Raises
    ------
    InputError
        If the text is no equation.

    Examples
    --------
    >>> components_of_equation("1,3-butadiene + 2 hydrogen -> butane")
    ['1,3-butadiene', 'hydrogen', 'butane']
    """
    return list(dict.fromkeys(name for name, _ in read_equation(text, where)))


def component_named(name: str, mixture: Mixture, where: str) -> str:
    """The mixture's own name for a compound that is typed in another case, or by a synonym."""
    if name in mixture.components:
        return name
    matches = [each for each in mixture.names if each.lower() == name.lower()]
    try:
        numbers = {getattr(data, "cas", None): each for each, data in mixture.components.items()}
        return matches[0] if matches else numbers[identify(name).cas]
    except InputError, KeyError:
        raise InputError(f"{where} names '{name}', which is no component. {suggest(name, mixture.names)}") from None


def check_balance(stoichiometry: Mapping[str, float], mixture: Mixture, where: str) -> None:
    """Refuse a reaction that makes or destroys atoms; or mass, if a compound has no formula in the databank."""
    formulas = {name: atoms_of(name, mixture) for name in stoichiometry}
    if not all(formulas.values()):
        masses = [count * mixture.molar_masses[name] for name, count in stoichiometry.items()]
        made, used = sum(mass for mass in masses if mass > 0), -sum(mass for mass in masses if mass < 0)
        if not isclose(made, used, rel_tol=_MASS_TOLERANCE):
            raise InputError(
                f"{where} turns {used:.5g} kg into {made:.5g} kg. Check its stoichiometry and the molar masses."
            )
        return
    left: dict[str, float] = defaultdict(float)
    right: dict[str, float] = defaultdict(float)
    for name, count in stoichiometry.items():
        for element, atoms in formulas[name].items():
            (right if count > 0 else left)[element] += abs(count) * atoms
    wrong = [each for each in {**left, **right} if not isclose(left[each], right[each], rel_tol=_ATOM_TOLERANCE)]
    if wrong:
        counts = "; ".join(f"{left[each]:g} {each} on the left and {right[each]:g} on the right" for each in wrong)
        known = ", ".join(f"{name} is {identify(mixture.components[name].cas).formula}" for name in stoichiometry)
        raise InputError(f"{where} does not balance: it has {counts}. Check its coefficients; {known}.")


def atoms_of(name: str, mixture: Mixture) -> dict[str, int]:
    """The atoms in a molecule, by element. Empty for a compound that is not the databank's."""
    try:
        return identify(cas).atoms if (cas := getattr(mixture.components[name], "cas", None)) else {}
    except InputError:
        return {}
