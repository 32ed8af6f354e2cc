"""From what a user types to one compound. A guess is never taken in silence."""

import re
from collections.abc import Iterable
from difflib import get_close_matches
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from ldsda_core import InputError
from superstructures.properties.databank import files
from superstructures.properties.databank.abbreviations import ABBREVIATIONS, AMBIGUOUS

_CAS = re.compile(r"\d{2,7}-\d\d-\d")
_REFRIGERANT = re.compile(r"(?:r|hfc|hfo|freon)[- ]?(\d{2,4}[a-z]{0,2})")
_FORMULA = re.compile(r"(?:(?:Cl|Br|[CHNOSF])\d*)+")
_FORMULA_IN_ANY_CASE = re.compile(_FORMULA.pattern, re.IGNORECASE)
_LONGEST_ABBREVIATION = 4
_ISOMERS = "o m p 1 2 3 4 cis trans cis-2 trans-2 1,1 1,2 1,3 1,4 2,3 2,4 2,6 1,1,1 1,1,2 1,2,3 1,2,4 1,3,5"
_SIMILAR, _MOST_SUGGESTIONS = 0.7, 5


class Identity(NamedTuple):
    name: str
    molar_mass: float
    """kg/mol"""
    cas: str | None = None
    formula: str = ""

    @property
    def atoms(self) -> dict[str, int]:
        return _atoms(self.formula)

    def __str__(self) -> str:
        return f"{self.name} ({self.formula}, CAS {self.cas})" if self.cas else "your own compound"


def _atoms(formula: str) -> dict[str, int]:
    atoms: dict[str, int] = {}
    for symbol, count in re.findall(r"([A-Z][a-z]?)(\d*)", formula):
        atoms[symbol] = atoms.get(symbol, 0) + int(count or 1)
    return atoms


@cache
def identify(typed: str) -> Identity:
    """By name in any case, CAS number, abbreviation or formula."""
    text = " ".join(typed.lower().split())
    if refrigerant := _REFRIGERANT.fullmatch(text):  # The library takes some of these numbers for dyes and drugs.
        text = f"r{refrigerant[1]}"
        if text not in ABBREVIATIONS:
            raise _unknown(typed, text, None)
    if text in AMBIGUOUS:
        raise _ambiguous(typed, AMBIGUOUS[text])
    if _CAS.fullmatch(cas := ABBREVIATIONS.get(text, text)):
        if found := _by_cas(cas) or _in_large_list(cas):
            return found
        raise InputError(f"The databank has no CAS number {cas}. Check it, or give the data under `compounds`.")
    atoms = _atoms(typed) if _FORMULA.fullmatch(typed) else None
    candidates = _common() if atoms or _FORMULA_IN_ANY_CASE.fullmatch(text) else []
    if isomers := [each for each in candidates if each.formula.lower() == text or (atoms and each.atoms == atoms)]:
        return _only(typed, isomers)
    spellings = _spellings(text)
    found = next(filter(None, map(_by_name, spellings)), None)
    if found and (found.name.lower() in spellings or sorted(found.formula.lower()) == sorted(text)):
        return found
    isomers = [each for prefix in _ISOMERS.split() if (each := _by_name(f"{prefix}-{text}"))]
    if len(isomers := [each for each in dict.fromkeys(isomers) if each.formula == (found or isomers[0]).formula]) > 1:
        raise _ambiguous(typed, (each.name for each in isomers))
    if len(text) <= _LONGEST_ABBREVIATION:
        raise _unknown(typed, text, found)
    if found := found or next(filter(None, map(_in_large_list, spellings[:2])), None):
        return found
    raise _unknown(typed, text, None)


def _spellings(text: str) -> list[str]:
    spaced = text.replace("_", " ").replace("sulph", "sulf")
    hyphened = re.sub(r"^(n|i|o|m|p|t|iso|sec|tert|cis|trans|[\d,]+) ", r"\1-", spaced)
    others = [hyphened.removeprefix("n-"), re.sub(r"^(i|iso)-", "iso", hyphened), spaced.replace(" ", "")]
    return list(dict.fromkeys([text, hyphened, *others, spaced.replace("-", " ")]))


def _only(typed: str, isomers: list[Identity]) -> Identity:
    if len(isomers) > 1:
        raise _ambiguous(typed, (each.name for each in isomers))
    return isomers[0]


def _ambiguous(typed: str, meanings: Iterable[str]) -> InputError:
    return InputError(f"'{typed}' is not one compound. Name those you mean, such as: {'; '.join(meanings)}.")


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


def _index() -> Any:
    from chemicals.identifiers import get_pubchem_db

    return get_pubchem_db()


def _record(cas: str | None) -> Any:
    return _index().search_CAS(cas, autoload=False)


def _identity(record: Any) -> Identity | None:
    return Identity(record.common_name, record.MW / 1e3, record.CASs, record.formula) if record else None


def _by_cas(cas: str) -> Identity | None:
    return _identity(_record(cas))


def _by_name(name: str) -> Identity | None:
    return _identity(_index().search_name(name, autoload=False))


@cache
def _common() -> list[Identity]:
    """The compounds of the main tables."""
    numbers = {*files.table("Perry's table 2-8").index, *files.table("VDI vapour pressures").index}
    return list(filter(None, map(_by_cas, sorted(numbers | {*files.chemsep_compounds()}))))


def _in_large_list(key: str) -> Identity | None:
    """A search of the file's text, since the library takes seconds to index its 70,000 rarer compounds."""
    text = Path(_index().main_db).read_bytes()
    place = max(text.find(f"\t{key}{end}".encode()) for end in "\t\n")
    if place < 0:
        return None
    line = text[text.rfind(b"\n", 0, place) + 1 : text.find(b"\n", place)].decode().split("\t")
    _, cas, formula, grams, _, _, _, _, name, *synonyms = line
    return Identity(name, float(grams) / 1e3, cas, formula) if key in (cas, name, line[7], *synonyms) else None
