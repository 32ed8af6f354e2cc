"""The base class of the series, parallel and choice builders, whose candidate blocks a user's function fills."""

from collections.abc import Callable, Container, Iterable, Iterator, Mapping
from itertools import count
from numbers import Real
from typing import Any, NamedTuple

from pyomo.core import Constraint, TransformationFactory, Var
from pyomo.core.base.block import BlockData
from pyomo.core.base.var import VarData
from pyomo.network import Port
from pyomo.network.port import PortData

from ldsda_core import InputError, LdsdaError, ModelError
from superstructures.blocks.base import SuperstructureData
from superstructures.blocks.feeds import left_free
from superstructures.blocks.ports import entries, is_inlet
from superstructures.blocks.tree import blocks_around
from superstructures.blocks.values import LARGE_TERMS
from superstructures.builders import degrees_of_freedom
from superstructures.builders.duties import scale_duties
from superstructures.builders.own_ports import add_port, number_of, units_of
from superstructures.properties.functions import Number

_KEEP_START = {"bound_push": 1e-8, "bound_frac": 1e-8}  # A first step from the bounds would undo a trace of a phase.
_EXAMPLE = 'return {"inlet": b.unit.inlet, "outlet": b.unit.outlet}'


class Candidate(NamedTuple):
    """A block that the user's function has filled, and the ports that it returned."""

    block: BlockData
    ports: dict[str, Port]


class CandidatesData(SuperstructureData):
    """A builder with ports of its own, which constraints join to the ports of the candidates that are present."""

    def build(self) -> None:
        super().build()
        self.candidates: list[Candidate] = []
        self.inlet_names: list[str] = []
        self.outlet_names: list[str] = []
        self._findings = degrees_of_freedom.Findings()

    def _fill(self, block: BlockData, function: Any, keyword: str) -> dict[str, Port]:
        """Call the user's function on a block, and check that its ports are like those of the first candidate."""
        if not callable(function):
            raise InputError(f"'{self.name}' needs {keyword}=: a function that fills a block `b` and ends: {_EXAMPLE}")
        try:
            ports = function(block)
            TransformationFactory("network.expand_arcs").apply_to(block)
        except Exception as error:
            if not isinstance(error, LdsdaError):
                error.add_note(f"It was raised while your function filled '{block.name}'.")
            raise
        _check_ports(block, ports)
        if self.candidates:
            first = self.candidates[0]
            if ports.keys() != first.ports.keys():
                raise ModelError(
                    f"The function for '{block.name}' returns the ports {sorted(ports)}, and that for "
                    f"'{first.block.name}' {sorted(first.ports)}. Return the same names from both."
                )
            for name, port in ports.items():
                check_alike(first.ports[name], port, f"The ports '{name}' of '{first.block.name}' and '{block.name}'")
        self.candidates.append(Candidate(block, dict(ports)))
        return dict(ports)

    def _tell_directions(self) -> None:
        """Where neither names nor state blocks tell, the first port is taken for the inlet."""
        names = list(self.candidates[0].ports)
        told = {name: [is_inlet(each.ports[name], name) for each in self.candidates] for name in names}
        facing = {name: next((each for each in told[name] if each is not None), None) for name in names}
        self.inlet_names = [name for name in names if facing[name]] or [name for name in names if facing[name] is None][
            :1
        ]
        self.outlet_names = [name for name in names if name not in self.inlet_names]

    def _add_own_port(self, name: str, scaled: Container[str] = ()) -> Port:
        self._check_is_vacant(name)
        return add_port(self, name, [candidate.ports[name] for candidate in self.candidates], scaled)

    def _check_is_vacant(self, name: str) -> None:
        if hasattr(self, name):
            raise InputError(f"'{self.name}' has a '{name}' of its own. Return that port under another name.")

    def inlet_ports(self) -> list[Port]:
        return [self.component(name) for name in self.inlet_names]

    def outlet_ports(self) -> list[Port]:
        return [self.component(name) for name in self.outlet_names]

    def determined_inlets(self) -> Iterator[VarData]:
        """What the function has specified at a candidate's inlet is specified at the builder's."""
        for name in self.inlet_names:
            inner = self.candidates[0].ports[name]
            free = {id(each) for each in left_free(inner, self)}
            own = entries(self.component(name))
            yield from (own[key] for key, entry in entries(inner).items() if id(entry) not in free)

    def _inlets_given(self) -> Iterable[str]:
        """The inlets of which every entry reaches each candidate determined, whatever the user does outside."""
        return ()

    def prepare(self) -> None:
        super().prepare()
        for block, _ in self.candidates:
            scale_duties(block)
        self._findings = degrees_of_freedom.examine(self, self._inlets_given())

    def design_warnings(self) -> Iterator[str]:
        """Signs that a candidate has too many specifications or too few."""
        yield from self._findings.warnings
        yield from degrees_of_freedom.at_limits_of_package(self)

    def infeasibility_notes(self) -> list[str]:
        """The same, as possible reasons why no design is feasible."""
        return [*self._findings.warnings, *self._findings.repetitions]

    def solver_options(self) -> Mapping[str, Any]:
        return _KEEP_START | LARGE_TERMS

    def total(self, quantity: Callable[[BlockData], Number]) -> Number:
        """Sum a quantity over the present candidates, for an objective or a constraint.

        Parameters
        ----------
        quantity : callable
            From a candidate's block to a number or a scalar expression.

        Returns
        -------
        expression
            An absent candidate adds 0, whatever its variables hold.
        """
        return sum(block.binary_indicator_var * _always_defined(block, quantity) for block, _ in self.candidates)


