"""Columns from chemical names: six with known answers, and any number of seeded ones."""

import random
from math import exp, log
from typing import Any, NamedTuple

from chemicals import CAS_from_any, Pc, Tb, Tc, omega


class Reference(NamedTuple):
    """From two separate implementations of the MESH equations, on the coefficients in `chemicals` and `thermo`."""

    parameters: dict[str, Any]
    design: dict[str, int]
    reflux_ratio: float
    cost: float


PERRY_HEATS_OF_VAPORIZATION = {
    "methanol": {"critical_temperature": 512.5, "heat_of_vaporization": [50_451, 0.33594]},
    "ethanol": {"critical_temperature": 514.0, "heat_of_vaporization": [55_789, 0.31245]},
    "acetone": {"critical_temperature": 508.2, "heat_of_vaporization": [42_150, 0.3397]},
    "water": {"critical_temperature": 647.096, "heat_of_vaporization": [52_053, 0.3199, -0.212, 0.25795]},
}
"""Perry's table 2-150. Stated as `compounds`, these give the references' liquid: the ideal gas less that heat."""


def _column(thermo: str, pressure: float, feeds: dict, temperature: float, top: dict, bottom: dict) -> dict[str, Any]:
    tables = {name: {"flows": flows, "temperature": temperature} for name, flows in feeds.items()}
    ends = {"distillate": top, "bottoms": bottom}
    if thermo == "NRTL":
        ends["compounds"] = {name: PERRY_HEATS_OF_VAPORIZATION[name] for flows in feeds.values() for name in flows}
    return {"thermo": thermo, "pressure": pressure, "feeds": tables, "objective": "duty-and-trays", **ends}


def _binary(thermo: str, pressure: float, flows: dict, temperature: float, *purities: float) -> dict[str, Any]:
    top, bottom = ({"min_mole_fraction": {name: purity}} for name, purity in zip(flows, purities, strict=True))
    return _column(thermo, pressure, {"feed": flows}, temperature, top, bottom)


REFERENCES = {
    "methanol, water": Reference(
        _binary("NRTL", 101_325, {"methanol": 100, "water": 100}, 330, 0.999, 0.999),
        {"trays": 17, "feed": 14}, 1.6838, 36_291.06,
    ),
    "ethanol, water": Reference(
        _binary("NRTL", 101_325, {"ethanol": 50, "water": 450}, 350, 0.83, 0.999),
        {"trays": 16, "feed": 14}, 2.8858, 35_102.88,
    ),
    "propane, isobutane": Reference(
        _binary("PR", 14e5, {"propane": 400, "isobutane": 600}, 322, 0.98, 0.99),
        {"trays": 30, "feed": 12}, 3.5245, 82_470.21,
    ),
    "depropaniser": Reference(
        _column(
            "PR", 17e5, {"feed": {"ethane": 10, "propane": 150, "isobutane": 90, "butane": 150, "pentane": 100}}, 330,
            {"max_mole_fraction": {"isobutane": 0.01}}, {"max_mole_fraction": {"propane": 0.005}},
        ),
        {"trays": 24, "feed": 10}, 4.1069, 48_367.39,
    ),
    "propylene, propane": Reference(
        _binary("PR", 18e5, {"propylene": 700, "propane": 300}, 310, 0.995, 0.95),
        {"trays": 178, "feed": 135}, 16.4985, 477_645.4,
    ),
    "extractive": Reference(
        _column(
            "NRTL", 101_325, {"solvent": {"water": 300}, "feed": {"acetone": 75, "methanol": 75}}, 320,
            {"min_mole_fraction": {"acetone": 0.96}, "max_mole_fraction": {"methanol": 0.002}},
            {"max_mole_fraction": {"acetone": 0.001}},
        ),
        {"trays": 27, "solvent": 10, "feed": 21}, 2.3952, 44_035.89,
    ),
}  # fmt: skip


class Family(NamedTuple):
    """Compounds that meet in practice, the models used for them, and the temperatures at which they are condensed."""

    compounds: str
    models: tuple[str | None, ...]
    most: int
    condenser: tuple[float, float]


_CUBIC, _ACTIVITY = (None, "PR", "SRK"), (None, None, "NRTL", "Wilson", "UNIQUAC", "UNIFAC")
_NONPOLAR = (*_CUBIC, "ideal")
FAMILIES = {
    "natural gas liquids": Family(
        "ethane propane isobutane butane isopentane pentane hexane heptane", _CUBIC, 8, (280, 335)
    ),
    "cracked gas": Family("ethylene ethane propylene propane 1-butene pentane", _CUBIC, 6, (240, 320)),
    "naphtha": Family("pentane hexane heptane octane nonane decane undecane dodecane", _NONPOLAR, 8, (315, 400)),
    "aromatics": Family("benzene toluene ethylbenzene o-xylene cumene naphthalene", _NONPOLAR, 6, (320, 420)),
    "alcohols": Family(
        "methanol ethanol 1-propanol isobutanol 1-butanol 1-pentanol 1-hexanol", _ACTIVITY, 6, (320, 400)
    ),
    "chlorinated": Family("dichloromethane chloroform 1,2-dichloroethane chlorobenzene", _ACTIVITY, 4, (315, 380)),
    "glycols": Family("methanol water ethylene_glycol diethylene_glycol glycerol", _ACTIVITY, 4, (315, 360)),
    "aqueous": Family(
        "acetone methanol tetrahydrofuran ethanol isopropanol acetonitrile dimethylformamide dimethyl_sulfoxide",
        _ACTIVITY, 2, (320, 380),
    ),
    "solvents": Family(
        "diethyl_ether acetone methyl_acetate ethyl_acetate 2-butanone toluene butyl_acetate cyclohexanone",
        _ACTIVITY, 4, (315, 380),
    ),
}  # fmt: skip
_PRESSURES = (0.05e5, 30e5)
_FLOWS = (0.01, 5000)
_CLOSEST_KEYS = 4.0  # K between their boiling points.
_SLIPS = {"wrong order": 0.03, "mass balance": 0.03, "critical": 0.02}


