"""The stream tables: one row for each stream, or the streams side by side as on a process flow diagram."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from flowsheets.report.display import Display
from flowsheets.report.table import Table

DIGITS = 5
_TRACE = 1e-10  # A smaller fraction is the solver's round-off.
_UNITS = {"mole": "mol", "mass": "kg"}


class StreamLine(NamedTuple):
    """A stream in SI. What is not known is None, or empty."""

    name: str
    source: str | None
    destination: str | None
    temperature: float | None
    pressure: float | None
    enthalpy_flow: float | None
    moles: Mapping[str, float]
    masses: Mapping[str, float]
    vapor_fraction: float | None = None
    is_inner: bool = False
    """It runs between the stages or units of a builder."""

    def flows(self, basis: str) -> Mapping[str, float]:
        return self.moles if basis == "mole" else self.masses

    def fraction(self, basis: str, component: str) -> float | None:
        if not (total := sum((flows := self.flows(basis)).values())):
            return None
        return share if abs(share := flows.get(component, 0.0) / total) >= _TRACE else 0.0


def by_rows(streams: Sequence[StreamLine], note_on_masses: str = "") -> list[Table]:
    """The conditions, and the flow and composition by mole and by mass."""
    header = ("Stream", "From", "To", "Temperature, K", "Pressure, kPa", "Enthalpy flow, kW", "Vapour fraction")
    rows = [(*each[:4], kilo(each.pressure), kilo(each.enthalpy_flow), each.vapor_fraction) for each in streams]
    conditions = Table(header, rows, "Stream conditions", digits=DIGITS).without_empty_columns()
    return [conditions, _composition(streams, "mole"), _composition(streams, "mass", note_on_masses)]


def _composition(streams: Sequence[StreamLine], basis: str, note: str = "") -> Table:
    names, unit = _components(streams, basis), _UNITS[basis]
    rows = [
        (each.name, sum(each.flows(basis).values()), *(each.fraction(basis, name) for name in names))
        for each in streams
        if each.flows(basis)
    ]
    header = ("Stream", f"Flow, {unit}/s", *(f"{name}, {unit}/{unit}" for name in names))
    return Table(header, rows, f"Streams by {basis}", note, DIGITS)


def _components(streams: Sequence[StreamLine], basis: str) -> list[str]:
    return list(dict.fromkeys(name for each in streams for name in each.flows(basis)))


def side_by_side(streams: Sequence[StreamLine], display: Display) -> Table:
    """One column for each stream, converted. Compositions are by mole or by mass, as they were asked."""
    rows: list[tuple[object, ...]] = [
        ("temperature", "K", *(each.temperature for each in streams)),
        ("pressure", "kPa", *(kilo(each.pressure) for each in streams)),
        ("vapour fraction", "", *(each.vapor_fraction for each in streams)),
    ]
    for basis, unit in _UNITS.items():
        totals = (sum(each.flows(basis).values()) if each.flows(basis) else None for each in streams)
        rows.append((f"{'molar' if basis == 'mole' else basis} flow", f"{unit}/s", *totals))
    for basis in [each for each in display.fraction_bases if _components(streams, each)] or ["mole"]:
        for name in _components(streams, basis):
            unit = f"{_UNITS[basis]}/{_UNITS[basis]}"
            rows.append((name, unit, *(each.fraction(basis, name) for each in streams)))
    rows = [row for row in rows if any(cell is not None for cell in row[2:])]
    return display.table(Table(("Stream", "Unit", *(each.name for each in streams)), rows, "Streams", digits=4))


def on_the_basis_asked(
    lines: Iterable[Sequence[Any]], products: Mapping[str, StreamLine], display: Display
) -> Iterator[Sequence[Any]]:
    """A unit's summary, with each product's flow and purity by mass if they were given so."""
    titles = {name.replace("_", " "): each for name, each in products.items() if each.masses}
    for line in lines:
        label, _, unit = line
        component, _, title = label.rpartition(" in the ")
        if unit == "mol/s" and (product := titles.get(label.removesuffix(" flow"))):
            restated = {"mole": line, "mass": (label, sum(product.masses.values()), "kg/s")}
            yield from (restated[basis] for basis in display.flow_bases)
        elif unit == "mol/mol" and title in titles and component in titles[title].masses:
            main = max(titles[title].masses, key=titles[title].masses.__getitem__)
            restated = {"mole": line, "mass": (f"{main} in the {title}", titles[title].fraction("mass", main), "kg/kg")}
            yield from (restated[basis] for basis in display.fraction_bases)
        else:
            yield line


def kilo(amount: float | None) -> float | None:
    return None if amount is None else amount / 1000
