"""Seeded, well-posed flowsheets: a reactor, a drum or columns, a recycle, and a purge where an inert needs one."""

from collections.abc import Callable
from typing import Any

import numpy as np

type Parameters = dict[str, Any]

# Reactant, product, a heavier and a lighter inert, the tank's temperature in K, and the pressure in bar.
_ISOMERS = [
    ("butane", "isobutane", "pentane", "propane", 315, 8.0),
    ("pentane", "isopentane", "hexane", "butane", 315, 2.5),
    ("1-hexene", "cyclohexane", "heptane", "pentane", 320, 1.2),
    ("heptane", "2,3-dimethylpentane", "octane", "hexane", 340, 1.1),
]
_DIMERS = [("1-butene", "1-octene", "1-dodecene", 8.0), ("1-pentene", "1-decene", "1-pentadecene", 3.0)]
_HYDROGENATIONS = [("benzene", "cyclohexane", 3), ("toluene", "methylcyclohexane", 3), ("1-heptene", "heptane", 1)]


def _unit(kind: str, inlets: str, outlets: str, **keys: Any) -> dict[str, Any]:
    return {"type": kind, "inlets": inlets.split(), "outlets": outlets.split(), **keys}


def _isomerisation(random: np.random.Generator, flow: float) -> Parameters:
    """A tank or a tube, and a column. An inert that follows the reactant is purged."""
    reactant, product, heavy, light, temperature, bar = _ISOMERS[random.integers(len(_ISOMERS))]
    is_overhead, constant = product != "cyclohexane", random.uniform(5, 40)
    inert = random.choice([0, random.uniform(0.005, 0.03)])
    flows = {reactant: flow} | ({heavy if is_overhead else light: inert * flow} if inert else {})
    rest = "unreacted" if inert else "recycle"
    size = {"volume": (flow / constant, 30 * flow / constant), "temperature": temperature}
    units = {
        "reactor": _unit(str(random.choice(["cstr", "pfr"])), "fresh recycle", "effluent", reactions=["main"], **size),
        "column": _unit(
            "column", "effluent", f"product {rest}" if is_overhead else f"{rest} product", pressure=bar * 1e5
        ),
    }
    if inert:
        units["purge"] = _unit("splitter", rest, "waste recycle", fractions={"waste": (0.01, 0.3)})
    rate = f"{constant:.3f} * x['{reactant}']"
    return {
        "feeds": {"fresh": {"flows": flows, "temperature": temperature, "pressure": bar * 1e5}},
        "reactions": {"main": {"equation": f"{reactant} -> {product}", "phase": "liquid", "rate": rate}},
        "units": units,
        "streams": {"product": {"min_mole_fraction": {product: random.uniform(0.96, 0.995)}, "min_flow": 0.9 * flow}},
    }


def _dimerisation(random: np.random.Generator, flow: float) -> Parameters:
    """Tanks in series, a side reaction, and two columns."""
    monomer, dimer, trimer, bar = _DIMERS[random.integers(len(_DIMERS))]
    constant, selectivity = random.uniform(2, 20), random.uniform(0.05, 0.3)
    rates = f"{constant:.3f} * x['{monomer}']**2", f"{constant * selectivity:.3f} * x['{monomer}'] * x['{dimer}']"
    size = {"volume": (0.05 * flow / constant, 10 * flow / constant), "stages": int(random.integers(1, 4))}
    return {
        "feeds": {"fresh": {"flows": {monomer: flow}, "temperature": 300, "pressure": bar * 1e5, "price": 0.8}},
        "reactions": {
            "main": {"equation": f"2 {monomer} -> {dimer}", "phase": "liquid", "rate": rates[0]},
            "side": {"equation": f"{monomer} + {dimer} -> {trimer}", "phase": "liquid", "rate": rates[1]},
        },
        "units": {
            "reactor": _unit("cstr", "fresh recycle", "effluent", reactions=["main", "side"], temperature=315, **size),
            "first": _unit("column", "effluent", "recycle crude", pressure=0.8 * bar * 1e5),
            "second": _unit("column", "crude", "product heavies", pressure=0.5e5),
        },
        "streams": {"product": {"min_mole_fraction": {dimer: random.uniform(0.98, 0.998)}, "price": 1.2}},
    }


def _gas_loop(feeds: Parameters, bar: float, inlet: Any, reactor: Parameters, cold: Any) -> Parameters:
    return {
        "heater": _unit("heater", f"{' '.join(feeds)} recycle", "hot", temperature=inlet, pressure=bar * 1e5),
        "reactor": _unit(reactor.pop("type"), "hot", "effluent", reactions=["main"], pressure_drop=1e5, **reactor),
        "drum": _unit("flash", "effluent", "gas liquid", temperature=cold, pressure_drop=0.5e5),
        "purge": _unit("splitter", "gas", "vent unreacted", fractions={"vent": (0.02, 0.5)}),
        "compressor": _unit("compressor", "unreacted", "recycle", pressure=bar * 1e5),
    }


