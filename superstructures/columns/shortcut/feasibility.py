"""Checks the degrees of freedom, mass balance and azeotropes of a separation, and explains what rules it out."""

from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np

from ldsda_core import InputError
from superstructures.columns.shortcut.balances import Balances, Ceiling, Demand
from superstructures.columns.shortcut.separation import (
    ImpossibleSeparation,
    Separation,
    Specification,
    listed,
    pressure_words,
)
from superstructures.columns.shortcut.volatility import ceilings

_HETEROGENEOUS = "It condenses to two liquids, which a decanter can part: see the case flowsheet."
_MOST_AZEOTROPES_NAMED = 4


def check(separation: Separation) -> None:
    """Raise if the specifications are too many or too few, or if balances or equilibria rule them out."""
    _check_surplus(separation)
    for each in separation.specifications:
        _check_limit(separation, each)
    if separation.condenser == "vented":  # How the top divides is only an estimate, which can rule nothing out.
        _check_missing(separation)
        return
    balances, specifications = Balances(separation), list(separation.specifications)
    if not balances.allow(specifications):
        raise ImpossibleSeparation(_open_balance(separation, balances, balances.conflict(specifications)))
    found = [] if separation.reactions else ceilings(separation, balances)  # A reaction can pass an azeotrope.
    limits = sorted(found, key=lambda each: not each.is_azeotrope)
    demands: list[Demand] = [*limits, *specifications]
    if not balances.allow(demands):
        raise ImpossibleSeparation(_against_equilibrium(separation, balances, demands))
    _check_missing(separation)
    _check_that_products_remain(separation, balances, demands)


def _check_surplus(separation: Separation) -> None:
    flows = [each for each in separation.specifications if each.bound == "exact"]
    fixed = [*separation.fixed_operation, *(each.name for each in flows)]
    ranged = sum(feed.flow_range is not None for feed in separation.feeds.values())
    free = separation.degrees_of_freedom + ranged
    is_settled = not (ranged or separation.reactions or separation.condenser == "vented")
    if is_settled and len({each.product for each in flows}) == len(separation.products):
        raise InputError(
            f"One of {listed(each.name for each in flows)} is surplus: the feeds less the other products settle it. "
            "Leave one out."
        )
    if len(fixed) > free:
        raise InputError(
            f"A specification is surplus: {listed(fixed)} {'is' if len(fixed) == 1 else 'are'} fixed, but this column "
            f"has {free} degree{'s' * (free != 1)} of freedom, one for each condenser, reboiler and side draw. "
            "Leave one out, or make it a limit."
        )


def _check_missing(separation: Separation) -> None:
    limits = (*separation.specifications, *separation.temperature_limits)
    given = [*separation.fixed_operation, *(each.name for each in limits)]
    if len(given) < (free := separation.degrees_of_freedom):
        bare = [name for name in separation.products if all(each.product != name for each in separation.specifications)]
        raise InputError(
            f"A specification is missing: this column needs {free}, one for each condenser, reboiler and side draw, "
            f"and has {f'only {listed(given)}' if given else 'none'}. Add a mole fraction, mass fraction, recovery or "
            f"flow{f' for the {listed(bare)}' if bare else ''}, as in "
            f"{(bare or ['bottoms'])[-1]}.min_mole_fraction.{_heaviest(separation)} = 0.99."
        )


def _heaviest(separation: Separation) -> str:
    return max(separation.names, key=lambda name: separation.mixture.components[name].critical_temperature)


def _check_limit(separation: Separation, specification: Specification) -> None:
    if specification.component is None:
        return
    own = np.isin(separation.names, specification.components)
    is_made = separation.stoichiometry[:, own].any()
    if is_made and specification.measure == "recovery" and not separation.fed[own].any():
        raise InputError(
            f"{specification.name}: a recovery is a share of what the feeds bring, and {specification.component} is "
            "made by reaction. Give its mole fraction and the product's flow."
        )
    if not (is_made or separation.fed[own].any()):
        if specification.bound == "min" or specification.measure == "recovery":
            raise ImpossibleSeparation(f"No feed brings {specification.component}, so there cannot be {specification}.")
    elif (specification.bound, specification.limit) in (("min", 1), ("max", 0)):
        raise ImpossibleSeparation(
            f"No column gives {specification}: a perfect split takes infinitely many trays. Allow a trace, as in "
            f"{specification.name} = {0.9999 if specification.limit else 0.0001}."
        )


