"""The tables of a whole plant (streams, equipment, costs and balances), from `plant.account()`."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from flowsheets.report.balances import Boundary, closure, energy_balance, material_balance
from flowsheets.report.display import Display
from flowsheets.report.labels import meaning_and_unit
from flowsheets.report.stream_tables import DIGITS, StreamLine, on_the_basis_asked
from flowsheets.report.table import Table, with_unit
from flowsheets.report.text import percentage, spell_rounded
from flowsheets.report.utilities import Use

if TYPE_CHECKING:
    from superstructures.plant.account import EquipmentAccount, PlantAccount, UnitAccount

_NOTHING = 0.5  # $, or $/yr. An item that costs less is idle, and is not listed.
_IDLE = 1e-5  # Of the largest duty.


class Plant:
    """Tables are in SI, unless a method takes a `Display`."""

    def __init__(self, account: PlantAccount) -> None:
        self.account, masses = account, account.mixture.molar_masses
        self.streams = {
            each.name: StreamLine(
                each.name,
                each.source,
                each.destination,
                each.temperature,
                each.pressure,
                each.enthalpy * sum(each.flows.values()),
                each.flows,
                {name: flow * masses[name] for name, flow in each.flows.items()},
                round(each.vapor_fraction, 6) + 0.0,
            )
            for each in account.streams
        }
        self._feeds = [each for each in self.streams.values() if each.source is None]
        self._products = [each for each in self.streams.values() if each.destination is None]

    def units(self) -> Table:
        """The flow diagram in words."""
        recycles = {each.name for each in self.account.streams if each.is_recycle}

        def listed(names: Sequence[str]) -> str:
            return ", ".join(name + "*" * (name in recycles) for name in names)

        idle = _IDLE * max(abs(duty) for each in self.account.units for duty in (each.heat, each.work, 1.0))
        rows = [
            (
                each.name,
                each.type,
                listed(each.inlets),
                listed(each.outlets),
                *(w if abs(w) > idle else None for w in (each.heat, each.work)),
            )
            for each in self.account.units
        ]
        header = ("Process unit", "Type", "Takes", "Makes", "Heat added, W", "Work added, W")
        note = "* marks a recycle." if recycles else ""
        return Table(header, rows, "Flowsheet", note, digits=4).without_empty_columns()

    def summary(self, unit: UnitAccount, display: Display) -> Table:
        products = {name: self.streams[name] for name in unit.outlets}
        if unit.type in ("column", "dividing-wall"):
            products |= {"distillate": products[unit.outlets[0]], "bottoms": products[unit.outlets[-1]]} | products
        lines = list(on_the_basis_asked(unit.summary, products, display))
        return display.table(Table(("Quantity", "Value", "Unit"), lines, unit.name, digits=4))

    def _items(self) -> Iterator[tuple[UnitAccount, EquipmentAccount]]:
        for unit in self.account.units:
            yield from ((unit, each) for each in unit.equipment if each.capital + abs(each.utility_cost) >= _NOTHING)

    def equipment(self) -> Table:
        """One row for each item, and one column for each kind of size."""
        items = [
            (unit, each, {with_unit(label.capitalize(), measure): size for label, size, measure in each.sizes})
            for unit, each in self._items()
        ]
        headings = list(dict.fromkeys(heading for *_, sizes in items for heading in sizes))
        rows = [
            (unit.name, each.name, *map(sizes.get, headings), each.utility and _words(each.utility), each.capital)
            for unit, each, sizes in items
        ]
        header = ("Process unit", "Item", *headings, "Utility", "Installed, $")
        return Table(header, rows, "Equipment list", digits=4)

    def uses(self) -> list[Use]:
        basis = self.account.basis
        return [
            Use(each.utility, each.heating + each.cooling + each.power, each.utility_change, each.co2, basis)
            for _, each in self._items()
            if each.utility
        ]

    def costs(self, objective: float | None) -> Table:
        """Each unit's share of the annual cost, then what the feeds cost and the products earn."""
        parts: list[tuple[str, float | None, float]] = []
        for unit in self.account.units:
            capital = sum(each.capital for each in unit.equipment) / self.account.basis.payback
            running = sum(each.utility_cost for each in unit.equipment)
            parts += [(unit.name, capital, running)] * (capital + abs(running) >= _NOTHING)
        for stream in (each for each in self.account.streams if abs(each.annual_cost) >= _NOTHING):
            parts.append(
                (f"{stream.name} ({'feed' if stream.source is None else 'product'})", None, stream.annual_cost)
            )
        if not parts:
            return Table((), ())
        capital, running = (sum(part[at] or 0.0 for part in parts) for at in (1, 2))  # type: ignore[misc]
        total, has_shares = capital + running, all((first or 0) + second >= 0 for _, first, second in parts)
        parts.append(
            ("total" if math.isclose(total, objective or 0, rel_tol=1e-4) else "total of these", capital, running)
        )
        rows = [
            (name, first, second or None, both, percentage(both / total) if has_shares else None)
            for name, first, second in parts
            for both in [(first or 0.0) + second]
        ]
        header = ("Item", "Capital, $/yr", "Running, $/yr", "Together, $/yr", "Share")
        note = "Capital is spread over the payback time. " + "What is sold counts as negative." * (not has_shares)
        return Table(header, rows, "Cost by unit", note.strip(), digits=5).without_empty_columns()

    def balances(self) -> list[Table]:
        """Of mass and energy around each unit and the plant, and of each component and element around the plant."""
        boundaries = [
            Boundary(each.name, self._named(each.inlets), self._named(each.outlets), [each.heat, each.work])
            for each in self.account.units
        ]
        duties = [duty for each in boundaries for duty in each.duties]
        boundaries.append(Boundary("whole plant", self._feeds, self._products, duties))
        return [material_balance(boundaries), energy_balance(boundaries), self._components(), self._atoms()]

    def balances_in_brief(self) -> Table:
        """What enters and leaves the whole plant. Heat and work count as entering."""
        sides = self._feeds, self._products
        entering, leaving = (sum(each.enthalpy_flow or 0.0 for each in side) for side in sides)
        duties = [duty for each in self.account.units for duty in (each.heat, each.work)]
        lines = [("mass", "kg/s", *(sum(sum(each.masses.values()) for each in side) for side in sides))]
        lines += [(f"atoms of {row[0]}", "mol/s", *row[1:3]) for row in self._atoms().rows]
        lines.append(("energy, with heat and work", "W", entering + sum(duties), leaving))
        return Table(("Of the whole plant", "Unit", "In", "Out"), lines, "Balances", digits=6)

    def _named(self, names: Sequence[str]) -> list[StreamLine]:
        return [self.streams[name] for name in names]

    def _crossing(self, component: str) -> tuple[float, float]:
        entering, leaving = (sum(s.moles.get(component, 0.0) for s in side) for side in (self._feeds, self._products))
        return entering, leaving

    def _components(self) -> Table:
        rows, size = [], sum(sum(feed.moles.values()) for feed in self._feeds)
        for name in self.account.mixture.names:
            (entering, leaving), made = self._crossing(name), sum(u.made.get(name, 0.0) for u in self.account.units)
            rows.append((name, entering, made or None, leaving, closure(entering + made - leaving, size)))
        header = ("Component", "In, mol/s", "Made, mol/s", "Out, mol/s", "Relative error")
        note = "Around the whole plant. The error is relative to all that enters."
        return Table(header, rows, "Component balance", note, DIGITS).without_empty_columns()

    def _atoms(self) -> Table:
        atoms, rows = self.account.atoms, []
        for element in dict.fromkeys(element for formula in atoms.values() for element in formula):
            entering, leaving = (
                sum(formula.get(element, 0) * self._crossing(name)[side] for name, formula in atoms.items())
                for side in (0, 1)
            )
            rows.append((element, entering, leaving, closure(entering - leaving, max(entering, leaving))))
        unknown = ", ".join(name for name in self.account.mixture.names if name not in atoms)
        note = "Around the whole plant." + (unknown and f" Left out, for want of a formula: {unknown}.")
        return Table(("Element", "In, mol/s", "Out, mol/s", "Relative error"), rows, "Atom balance", note, DIGITS)


def sizes_in_words(equipment: Table) -> Table:
    """The equipment list with each item's sizes in one cell, so that it fits a page."""
    if not equipment:
        return equipment
    headings = list(map(meaning_and_unit, equipment.header[2:-2]))

    def words(sizes: Sequence[object]) -> str:
        given = ((label, size, unit) for (label, unit), size in zip(headings, sizes, strict=True) if size is not None)
        return ", ".join(f"{label.lower()} {spell_rounded(size, 3)} {unit}".strip() for label, size, unit in given)

    rows = [(*row[:2], words(row[2:-2]), *row[-2:]) for row in equipment.rows]
    header = (*equipment.header[:2], "Size", *equipment.header[-2:])
    return replace(equipment, header=header, rows=rows).without_empty_columns()


def _words(name: str) -> str:
    return name.replace("_", " ")
