"""Engineers' spellings of units, translated into those of `pint`, and the conventions that some of them imply."""

import re
from collections.abc import Callable

from ldsda_core import InputError

_OTHER_CURRENCIES = (
    "AED ARS AUD BRL CAD CHF CLP CNY CZK DKK EGP HKD HUF IDR ILS KRW MXN MYR NGN NOK NZD PLN QAR RUB SAR SEK SGD THB "
    "TRY TWD ZAR"
)
CURRENCIES = {
    "USD": "US dollars",
    "EUR": "euros",
    "GBP": "pounds sterling",
    "JPY": "yen or yuan",
    "INR": "rupees",
    **{code: code for code in _OTHER_CURRENCIES.split()},
}
DEFINITIONS = (
    "dollar = [USD] = USD",
    "euro = [EUR] = EUR",
    "sterling = [GBP] = GBP",
    *(f"{code} = [{code}]" for code in list(CURRENCIES)[3:]),
    "pound_mole = 453.59237 * mole = lbmol = lbmole",
    "normalcubic = atm * meter ** 3 / (molar_gas_constant * 273.15 * kelvin)",
    "standardcubic = atm * meter ** 3 / (molar_gas_constant * 288.15 * kelvin)",
    "scf = atm * foot ** 3 / (molar_gas_constant * 519.67 * degR)",
    "watercolumn = 9806.65 * Pa / meter",
    "MMBtu = 1e6 * Btu = mmbtu",
    "ppb = 1e-9",
)
"""What `pint` lacks."""