def _always_defined(block: BlockData, quantity: Callable[[BlockData], Number]) -> Number:
    """A polynomial as it is. Anything else may be undefined while the block is absent, so a variable stands for it."""
    amount = checked_amount(block, quantity)
    if isinstance(amount, Real) or amount.polynomial_degree() is not None:
        return amount
    name = next(name for number in count(1) if not hasattr(block, name := f"_total_{number}"))
    now = number_of(amount) if block.indicator_var.value else None
    block.add_component(name, variable := Var(initialize=now or 0.0, units=units_of(amount)))
    block.add_component(f"{name}_is", Constraint(expr=variable == amount))
    return variable


def checked_amount(block: BlockData, quantity: Callable[[BlockData], Number]) -> Number:
    """The user's quantity of one candidate, or an error if it is not one number or expression."""
    try:
        amount = quantity(block)
    except AttributeError as error:
        raise InputError(
            f"total: the function fails on '{block.name}': {error}. Give each candidate that name."
        ) from error
    if not isinstance(amount, Real) and (not hasattr(amount, "polynomial_degree") or amount.is_indexed()):
        raise InputError(
            f"total: the function gives '{amount}' for '{block.name}'. It must give one number or expression; "
            "an IDAES variable needs its time, as in work[0]."
        )
    return amount


def check_alike(first: Port, second: Port, subject: str) -> None:
    """Refuse two ports whose members differ."""
    keys = [list(entries(port)) for port in (first, second)]
    if set(keys[0]) != set(keys[1]):
        by_index = first.vars.keys() == second.vars.keys()
        only = [[key for key in own if key not in other] for own, other in (keys, keys[::-1])]
        listed = [
            ", ".join(dict.fromkeys(f"{name}[{index}]" if by_index else name for name, index in each)) or "nothing"
            for each in only
        ]
        raise ModelError(
            f"{subject} do not match: only the first has {listed[0]}, and only the second {listed[1]}. Give them the "
            "same members; between two property packages, add a Translator."
        )


def _check_ports(block: BlockData, ports: Any) -> None:
    if not isinstance(ports, Mapping):
        raise ModelError(f"The function for '{block.name}' returns {ports}, not its ports by name. End it: {_EXAMPLE}")
    for name, port in ports.items():
        if not (isinstance(name, str) and isinstance(port, PortData)):
            raise ModelError(
                f"The function for '{block.name}' returns '{port}' as {name!r}, which is not one Port under a name. "
                'For plain variables, make one: b.inlet = Port(initialize={"flow": b.flow}).'
            )
        if not any(above is block for above in blocks_around(port)):
            raise ModelError(
                f"The port '{name}' of '{block.name}' is not part of that block. Put it, and its unit, on `b`."
            )
        if not port.vars or any(member is None for member in port.vars.values()):
            raise ModelError(f"The port '{name}' of '{block.name}' lacks variables. Add them to the Port.")
