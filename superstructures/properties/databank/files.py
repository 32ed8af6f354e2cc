"""Reads the files of `chemicals` and `thermo`, one at a time: their own accessors load whole families of them."""

import json
import re
from collections import defaultdict
from functools import cache
from importlib import import_module
from importlib.util import find_spec
from math import isnan
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, fromstring

import numpy as np
lazy import pandas as pd

# The module of `chemicals` that registers each table, and the start of the table's file name.
TABLES = {
    "Perry's table 2-8": ("vapor_pressure", "Table 2-8 "),
    "VDI vapour pressures": ("vapor_pressure", "VDI PPDS Boiling"),
    "McGarry's Wagner constants": ("vapor_pressure", "Wagner Original McGarry"),
    "Poling's Wagner constants": ("vapor_pressure", "Wagner Collection Poling"),
    "Poling's Antoine constants": ("vapor_pressure", "Antoine Collection Poling"),
    "Landolt-Börnstein's Antoine constants": ("vapor_pressure", "Landolt_antoine_V20"),
    "Perry's table 2-150": ("phase_change", "Table 2-150 "),
    "VDI heats of vaporisation": ("phase_change", "VDI PPDS Enthalpies"),
    "Poling's heat capacities": ("heat_capacity", "PolingDatabank"),
    "TRC heat capacities": ("heat_capacity", "TRC Thermodynamics"),
    "Perry's table 2-153": ("heat_capacity", "Perry_Table_2-153_DIPPR_100"),
    "CRC standard properties": ("heat_capacity", "CRC Standard Thermodynamic"),
    "CRC heats of vaporisation": ("phase_change", "CRC Handbook Heat of Vaporization"),
    "Gharagheizi's heats of vaporisation": ("phase_change", "Ghazerati Appendix Vaporization"),
    "CRC organic compounds": ("miscdata", "Physical Constants of Organic"),
    "CRC inorganic liquids": ("volume", "CRC Liquid Inorganic Constant"),
    "Perry's table 2-312": ("viscosity", "Table 2-312 "),
    "VDI gas viscosities": ("viscosity", "VDI PPDS Dynamic viscosity of gases"),
    "Perry's table 2-314": ("thermal_conductivity", "Table 2-314 "),
    "Perry's table 2-315": ("thermal_conductivity", "Table 2-315 "),
    "VDI gas conductivities": ("thermal_conductivity", "VDI PPDS Thermal conductivity of gases"),
    "VDI liquid conductivities": ("thermal_conductivity", "VDI PPDS Thermal conductivity of saturated"),
    "Perry's densities": ("volume", "Perry Parameters 105"),
    "VDI densities": ("volume", "VDI PPDS Density"),
    "VDI surface tensions": ("interface", "VDI PPDS surface"),
    "Perry's table 2-313": ("viscosity", "Table 2-313 "),
}


@cache
def table(title: str) -> pd.DataFrame:
    """One of `TABLES`, indexed by CAS number."""
    module, start = TABLES[title]
    import_module(f"chemicals.{module}")
    reader = import_module("chemicals.data_reader")
    return reader.data_source(next(name for name in reader.load_cmds if name.startswith(start)))


def rows(title: str, cas: str, columns: str) -> list[list[Any]]:
    """The numbers in these columns, for each line that the table has on the compound. A gap is NaN."""
    data = table(title)
    if cas not in data.index:
        return []
    return np.column_stack([data.at[cas, column] for column in columns.split()]).astype(float).tolist()


def row(title: str, cas: str, columns: str) -> list[Any] | None:
    """The first such line, if there is one."""
    return next(iter(rows(title, cas, columns)), None)


def number(title: str, cas: str, column: str) -> float | None:
    """One value, if the table has it."""
    found = row(title, cas, column)
    return None if found is None or isnan(found[0]) else float(found[0])


@cache
def zabransky_lines() -> dict[str, list[list[str]]]:
    """Zábranský's liquid heat capacities, by CAS number: name, kind, uncertainty, range, and the coefficients."""
    lines = defaultdict(list)
    for line in _path("chemicals", "Heat Capacity", "Zabransky.tsv").read_text(encoding="utf-8").splitlines()[1:]:
        cas, *cells = line.split("\t")
        lines[cas].append(cells)
    return dict(lines)


def _path(package: str, *parts: str) -> Path:
    spec = find_spec(package)
    assert spec and spec.origin
    return Path(spec.origin).parent.joinpath(*parts)


@cache
def chemsep_pairs(model: str) -> dict[str, dict[str, Any]]:
    """By two CAS numbers with a space between them."""
    path = _path("thermo", "Interaction Parameters", "ChemSep", f"{model.lower()}.json")
    return dict(json.loads(path.read_bytes())["data"])


@cache
def henry_constants() -> dict[str, dict[str, float]]:
    """Sander's compilation for water, `ln (H / Pa) = A + B / T`, by the CAS numbers of the gas and of water."""
    return dict(json.loads(_path("thermo", "Interaction Parameters", "Sander_henry_T_dep.json").read_bytes())["data"])


@cache
def _predicted_kij() -> bytes:
    return _path("thermo", "Interaction Parameters", "eppr78_common.json").read_bytes()


@cache
def predicted_kij(first: str | None, second: str | None) -> float | None:
    """Of two CAS numbers, by the extended PPR78. Searching the text is far quicker than parsing its 88,000 pairs."""
    for key in (f"{first} {second}", f"{second} {first}"):
        if found := re.search(rb'"%b": \{"kij": ([-+.\de]+)' % key.encode(), _predicted_kij()):
            return float(found[1])
    return None


@cache
def chemsep_compounds() -> dict[str, bytes]:
    """The text of each entry, by CAS number."""
    paths = sorted(_path("chemicals", "Misc").glob("ChemSep*.xml"))
    entries = paths[-1].read_bytes().split(b"<compound>")[1:] if paths else []
    numbers = (re.search(rb'<CAS [^>]*value="([\d-]+)"', entry) for entry in entries)
    return {cas[1].decode(): entry for cas, entry in zip(numbers, entries, strict=True) if cas}


@cache
def _chemsep_compound(cas: str) -> Element:
    entry = chemsep_compounds().get(cas, b"").partition(b"</compound>")[0]
    return fromstring(f"<compound>{entry.decode('latin-1')}</compound>")


def chemsep_constant(cas: str, tag: str) -> float | None:
    """A compound's constant in ChemSep's units, which count in kmol, if it has one."""
    found = _chemsep_compound(cas).find(tag)
    return None if found is None else float(found.attrib["value"])


def chemsep_curve(cas: str, tag: str, equation: int) -> list[Any] | None:
    """A to E, then the range of temperatures, if the compound has this property in this equation."""
    found = {each.tag: float(each.attrib["value"]) for each in _chemsep_compound(cas).findall(f"{tag}/*")}
    return [found.get(name, 0.0) for name in (*"ABCDE", "Tmin", "Tmax")] if found.get("eqno") == equation else None