def _check_that_products_remain(separation: Separation, balances: Balances, demands: Sequence[Demand]) -> None:
    """The cheapest way to meet a purity alone is to make none of the product."""
    if separation.reboiler:
        may_dry_up = separation.condenser and not any(
            least for least, _ in list(separation.operating_ranges.values())[1:]
        )
        may_dry_up = may_dry_up and not separation.temperature_limits
    else:  # A total condenser has the same duty at any reflux.
        may_dry_up = separation.condenser == "total" and np.isinf(separation.reflux_ratio[1])
    for product in [*separation.side_draws, *(["distillate"] if may_dry_up else [])]:
        if not balances.least_share(product, demands):
            raise InputError(
                f"A specification is missing: nothing says how much {product} to make, so the cheapest column would "
                f"make none. Give the {product} a min_recovery or a flow"
                + (", or ask for bottoms that are purer than the feed." if product == "distillate" else ".")
            )


def _open_balance(separation: Separation, balances: Balances, conflict: Sequence[Demand]) -> str:
    specifications = [each for each in conflict if isinstance(each, Specification)]
    total = separation.fed.sum()
    named = (each for each in specifications if each.component)
    flows = {each.component: separation.fed[np.isin(separation.names, each.components)].sum() for each in named}
    brought = [f"{flow:.6g} mol/s of {name} (mole fraction {flow / total:.4g})" for name, flow in flows.items()]
    return (
        f"The mass balance cannot close with {listed(specifications)}"
        f"{', however far the reactions go' if separation.reactions else ''}. The feed is {total:.6g} mol/s in all"
        f"{f', with {listed(brought)}' if brought else ''}.{_way_out(balances, conflict)}"
    )


def _way_out(balances: Balances, conflict: Sequence[Demand]) -> str:
    for each in conflict[::-1]:
        others = [other for other in conflict if other is not each]
        if isinstance(each, Specification) and (nearest := balances.nearest_limit(each, others)) is not None:
            condition = "If the rest holds, the" if any(isinstance(o, Specification) for o in others) else "The"
            side = "exceed" if nearest < each.limit else "fall below"
            return f" {condition} {each.subject} cannot {side} {each.amount(nearest, 4)}."
    return ""


def _against_equilibrium(separation: Separation, balances: Balances, demands: Sequence[Demand]) -> str:
    conflict = balances.conflict(demands)
    asked = listed(each for each in conflict if isinstance(each, Specification))
    limits = [each for each in conflict if isinstance(each, Ceiling)]
    names, where = separation.names, pressure_words(*separation.pressure)
    for ceiling in limits:
        if ceiling.is_azeotrope:
            pair = names[ceiling.rich], names[ceiling.lean]
            found = " ".join(azeotropes(separation, [pair])) or f"{listed(pair)} swap their order of volatility."
            return (
                f"An azeotrope rules out {asked}. {found} No number of trays passes it.{_way_out(balances, conflict)} "
                "Ask for less, or try another pressure, a solvent fed above the feed, or your own pair if you doubt "
                "the model."
            )
    orders = dict.fromkeys(
        (each.rich, each.lean) if each.product == "bottoms" else (each.lean, each.rich) for each in limits
    )
    facts = listed(f"{names[light]} is more volatile than {names[heavy]}" for light, heavy in orders)
    crossings = azeotropes(separation, [(names[light], names[heavy]) for light, heavy in orders])
    beyond = "".join(f" {each} Only on its other side is the order reversed." for each in crossings)
    return (
        f"The keys are in the wrong order for {asked}. In this feed at {where}, {facts}, and the more volatile one "
        f"always gathers at the top.{beyond}{_way_out(balances, conflict)} Check which product each limit belongs to; "
        "a component that boils between two others needs a side draw or a second column."
    )


def azeotropes(separation: Separation, pairs: Sequence[tuple[str, str]]) -> Iterator[str]:
    """A sentence for each azeotrope of these pairs, at the ends of the pressure's range."""
    mixture = separation.mixture
    masses = np.array(list(mixture.molar_masses.values()))
    for first, second in pairs:
        at = separation.names.index(first)
        for pressure in separation.pressures(2):
            for each in mixture.azeotropes(pressure, first, second):
                caveats = mixture.caveats(each.temperature, pressure, np.array(each.liquids), each.y)
                caveats += [_HETEROGENEOUS] * (len(each.liquids) - 1)
                yield (
                    f"At {pressure_words(pressure, pressure)}, the {mixture.model} model has an azeotrope of {first} "
                    f"and {second} at a mole fraction of {each.x[at]:.4f} {first} (mass fraction "
                    f"{each.x[at] * masses[at] / (each.x @ masses):.4f}) and {each.temperature:.2f} K."
                    + "".join(f" {caveat}" for caveat in caveats)
                )


def azeotropes_in_the_way(separation: Separation) -> list[str]:
    """Those of a component that a specification names."""
    named = {name for each in separation.specifications for name in each.components}
    present = [name for name, flow in zip(separation.names, separation.fed, strict=True) if flow]
    pairs = [pair for pair in combinations(present, 2) if named & set(pair)]
    return list(azeotropes(separation, pairs))[:_MOST_AZEOTROPES_NAMED]
