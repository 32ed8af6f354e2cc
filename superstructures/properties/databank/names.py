"""Finds the compound that a name, a CAS number or a formula stands for. What is not one compound is refused."""

import re
from collections.abc import Iterable
from difflib import get_close_matches
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

lazy from chemicals.identifiers import get_pubchem_db

from ldsda_core import InputError
from superstructures.properties.databank import files
from superstructures.properties.databank.abbreviations import ABBREVIATIONS, AMBIGUOUS
from superstructures.properties.databank.synonyms import is_chemical_name, is_mixture_name, without_state

_CAS = re.compile(r"\d{2,7}-\d\d-\d")
_REFRIGERANT = re.compile(r"(?:r|hfc|hfo|freon)[- ]?(\d{2,4}[a-z]{0,2})")
_FORMULA = re.compile(r"(?:(?:Cl|Br|[CHNOSF])\d*)+")
_FORMULA_IN_ANY_CASE = re.compile(_FORMULA.pattern, re.IGNORECASE)
_LONGEST_ABBREVIATION = 4
# The locants and prefixes that tell isomers apart, as in o-xylene.
_ISOMERS = (
    "o m p 1 2 3 4 cis trans cis-2 trans-2 alpha beta 1,1 1,2 1,3 1,4 2,3 2,4 2,6 cis-1,2 trans-1,2 "
    "1,1,1 1,1,2 1,2,3 1,2,4 1,3,5 1,1,1,2 1,1,2,2"
)
_SIMILAR, _MOST_SUGGESTIONS = 0.7, 5


class Identity(NamedTuple):
    """Which compound a component is. One of the user's own has no CAS number."""

    name: str
    molar_mass: float
    """kg/mol"""
    cas: str | None = None
    formula: str = ""

    @property
    def atoms(self) -> dict[str, int]:
        """The number of atoms of each element in a molecule."""
        return atoms_in(self.formula)

    def __str__(self) -> str:
        return f"{self.name} ({self.formula}, CAS {self.cas})" if self.cas else "your own compound"


def atoms_in(formula: str) -> dict[str, int]:
    """The atoms in a formula such as ``"C2H6O"``, by element."""
    atoms: dict[str, int] = {}
    for symbol, count in re.findall(r"([A-Z][a-z]?)(\d*)", formula):
        atoms[symbol] = atoms.get(symbol, 0) + int(count or 1)
    return atoms


@cache
def identify(typed: str) -> Identity:
    """The compound of a name in any case, a CAS number, an abbreviation or a formula.

    Raises
    ------
    InputError
        If the databank lacks it, or it names a mixture, a polymer or a group of isomers.
    """
    text = " ".join(typed.lower().split())
    if refrigerant := _REFRIGERANT.fullmatch(text):  # The library takes some of these numbers for dyes and drugs.
        text = f"r{refrigerant[1]}"  # The series 400 and 500 are blends.
        if text not in ABBREVIATIONS:
            raise _mixture(typed) if text[1] in "45" and text[1:4].isdigit() else _unknown(typed, text, None)
    if text in AMBIGUOUS:
        raise _ambiguous(typed, AMBIGUOUS[text])
    if _CAS.fullmatch(cas := ABBREVIATIONS.get(text, text)):
        if found := _by_cas(cas) or _in_large_list(cas):
            return found
        raise InputError(f"The databank has no CAS number {cas}. Check it, or give the data under `compounds`.")
    atoms = atoms_in(typed) if _FORMULA.fullmatch(typed) else None
    candidates = _common() if atoms or _FORMULA_IN_ANY_CASE.fullmatch(text) else []
    if isomers := [each for each in candidates if each.formula.lower() == text or (atoms and each.atoms == atoms)]:
        return _only(typed, isomers)
    if is_mixture_name(text):
        raise _mixture(typed)
    return _by_any_name(typed, text)


def _by_any_name(typed: str, text: str) -> Identity:
    """Look up a name or a synonym. The library's include trade names, products and classes, which are refused."""
    spellings = _spellings(text)
    matches = list(filter(None, map(_by_name, spellings)))
    found = next((each for each in matches if each.name.lower() in spellings), next(iter(matches), None))
    if found and (found.name.lower() in spellings or sorted(found.formula.lower()) == sorted(text)):
        return found
    if isomers := _isomers(text) or _isomers(text.removesuffix("s")):
        raise _ambiguous(typed, (each.name for each in isomers))
    if len(text) <= _LONGEST_ABBREVIATION:
        raise _unknown(typed, text, found)
    found = found or next(filter(None, map(_in_large_list, spellings[:2])), None)
    if found and (found.name.lower() in spellings or is_chemical_name(without_state(text))):
        return found
    if text.endswith("s") and _by_name(text[:-1]):
        raise _mixture(typed)
    raise _unknown(typed, text, found)