class Separation(NamedTuple):
    family: str
    parameters: dict[str, Any]
    keys: tuple[str, str]
    overhead: dict[str, float]
    """Flows of a distillate that meets the specifications, by the mass balance alone."""
    slip: str | None
    """What was made impossible on purpose."""


def separation(seed: int) -> Separation:
    draw = random.Random(seed)
    family = list(FAMILIES)[seed % len(FAMILIES)]
    names, cut = _compounds(draw, family)
    light, heavy = names[cut - 1 : cut + 1]
    shares = [draw.uniform(0.2, 1) if name in (light, heavy) else _spread(draw, 0.01, 0.6) for name in names]
    total = _spread(draw, *_FLOWS)
    flows = {name: total * share / sum(shares) for name, share in zip(names, shares, strict=True)}
    overhead = {name: flow * (rank < cut) for rank, (name, flow) in enumerate(flows.items())}
    overhead[light] *= 1 - _spread(draw, 1e-3, 0.05)
    overhead[heavy] = flows[heavy] * _spread(draw, 1e-3, 0.05)

    condenser = draw.uniform(*FAMILIES[family].condenser)
    pressure = sum(flow * _vapor_pressure(name, condenser) for name, flow in overhead.items()) / sum(overhead.values())
    pressure = min(max(pressure, _PRESSURES[0]), _PRESSURES[1], 0.7 * min(Pc(CAS_from_any(name)) for name in names))
    state = draw.choice([{}, {"temperature": condenser - 20}, {"vapor_fraction": draw.random()}, {"vapor_fraction": 1}])
    parameters = {
        "thermo": draw.choice(FAMILIES[family].models),
        "pressure": pressure,
        "feeds": {"feed": {"flows": flows, **state}},
        "condenser": draw.choice(["total"] * 4 + ["partial"]),
        "tray_efficiency": draw.choice([1, 1, 1, 0.7]),
        "pressure_drop": draw.choice([0, 0, 0, min(700, pressure / 200)]),
        **_specifications(draw, flows, overhead, light, heavy),
    }
    slip = draw.choices([*_SLIPS, None], [*_SLIPS.values(), 1 - sum(_SLIPS.values())])[0]
    return Separation(family, parameters | _slipped(slip, flows, light, heavy), (light, heavy), overhead, slip)


def _compounds(draw: random.Random, family: str) -> tuple[list[str], int]:
    """From the lightest, and how many of them go to the top."""
    known = [name.replace("_", " ") for name in FAMILIES[family].compounds.split()]
    while True:
        names = draw.sample(known, draw.randint(2, FAMILIES[family].most))
        boiling = {name: Tb(CAS_from_any(name)) for name in ([names[0], "water"] if family == "aqueous" else names)}
        names = sorted(boiling, key=boiling.__getitem__)
        cut = draw.randrange(1, len(names))
        if boiling[names[cut]] - boiling[names[cut - 1]] >= _CLOSEST_KEYS:
            return names, cut


def _specifications(draw: random.Random, flows: dict, overhead: dict, light: str, heavy: str) -> dict[str, Any]:
    products = {"distillate": overhead, "bottoms": {name: flows[name] - overhead[name] for name in flows}}
    keys = {"distillate": (light, heavy), "bottoms": (heavy, light)}
    kind, tables = draw.choice(["min_recovery", "max_mole_fraction", "min_mole_fraction"]), {}
    if kind == "min_mole_fraction" and len(flows) > 2:
        kind = "max_mole_fraction"
    for product, amounts in products.items():
        name = keys[product][kind.startswith("max")]
        tables[product] = {kind: {name: amounts[name] / (flows[name] if "recovery" in kind else sum(amounts.values()))}}
    return tables


def _slipped(slip: str | None, flows: dict, light: str, heavy: str) -> dict[str, Any]:
    if slip == "wrong order":
        return {"distillate": {"min_recovery": {heavy: 0.95}}, "bottoms": {"min_recovery": {light: 0.95}}}
    if slip == "mass balance":  # The distillate would need twice the light key that is fed.
        return {"distillate": {"min_mole_fraction": {light: 0.8}, "min_flow": 2.5 * flows[light]}}
    return {"pressure": 3 * max(Pc(CAS_from_any(name)) for name in flows)} if slip else {}


def _spread(draw: random.Random, least: float, most: float) -> float:
    return exp(draw.uniform(log(least), log(most)))


def _vapor_pressure(name: str, temperature: float) -> float:
    """Wilson's estimate."""
    cas = CAS_from_any(name)
    return Pc(cas) * exp(5.373 * (1 + omega(cas)) * (1 - Tc(cas) / temperature))
