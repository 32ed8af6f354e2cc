"""The state of the stream at a port, in SI units, whichever variables its property package uses."""

import io
from collections import defaultdict
from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import Any, NamedTuple

from pyomo.common.log import LoggingIntercept
from pyomo.core import value
from pyomo.core.base.block import BlockData
from pyomo.core.base.units_container import UnitsError, units
from pyomo.core.expr.numvalue import NumericValue
from pyomo.network.port import PortData
lazy from chemicals.identifiers import get_pubchem_db

from flowsheets.report.blocks import is_column, mixture_of, offered
from ldsda_core import InputError

Amounts = dict[str, float]

_FLOWS = {  # The members whose product is the flow of each component.
    "mol": [["flow_mol_comp"], ["flow_mol_phase_comp"], ["flow_mol", "mole_frac_comp"], ["flow_vol", "conc_mol_comp"]],
    "kg": [
        ["flow_mass_comp"],
        ["flow_mass_phase_comp"],
        ["flow_mass", "mass_frac_comp"],
        ["flow_vol", "conc_mass_comp"],
    ],
}
_PHASE_AT = {"vap_outlet": "Vap", "liq_outlet": "Liq"}
_SHORTEST_NAME = 4  # A or B1 is a placeholder, not argon or a vitamin.
_NO_VALUE = (ArithmeticError, ValueError, TypeError, UnitsError)


class State(NamedTuple):
    """What is not known is None, or empty."""

    temperature: float | None
    pressure: float | None
    moles: Amounts
    masses: Amounts
    enthalpy: float | None
    """Its flow, in W."""
    members: dict[str, float | None]
    """What the port holds, as it stands, by name and unit."""


def state_at(port: PortData, molar_masses: Mapping[str, float]) -> State:
    members = {name: list(member.items()) if member.is_indexed() else [(None, member)] for name, member in _vars(port)}
    owner = _owner(port, members)
    moles, masses = (_flows(members, unit, owner) for unit in _FLOWS)
    if moles.keys() <= molar_masses.keys():
        masses = masses or {name: flow * molar_masses[name] for name, flow in moles.items()}
    if masses.keys() <= molar_masses.keys():
        moles = moles or {name: flow / molar_masses[name] for name, flow in masses.items()}
    temperature, pressure = (
        in_unit(members[name][0][1] if name in members else offered(owner, name), unit)
        for name, unit in (("temperature", "K"), ("pressure", "Pa"))
    )
    raw = {_label(name, *entry): value(entry[1], exception=False) for name in members for entry in members[name]}
    volume, phase = offered(port.parent_block(), "control_volume"), _PHASE_AT.get(port.local_name)
    if phase and offered(volume, "properties_out") is not None:  # A flash's outlets are two views of one state.
        return State(temperature, pressure, moles, masses, _enthalpy(volume.properties_out[0], moles, phase), raw)
    return State(temperature, pressure, moles, masses, _enthalpy(owner, moles), raw)


def in_unit(quantity: NumericValue, unit: str) -> float | None:
    """None if it has no value, or is not of that dimension."""
    with suppress(*_NO_VALUE):
        if quantity is not None and (number := value(quantity, exception=False)) is not None:
            return float(units.pint_registry.Quantity(number, str(units.get_units(quantity))).m_as(unit))
    return None


def _vars(port: PortData) -> list[tuple[str, Any]]:
    return [(name, member) for name, member in port.vars.items() if hasattr(member, "is_indexed")]


def _owner(port: PortData, members: Mapping[str, Any]) -> BlockData | None:
    """The block that holds the state."""
    if is_column(unit := port.parent_block()) and port.local_name in unit.streams:
        return unit.streams[port.local_name]
    variables = (each for entries in members.values() for _, each in entries if hasattr(each, "parent_block"))
    owner = next((each.parent_block() for each in variables), None)
    return None if owner is unit else owner  # A unit's own temperature need not be that of this port.


def _flows(members: Mapping[str, Any], unit: str, owner: BlockData) -> Amounts:
    flows: Amounts = defaultdict(float)
    total = "flow_mol" if unit == "mol" else "flow_mass"
    if names := next((names for names in _FLOWS[unit] if set(names) <= members.keys()), None):
        factor = members[names[0]][0][1] if len(names) > 1 else 1
        terms = [
            (index[-1] if isinstance(index, tuple) else index, factor * each) for index, each in members[names[-1]]
        ]
    elif total in members and len(components := list(offered(owner, "component_list") or ())) == 1:
        terms = [(components[0], members[total][0][1])]
    else:
        return {}
    for component, term in terms:
        if (flow := in_unit(term, f"{unit}/s")) is None:
            return {}
        flows[str(component)] += flow
    return dict(flows)


def _enthalpy(state: BlockData, moles: Amounts, only_phase: str = "") -> float | None:
    """From what the solved equations hold. A property built now would have no solved value."""
    if offered(state, "get_enthalpy_flow_terms") is None:
        molar = in_unit(offered(state, "enth_mol"), "J/mol")
        return None if molar is None or not moles else molar * sum(moles.values())
    quiet = LoggingIntercept(io.StringIO(), "pyomo")  # Pyomo logs the error that says "not built", and then raises it.
    with suppress(AttributeError, NotImplementedError), quiet, state.lock_attribute_creation_context():
        return in_unit(sum(map(state.get_enthalpy_flow_terms, [only_phase] if only_phase else state.phase_list)), "W")
    return None


def _label(name: str, index: object, member: NumericValue) -> str:
    parts = [str(part) for part in (index if isinstance(index, tuple) else [index]) if part not in (None, 0)]
    unit = ""
    with suppress(*_NO_VALUE):
        unit = str(units.get_units(member)).replace("dimensionless", "")
    return " ".join([name, *parts]) + (f", {unit}" if unit else "")


def stated_molar_masses(blocks: Iterable[BlockData]) -> Amounts:
    """In kg/mol, as the model's own properties have them."""
    found: dict[str, float | None] = {}
    for block in blocks:
        with suppress(InputError):  # An ideal mixture has none.
            found |= getattr(mixture_of(block), "molar_masses", {})
        if offered(block, "build_state_block") is None:
            continue
        names = list(offered(block, "component_list") or ())
        by_name, single = offered(block, "mw_comp"), offered(block, "mw") if len(names) == 1 else None
        for name in names:
            own = offered(block.component(name), "mw") if by_name is None else by_name[name]
            found[name] = found.get(name) or in_unit(single if own is None else own, "kg/mol")
    return {str(name): mass for name, mass in found.items() if mass}


def molar_masses_by_name(names: Iterable[str]) -> Amounts:
    """From the databank, if it knows all of them by just these names."""
    names = list(names)
    if not names or min(map(len, names)) < _SHORTEST_NAME:
        return {}
    found = {name: get_pubchem_db().search_name(name.lower().replace("_", " "), autoload=False) for name in names}
    return {name: compound.MW / 1000 for name, compound in found.items()} if all(found.values()) else {}