_PER = {"m": "min", "h": "hour", "d": "day", "sd": "day", "y": "yr", "a": "yr"}
_DOLLARS = {"US": "USD", "A": "AUD", "AU": "AUD", "C": "CAD", "CA": "CAD", "R": "BRL", "S": "SGD"}
_SPELLINGS: dict[str, str | Callable[[re.Match[str]], str]] = {
    r"\b(US|AU?|CA?|R|S) ?\$": lambda found: _DOLLARS[found[1]],
    r"\$(?: ?US\b)?|(?i:\busd\b)": "USD",
    r"€|(?i:\beur(?:os?)?\b)": "EUR",
    r"£": "GBP",
    r"¥": "JPY",
    r"₹|\bRs\b": "INR",
    r"\bRMB\b": "CNY",
    r"(?i)^(?:pct|per cent)$": "percent",
    r"¢|(?i:\bcents?\b)|^c(?=/)": "centiUSD",
    r"(?<=/) ?1,?000 ?(?=[A-Za-z])": "k",  # As in $/1000 lb.
    r"(?i)\bcentigrade\b": "degC",
    r"(?i)\bMM(lb|gal)s?\b": lambda found: f"mega{found[1].lower()}",
    r"(?i)\bMMkcal\b": "Gcal",
    r"(?i)^(?:ata|ksc)$": "kgf/cm**2",
    r"(?i)^lbs?/in\^?[2²]$": "psi",
    r"(?i)\b(k)?b(?:d|/d)\b": lambda found: "k" * bool(found[1]) + "bbl/day",
    r"(?i)\bcu\.? ?ft\b": "ft3",
    r"(?i)\bkgph\b": "kg/hour",
    r"\bk([NS])m\^?[3³]": lambda found: "kilonormalcubic" if found[1] == "N" else "kilostandardcubic",
    r"(?i)\b(MM)?scm([hd])\b": lambda found: "mega" * bool(found[1]) + "standardcubic" + _per(found[2]),
    r"(?<=[A-Za-z])\.$": "",
    r"(?i)(?:[°º˚]|\bdeg(?:rees?|\.)?|\bo(?=[CF]\b))[ _]?(?:([CFRK])|(?=(.))(?:celsius|fahrenheit|rankine|kelvin))\b": (
        lambda found: f"deg{(found[1] or found[2]).upper()}"
    ),
    r"(?i)\b(mm|cm|m|in|ft) ?(?:W\.?[CG]|WS|H[2₂]O)\b\.?": lambda found: f"({found[1].lower()} * watercolumn)",
    r"(?i)\b(mm|in)\.? ?Hg\b": lambda found: f"{found[1].lower()}Hg",
    r"(?<!\w)[CF]\b(?!/mol)|^[cf]$": lambda found: f"deg{found[0].upper()}",  # Not coulomb and farad.
    r"℃": "degC",
    r"℉": "degF",
    r"(?i)\bNm\^?[3³]|\bm\^?[3³] ?\(?n\)?(?=/)": "normalcubic",
    r"(?i)\b(?:S|std\.? ?)m\^?[3³]": "standardcubic",
    r"(?i)\b(MM|k)?scf([mhd])?\b": lambda found: (
        {"mm": "mega", "k": "kilo", "": ""}[(found[1] or "").lower()] + "scf" + _per(found[2])
    ),
    r"(?i)^kgf?/cm\^?[2²]$": "kgf/cm**2",
    r"\b(?:M(?=\^?[3³]/)|(?i:cu\.? ?m\b))": lambda found: "m" if found[0] == "M" else "m3",
    r"(?<=[A-Za-z])(-?[1-4])\b": r"**\1",
    r"(?i)\blb[- ]mol": "lbmol",
    r"(?i)\bkg[- ]?mol(?=e?s?\b(?!\*\*))": "kmol",
    r"\bg-?mol": "mol",
    r"(?i)\b(?:(k)m?|m)?tp([hdya])\b": lambda found: ("kt" if found[1] else "t") + _per(found[2]),
    r"(?i)\bkt[ay]\b": "kt/yr",
    r"(?i)\b(k)?pph\b": lambda found: f"{'k' * bool(found[1])}lb/hour",
    r"(?i)\b(?:US ?)?gp([mhd])\b": lambda found: "gallon" + _per(found[1]),
    r"(?i)\blp([mh])\b": lambda found: "liter" + _per(found[1]),
    r"(?i)\b(k)?bp(s?d|h)\b": lambda found: "k" * bool(found[1]) + "bbl" + _per(found[2]),
    r"(?i)\b(k)?(?:bbls?|barrels?)\b": lambda found: "kilo" * bool(found[1]) + "oil_barrel",  # Not that of beer.
    r"\b(?:mt|MT|te)\b": "t",  # A metric ton, not a thousandth of one.
    r"(?i)\bkt\b": "kilotonne",
    r"^R$": "degR",
    r"^k$": "K",
    r"\bMMUSD": "MUSD",
    r"\by\b": "yr",
    r"(?i)\s+per\s+": "/",
    r"(?<=\w)[-.·⋅](?=[A-Za-z])": " ",
    r"/\s*(\w+(?:\*\*\d)?(?: +[A-Za-z]\w*(?:\*\*\d)?)+)": r"/(\1)",  # J/mol K is J/(mol K).
    r"^/": "1/",
    r"^(?:-|1|fraction)$": "",
}
_AMBIGUOUS = {
    r"(?i)\b[kM]?tons?\b": "Write t for 1,000 kg, or short_ton for 2,000 lb.",
    r"(?i)\bMBtu\b": "Write kBtu for a thousand, or MMBtu for a million.",
    r"(?i)\bM(?:lb|lbs|lbmol|gal|bbl|bpd|scf[mhd]?|pph)\b": (
        "Before a US unit, M may mean a thousand. Write k for that, as in klb."
    ),
    r"\b(mpa|Mpa|MPA|mw|Mw)\b|^mPa$": "Its case matters: M is a million, as in MPa and MW, and m a thousandth.",
    r"\bMbar\b": "As written it is a million bar, which is implausible. Write mbar or bar.",
    r"\bMt\b(?!\s*(?:/|per)\s*(?:y|yr|year|a|annum)\b)": (
        "As written it is a million tonnes, which is implausible. Write t for a metric ton."
    ),
    r"(?i)\b(?:a?cf[mh]|slp?m|sccm)\b": "Give a gas by mole, by mass, or in scfm, Nm3/h or Sm3/h.",
    r"(?i)\bM?MTP[AY]\b": "It may mean tonnes or millions of tonnes. Write t/yr, or Mt/yr for millions.",
}
_UNMISTAKABLE = (
    "kg kmol mol lbmol lb lbs klb bar mbar atm psi torr kPa Pa kW kWh kJ GJ Btu MMBtu gal ft hr hrs hour hours sec min "
    "day days yr year ppm ppb celsius kelvin"
)
_IN_ANY_CASE = {name.lower(): name for name in _UNMISTAKABLE.split()}
_PRESSURE = re.compile(
    r"(m?bar|psi|[kM]?Pa|atm|torr|kgf?/cm\^?[2²]|(?:mm|in) ?(?:Hg|WC|H[2₂]O))"
    r"[ _-]?\(?(?:(?P<gauge>g|gauge)|a|abs)\.?\)?",
    re.IGNORECASE,
)
_SHARE = r"(%|‰|pp[mb]|per ?cent|\bpct\b)"
_BASES = {
    "mole": r"mole?s?|molar|mol/mol|n/n",
    "mass": r"wt?|mass|weight|w/w|m/m|wt/wt|kg/kg",
    "volume": r"v|vol|volume|v/v|vol/vol",
}
_FRACTIONS = {
    basis: re.compile(rf"(?:{words})[. -]*{_SHARE}|{_SHARE}[ -]*\(?(?:by )?(?:{words})\.?\)?", re.IGNORECASE)
    for basis, words in _BASES.items()
}
_RATIOS = {
    "mole": r"(k?mol|n)/\1|mole? ?frac(tion)?",
    "mass": r"(k?g|w|wt|m)/\1|(wt|weight|mass) ?frac(tion)?",
    "volume": r"(v|vol)/\1",
}
_CONVENTIONS = {
    "normalcubic": "a normal cubic metre is of ideal gas at 0 °C and 1 atm",
    "standardcubic": "a standard cubic metre is of ideal gas at 15 °C and 1 atm",
    "scf": "a standard cubic foot is of ideal gas at 60 °F and 1 atm",
    "oil_barrel": "a barrel is 42 US gallons",
    r"\bgal": "a gallon is the US gallon",
}


