"""Says where a candidate has too many specifications or too few, and what to do about it."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from math import isclose
from typing import Any

from pyomo.common.collections import ComponentSet
from pyomo.core import Block, Constraint
from pyomo.core.base.block import BlockData
from pyomo.core.base.constraint import ConstraintData
from pyomo.core.base.var import VarData
from pyomo.gdp import Disjunct
from pyomo.repn import generate_standard_repn

from ldsda_core import ModelError, present_blocks
from superstructures.adapters.evaluation import identify_variables
from superstructures.blocks.equations import Equations, equalities
from superstructures.blocks.feeds import unspecified
from superstructures.blocks.ports import Links, entries, is_state, port_variables
from superstructures.blocks.tree import blocks_around, is_builder

_MOST_NAMED = 6
_AT_BOUND = 1e-5


@dataclass
class Findings:
    """Messages about the specifications of a builder's candidates."""

    warnings: list[str] = field(default_factory=list)
    """What is likely a mistake, though the model may be meant so."""
    repetitions: list[str] = field(default_factory=list)
    """What is said twice, which does no harm unless the two disagree."""


def examine(builder: BlockData, inlets_given: Iterable[str]) -> Findings:
    """Raise `ModelError` for a certain mistake, and return one message for each kind of likely one."""
    findings, names = Findings(), set(inlets_given)
    for block, ports in builder.candidates:
        inlets, determined = ComponentSet(port_variables(ports[name] for name in builder.inlet_names)), ComponentSet()
        for name in builder.inlet_names:
            outer = entries(builder.component(name))
            determined.update(each for key, each in entries(ports[name]).items() if name in names or outer[key].fixed)
        constraints, is_plain = _constraints(block)
        equations = Equations(constraints, inlets.__contains__)
        if excess := equations.in_conflict():
            certain = Equations(excess, determined.__contains__).in_conflict()
            if not all(map(_only_passes_on, certain)):
                raise ModelError(_too_many(block, certain, determined))
            told = findings.repetitions if all(map(_only_passes_on, excess)) else findings.warnings
            told += [] if told else [_too_many(block, excess, inlets)]
        if is_plain:
            outlets = {name: ports[name] for name in builder.outlet_names}
            _check_outlets_are_tied(builder, block, outlets, ComponentSet([*inlets, *equations.unknowns]))
            findings.warnings += [] if findings.warnings else _too_few(builder, block, equations, outlets.values())
    return findings


def _constraints(block: BlockData) -> tuple[list[Any], bool]:
    """The equations that hold whenever the block is present, and whether it has no others."""

    def has_choices(inner: BlockData) -> bool:
        return inner.ctype is Disjunct or is_builder(inner)

    blocks = [each for each in present_blocks(block, stop_at=has_choices) if each is block or not has_choices(each)]
    is_plain = not any(map(has_choices, block.component_data_objects((Block, Disjunct), descend_into=Block)))
    return [
        constraint for constraint in equalities(blocks) if not isinstance(constraint.parent_component(), Links)
    ], is_plain


def _only_passes_on(constraint: ConstraintData) -> bool:
    """As `pressure out == pressure in + drop`. Such a constraint may well repeat what the inlet brings."""
    linear = generate_standard_repn(constraint.body, quadratic=False)
    factors = sorted(linear.linear_coefs)
    return linear.is_linear() and len(factors) <= 2 and (len(factors) < 2 or factors[0] == -factors[1])


def _too_many(block: BlockData, constraints: list[ConstraintData], given: ComponentSet) -> str:
    equations = Equations(constraints, given.__contains__)
    surplus = len(equations.constraints) - len(equations.unknowns)
    variables = (
        each
        for constraint in constraints
        for each in identify_variables(constraint.body)
        if each.fixed and each not in given
    )
    fixed = [each for each in ComponentSet(variables) if any(above is block for above in blocks_around(each))]
    own = [constraint for constraint in constraints if constraint.parent_block() is block]
    cures = [f"unfix one of {_named(fixed, block)}"] * bool(fixed)
    cures += [f"remove one of {_named(own or constraints, block)}"] * bool(own or not fixed)
    return (
        f"'{block.name}' is over-specified: with its inlets given, it has {surplus} "
        f"equation{'s' * (surplus > 1)} too many for its degrees of freedom. In your function, {', or '.join(cures)}."
    )