def _hydrogenation(random: np.random.Generator, flow: float) -> Parameters:
    """A gas loop with methane as the inert, and a cooled tube."""
    reactant, product, hydrogen = _HYDROGENATIONS[random.integers(len(_HYDROGENATIONS))]
    bar, inert = random.uniform(12, 22), random.uniform(0.02, 0.08)
    gas = {"flow": random.uniform(1.2, 1.6) * hydrogen * flow, "mole_fractions": {"H2": 1 - inert, "methane": inert}}
    feeds = {
        "liquid_feed": {"flows": {reactant: flow}, "temperature": 300, "pressure": 1e5},
        "gas_feed": gas | {"temperature": 300, "pressure": bar * 1e5},
    }
    rate = f"{random.uniform(5, 30):.3f} * exp(-30000 / R * (1 / T - 1 / 500)) * p['{reactant}'] * p['H2'] / P"
    tube = {"type": "pfr", "volume": (0.02 * flow, 2 * flow), "coolant_temperature": 500, "coefficient": 800}
    return {
        "feeds": feeds,
        "reactions": {
            "main": {
                "equation": f"{reactant} + {hydrogen} H2 -> {product}",
                "phase": "vapor",
                "rate": rate,
                "units": {"p": "bar"},
            }
        },
        "units": _gas_loop(feeds, bar, 510, tube, 315),
        "streams": {"liquid": {"max_mole_fraction": {reactant: random.uniform(0.002, 0.02)}, "price": 1.0}},
    }


def _dealkylation(random: np.random.Generator, flow: float) -> Parameters:
    """A gas loop and a liquid one: a stated conversion, a drum, a stabiliser and a column."""
    bar = random.uniform(25, 35)
    gas = {"flow": random.uniform(1.5, 2.0) * flow, "mole_fractions": {"H2": 0.95, "methane": 0.05}}
    feeds = {
        "toluene": {"flows": {"toluene": flow}, "temperature": 300, "pressure": 1e5},
        "hydrogen": gas | {"temperature": 300, "pressure": bar * 1e5},
    }
    units = _gas_loop(feeds, bar, 890, {"type": "reactor"}, 311)
    units["heater"]["inlets"].append("unconverted")
    units["let_down"] = _unit("flash", "liquid", "fuel crude", pressure=2e5)
    vented = {"condenser": "vented", "condenser_temperature": 320, "pressure": 1.5e5}
    units["column"] = _unit("column", "crude", "lights benzene unconverted", **vented)
    conversion = {"toluene": random.uniform(0.5, 0.85)}
    return {
        "feeds": feeds,
        "reactions": {"main": {"equation": "toluene + H2 -> benzene + methane", "conversion": conversion}},
        "units": units,
        "streams": {"benzene": {"min_mole_fraction": {"benzene": random.uniform(0.98, 0.995)}, "price": 1.0}},
    }


def _ammonia(random: np.random.Generator, flow: float) -> Parameters:
    """A loop at high pressure with an equilibrium, and argon as the inert."""
    bar, inert = random.uniform(140, 220), random.uniform(0.003, 0.015)
    fractions = {"N2": (1 - inert) / 4, "H2": 3 * (1 - inert) / 4, "argon": inert}
    feeds = {"syngas": {"flow": 10 * flow, "mole_fractions": fractions, "temperature": 310, "pressure": bar * 1e5}}
    reactor = {"type": "reactor"} | ({"temperature": 720} if random.random() < 0.5 else {})
    constant = "exp(12660 / T - 27.4)"
    return {
        "feeds": feeds,
        "reactions": {"main": {"equation": "N2 + 3 H2 -> 2 ammonia", "phase": "vapor", "equilibrium": constant}},
        "units": _gas_loop(feeds, bar, 600, reactor, random.uniform(250, 270)),
        "streams": {"liquid": {"price": 0.6}},
    }


FAMILIES: list[Callable[[np.random.Generator, float], Parameters]] = [
    _isomerisation,
    _dimerisation,
    _hydrogenation,
    _dealkylation,
    _ammonia,
]


def seeded_plant(seed: int) -> Parameters:
    """The parameters of the case `flowsheet`. All use Peng-Robinson, which the independent check has too."""
    random = np.random.default_rng(seed)
    return FAMILIES[seed % len(FAMILIES)](random, float(10 ** random.uniform(0.3, 2.3))) | {"thermo": "PR"}
