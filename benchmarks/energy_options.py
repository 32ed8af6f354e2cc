"""The tables of `docs/saving-energy.md`. Run it as ``python -m benchmarks.energy_options [NAME ...]``."""

import sys
import time
import tomllib
from pathlib import Path
from typing import Any

from flowsheets import build_case
from ldsda_core import optimize

_EXAMPLES = Path(__file__).parents[1] / "examples" / "plants"
_PUBLISHED_TRAYS = {"trays": 46, "first_wall_tray": 10, "last_wall_tray": 33, "feed_trays": {"feed": 21, "toluene": 20}}


def _example(name: str, **changes: dict[str, Any]) -> dict[str, Any]:
    """With more or other keys in some of its units."""
    parameters = tomllib.loads((_EXAMPLES / f"{name}.toml").read_text(encoding="utf-8"))["parameters"]
    for unit, keys in changes.items():
        parameters["units"][unit] |= keys
    return parameters


def _plain_column() -> dict[str, Any]:
    parameters = _example("feed_preheater", column={"inlets": ["feed"], "outlets": ["methanol", "water"]})
    del parameters["units"]["economiser"]
    return parameters


def _recompressed_methanol() -> dict[str, Any]:
    parameters = _example(
        "vapor_recompression",
        splitter={"outlets": ["overhead", "water"], "pressure": ["0.4 bar", "2 bar"]},
        compressor={"pressure": ["1 bar", "12 bar"]},
        tee={"outlets": ["reflux", "methanol"], "fractions": {"reflux": [0.2, 0.9]}},
    )
    return _plain_column() | {"units": parameters["units"]}


def _two_columns() -> dict[str, Any]:
    """The direct sequence, with the second column at the pressure that suits it."""
    parameters = _example("dividing_wall", column={"type": "column", "outlets": ["benzene", "heavies"]})
    second = {"inlets": ["heavies"], "outlets": ["toluene", "xylene"], "pressure": ["0.1 atm", "1 atm"]}
    parameters["units"]["second"] = parameters["units"]["column"] | second
    return parameters


def _steam_heated_splitter() -> dict[str, Any]:
    column = {"type": "column", "inlets": ["feed"], "outlets": ["propylene", "propane"], "pressure": "18 bar"}
    return _example("vapor_recompression") | {"units": {"splitter": column}}


OPTIONS = {
    "plain": _plain_column,
    "feed_preheater": lambda: _example("feed_preheater"),
    "double_effect": lambda: _example("double_effect"),
    "recompressed_methanol": _recompressed_methanol,
    "steam_heated_splitter": _steam_heated_splitter,
    "vapor_recompression": lambda: _example("vapor_recompression"),
    "published_recompression": lambda: _example(
        "vapor_recompression",
        splitter={"pressure": "18 bar", "trays": 145},
        compressor={"pressure": "38.7 bar"},
        condenser={"vapor_fraction": None, "temperature": "316 K"},  # The reflux then does not flash.
    ),
    "two_columns": _two_columns,
    "published_wall": lambda: _example(
        "dividing_wall", column=_PUBLISHED_TRAYS | {"liquid_split": 0.353, "vapor_split": 0.625}
    ),
    "published_trays": lambda: _example("dividing_wall", column=_PUBLISHED_TRAYS),
    "dividing_wall": lambda: _example("dividing_wall"),
}
"""Each gives the parameters of the case `flowsheet`."""


def main(names: list[str]) -> None:
    """Optimise each option, and print a line of a table."""
    print("option | heat, MW | power, MW | CO₂, t/h | capital, M$ | M$/yr | failed, designs | CPU, s | design")
    for name in names or OPTIONS:
        start = time.process_time()
        result = optimize(build_case("flowsheet", **OPTIONS[name]()))
        if result.objective is None or result.design is None:
            sys.exit(f"{name}: {result}")
        out, seconds = result.outputs, time.process_time() - start
        figures = out["heating_duty"], out["power"], 3.6e6 * out["co2_emissions"], out["capital_cost"], result.objective
        failed = f"{sum(each.outcome.unsolved for each in result.history)}, {len(result.history)}"
        settings = {
            key: round(each, 3)
            for key, each in out.items()
            if key.endswith(("top_pressure", "_split", "reboiler_duty", "compressed_pressure"))
        }
        columns = name, *(f"{each / 1e6:.2f}" for each in figures), failed, f"{seconds:.0f}"
        print(*columns, dict(result.design) | settings, sep=" | ", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
