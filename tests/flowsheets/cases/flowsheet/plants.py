"""Short ways to write the plants of these tests."""

import tomllib
from pathlib import Path

from flowsheets import build_case
from ldsda_core import optimize

EXAMPLES = Path(__file__).parents[4] / "examples" / "plants"


def unit(kind, inlets, outlets, **keys):
    return {"type": kind, "inlets": inlets.split(), "outlets": outlets.split(), **keys}


def feed(temperature, bar, **flows):
    return {"flows": flows, "temperature": temperature, "pressure": bar * 1e5}


def example(name):
    return tomllib.loads((EXAMPLES / f"{name}.toml").read_text())["parameters"]


def solved(**parameters):
    result = optimize(build_case("flowsheet", **parameters))
    assert result.design is not None, str(result)
    return result


def isomerising(rate="10 * x['butane']", **keys):
    return {"main": {"equation": "butane -> isobutane", "phase": "liquid", "rate": rate} | keys}
