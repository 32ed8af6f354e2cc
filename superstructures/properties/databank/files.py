"""Reads the files of `chemicals` and `thermo`, one at a time: their own accessors load whole families of them."""

import json
import re
from functools import cache
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, fromstring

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
    "Perry's densities": ("volume", "Perry Parameters 105"),
    "VDI densities": ("volume", "VDI PPDS Density"),
    "VDI surface tensions": ("interface", "VDI PPDS surface"),
    "Perry's table 2-313": ("viscosity", "Table 2-313 "),
}


@cache
def table(title: str) -> Any:
    module, start = TABLES[title]
    import_module(f"chemicals.{module}")
    reader = import_module("chemicals.data_reader")
    return reader.data_source(next(name for name in reader.load_cmds if name.startswith(start)))


def row(title: str, cas: str, columns: str) -> list[Any] | None:
    """The numbers in these columns, if the table has the compound."""
    rows = table(title)
    return [float(rows.at[cas, column]) for column in columns.split()] if cas in rows.index else None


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
    found = _chemsep_compound(cas).find(tag)
    return None if found is None else float(found.attrib["value"])


def chemsep_curve(cas: str, tag: str, equation: int) -> list[Any] | None:
    """A to E, then the range of temperatures, if the compound has this property in this equation."""
    found = {each.tag: float(each.attrib["value"]) for each in _chemsep_compound(cas).findall(f"{tag}/*")}
    return [found.get(name, 0.0) for name in (*"ABCDE", "Tmin", "Tmax")] if found.get("eqno") == equation else None