def _check_outlets_are_tied(builder: BlockData, block: BlockData, outlets: dict[str, Any], tied: ComponentSet) -> None:
    for name, port in outlets.items():
        if loose := [each for each in port_variables([port]) if not each.fixed and each not in tied]:
            mentioned = _mentioned(block, lambda constraint: not isinstance(constraint.parent_component(), Links))
            if loose := unspecified(builder, (each for each in loose if each not in mentioned)):
                raise ModelError(
                    f"'{block.name}' is under-specified: nothing determines {_named(loose, block)} at its port "
                    f"'{name}', which leaves a degree of freedom. In your function, add the missing equation or fix it."
                )


def _too_few(builder: BlockData, block: BlockData, equations: Equations, outlets: Iterable[Any]) -> list[str]:
    """Degrees of freedom are decisions. One that has no bounds and shows at no outlet is more likely an oversight."""
    if not equations.degrees_of_freedom:
        return []
    meant = ComponentSet([*port_variables(outlets), *_mentioned(block, lambda constraint: not constraint.equality)])

    def is_meant(variable: VarData) -> bool:
        return variable in meant or (variable.bounds != (None, None) and not is_state(variable))

    stray = [each for each in equations.to_choose(is_meant) if not is_meant(each)]
    if not stray:
        return []
    held = ComponentSet(each for each in equations.to_choose(is_meant) if is_meant(each))
    free = Equations(equations.constraints, lambda each: each in held or each in equations.given).undetermined()
    settings = [each for each in free if not is_state(each)] or free
    return [
        f"'{block.name}' may be under-specified: it has {equations.degrees_of_freedom} degrees of freedom, and "
        f"nothing bounds {len(stray)} of them, so the search chooses freely. "
        f"Fix or bound {len(stray)} of {_named(settings, block)}."
    ]


def at_limits_of_package(builder: BlockData) -> Iterator[str]:
    """Warn of an outlet whose temperature or pressure has run to a bound of the property package."""
    for block, ports in builder.candidates:
        if block.ctype is Disjunct and not block.indicator_var.value:
            continue
        usual = [entries(ports[name]) for name in builder.inlet_names]
        for name in builder.outlet_names:
            for key, each in entries(ports[name]).items():
                if key[0] not in ("temperature", "pressure") or not each.is_variable_type() or each.fixed:
                    continue
                limits = {bound for inlet in usual if key in inlet for bound in getattr(inlet[key], "bounds", ())}
                reached = [
                    at for at in limits & {*each.bounds} if at and isclose(each.value or 0, at, rel_tol=_AT_BOUND)
                ]
                if reached and is_state(each) and not _is_passed_in(each, key, usual):
                    yield (
                        f"'{block.name}' may be under-specified: the search took the {key[0]} at its '{name}' to "
                        f"{reached[0]:g}, the limit of the property package. Fix or bound that degree of freedom."
                    )
                    return


def _is_passed_in(variable: VarData, key: tuple[str, Any], inlets: list[dict[Any, Any]]) -> bool:
    return any(isclose(variable.value, inlet[key]() or 0, rel_tol=_AT_BOUND) for inlet in inlets if key in inlet)


def _mentioned(block: BlockData, counts: Any) -> ComponentSet:
    constraints = filter(counts, block.component_data_objects(Constraint, active=True))
    return ComponentSet(variable for constraint in constraints for variable in identify_variables(constraint.expr))


def _named(components: list[Any], block: BlockData) -> str:
    names = [each.getname(fully_qualified=True, relative_to=block) for each in components[:_MOST_NAMED]]
    return ", ".join(names) + ", …" * (len(components) > _MOST_NAMED)