def _isomers(text: str) -> list[Identity]:
    """The compounds of one formula that a locant in front of this name would give, if there are several."""
    found = list(dict.fromkeys(filter(None, (_by_name(f"{prefix}-{text}") for prefix in _ISOMERS.split()))))
    groups = ([each for each in found if each.formula == first.formula] for first in found)
    return next((group for group in groups if len(group) > 1), [])


def _spellings(text: str) -> list[str]:
    """The name as typed, then with the hyphens, spaces and prefixes that the library may write instead."""
    spaced = text.replace("_", " ").replace("sulph", "sulf")
    hyphened = re.sub(r"^(n|i|o|m|p|t|iso|sec|tert|cis|trans|[\d,]+) ", r"\1-", spaced)
    others = [hyphened.removeprefix("n-"), re.sub(r"^(i|iso)-", "iso", hyphened), spaced.replace(" ", "")]
    return list(dict.fromkeys([text, hyphened, *others, spaced.replace("-", " ")]))


def _only(typed: str, isomers: list[Identity]) -> Identity:
    """The one compound of a formula. Raises if it has isomers."""
    if len(isomers) > 1:
        raise _ambiguous(typed, (each.name for each in isomers))
    return isomers[0]


def _ambiguous(typed: str, meanings: Iterable[str]) -> InputError:
    return InputError(f"'{typed}' is not one compound. Name those you mean, such as: {'; '.join(meanings)}.")


def _mixture(typed: str) -> InputError:
    return InputError(
        f"'{typed}' is not one compound, but a mixture, a polymer or a group of isomers. Name the compounds in it, or "
        "describe it as a pseudo-component under `compounds`, with its molar_mass and boiling_temperature."
    )


def _unknown(typed: str, text: str, guess: Identity | None) -> InputError:
    known = {each.name.lower(): each.name for each in _common()}
    for each in _common():
        known |= {name: each.name for name in _record(each.cas).synonyms if name[:2] == text[:2] and name not in known}
    near = [known[name] for name in get_close_matches(text, known, n=_MOST_SUGGESTIONS, cutoff=_SIMILAR)]
    near = list(dict.fromkeys([*([guess.name] if guess else []), *near]))
    hint = f" Did you mean {' or '.join(map(repr, near))}?" if near else ""
    return InputError(
        f"The databank does not know '{typed}'.{hint} Give a full name or a CAS number, or the data under `compounds`."
    )


def _record(cas: str | None) -> Any:
    return get_pubchem_db().search_CAS(cas, autoload=False)


def _identity(record: Any) -> Identity | None:
    return Identity(record.common_name, record.MW / 1e3, record.CASs, record.formula) if record else None


def _by_cas(cas: str) -> Identity | None:
    return _identity(_record(cas))


def _by_name(name: str) -> Identity | None:
    return _identity(get_pubchem_db().search_name(name, autoload=False))


@cache
def _common() -> list[Identity]:
    """The compounds of the main property tables: Perry's, the VDI's and ChemSep's."""
    numbers = {*files.table("Perry's table 2-8").index, *files.table("VDI vapour pressures").index}
    return list(filter(None, map(_by_cas, sorted(numbers | {*files.chemsep_compounds()}))))


def _in_large_list(key: str) -> Identity | None:
    """Look up a name or a CAS number among the 70,000 rarer compounds of `chemicals`.

    It searches the file's text, since the library takes seconds to index it.
    """
    text = Path(get_pubchem_db().main_db).read_bytes()
    place = max(text.find(f"\t{key}{end}".encode()) for end in "\t\n")
    if place < 0:
        return None
    line = text[text.rfind(b"\n", 0, place) + 1 : text.find(b"\n", place)].decode().split("\t")
    _, cas, formula, grams, _, _, _, _, name, *synonyms = line
    return Identity(name, float(grams) / 1e3, cas, formula) if key in (cas, name, line[7], *synonyms) else None