def _per(letter: str | None) -> str:
    return f"/{_PER[letter.lower()]}" if letter else ""


def for_pint(unit: str) -> str:
    """The unit as `pint` spells it, without a pressure's "gauge" or a fraction's basis."""
    text = unit.strip()
    share = re.search(_SHARE, text, re.IGNORECASE)
    if fraction_basis(text):
        text = share[0] if share else ""
    elif share and not re.fullmatch(rf"{_SHARE}(\s*/.+)?", text, re.IGNORECASE):
        raise InputError(f"There is no unit '{unit}'. Write a fraction as in %, mol%, wt%, ppm or ppmw.")
    if pressure := _PRESSURE.fullmatch(text):
        text = pressure[1]
    for pattern, cure in _AMBIGUOUS.items():
        if re.search(pattern, text):
            raise InputError(f"'{unit}' is ambiguous. {cure}")
    for pattern, replacement in _SPELLINGS.items():
        text = re.sub(pattern, replacement, text)
    text = re.sub(r"[A-Za-z]+", lambda word: _IN_ANY_CASE.get(word[0].lower(), word[0]), text)
    return re.sub(r"^[THD]\b|(?<=/)[HSDA]$", lambda letter: letter[0].lower(), text)  # T/H is not tesla per henry.


def is_gauge(unit: str) -> bool:
    """Whether it is a pressure above that of the atmosphere."""
    return bool((found := _PRESSURE.fullmatch(unit.strip())) and found["gauge"])


def fraction_basis(unit: str) -> str | None:
    """`mole`, `mass` or `volume`, if a fraction says what it is counted by. To `pint`, all are the same number."""
    if _is_trace_by_volume(unit):
        return "mole"
    for basis, pattern in _FRACTIONS.items():
        if pattern.fullmatch(unit) or re.fullmatch(_RATIOS[basis], unit, re.IGNORECASE):
            return basis
    return None


def _is_trace_by_volume(unit: str) -> bool:
    """ppmv is said of gases, in which it is the mole fraction. vol% is said of liquids too, in which it is not."""
    return "pp" in unit.lower() and bool(_FRACTIONS["volume"].fullmatch(unit))


def conventions(unit: str) -> list[str]:
    """What was assumed in reading a unit, in words."""
    text = for_pint(unit)
    assumed = [words for pattern, words in _CONVENTIONS.items() if re.search(pattern, text)]
    assumed += ["gauge pressure is above 101,325 Pa"] * is_gauge(unit)
    return assumed + ["a trace by volume is its mole fraction, as in an ideal gas"] * _is_trace_by_volume(unit)
