"""Chemical equilibrium as numbers, by Gordon and McBride's minimisation of the Gibbs energy under element balances."""

from collections.abc import Collection
from typing import Any, NamedTuple

import numpy as np
from scipy.constants import R

from superstructures.properties.databank.names import atoms_in
from superstructures.properties.flash import Flash
from superstructures.properties.mixture import Mixture

_MOST_STEPS, _TOLERANCE = 300, 1e-9
_LONGEST_STEP = 2.0  # In the logarithm of an amount.
_TRACE = 1e-8  # Of the total. A species below it may change faster, but only rise to `_RISEN` in one step.
_RISEN = 1e-4
_ABSENT = 1e-14  # The share of each species that is added to the feed, so that every element is present.
_PHASE_PASSES, _PHASE_TOLERANCE = 20, 1e-4


class ChemicalEquilibrium(NamedTuple):
    """The moles that leave for each that enters, by component, and their phase equilibrium."""

    amounts: np.ndarray
    flash: Flash


def element_counts(mixture: Mixture) -> dict[str, dict[str, int]]:
    """By component, its atoms of each element of the mixture. One with no formula is an element by its own name."""
    atoms = {name: atoms_in(getattr(each, "formula", "")) or {name: 1} for name, each in mixture.components.items()}
    elements = sorted({element for each in atoms.values() for element in each})
    return {name: {element: each.get(element, 0) for element in elements} for name, each in atoms.items()}


def independent_elements(counts: dict[str, dict[str, int]]) -> list[str]:
    """Those whose balances do not follow from the others'. Among isomers, that of hydrogen follows from carbon's."""
    chosen: list[str] = []
    for element in next(iter(counts.values())):
        matrix = [[each[name] for each in counts.values()] for name in (*chosen, element)]
        if np.linalg.matrix_rank(matrix) > len(chosen):
            chosen.append(element)
    return chosen


def chemical_equilibrium(
    mixture: Mixture, pressure: float, feed: np.ndarray, inerts: Collection[str] = (), **given: Any
) -> ChemicalEquilibrium:
    """The equilibrium of all reactions among the components, with a flash between the passes.

    Parameters
    ----------
    mixture : Mixture
        With enthalpies and entropies of formation.
    pressure : float
        Pa.
    feed : numpy.ndarray
        Mole fractions.
    inerts : collection of str
        The components that pass unchanged.
    **given
        `temperature` in K, or `vapor_fraction`.
    """
    counts = element_counts(mixture)
    reacts = np.array([name not in inerts for name in mixture.names])
    atoms = np.array([list(each.values()) for each in counts.values()]).T * reacts
    balances = np.vstack([atoms, np.eye(len(feed))[~reacts]])
    totals, amounts = balances @ (feed + _ABSENT), np.full(len(feed), 1 / len(feed))
    found, potentials = mixture.flash(pressure, feed, strict=False, **given), None
    for _ in range(_PHASE_PASSES):
        new = _standard_potentials(found)
        if potentials is not None and abs(new - potentials).max() < _PHASE_TOLERANCE:
            break
        potentials = new if potentials is None else (potentials + 2 * new) / 3
        amounts = _ideal_equilibrium(potentials, balances, totals, amounts)
        found = mixture.flash(pressure, amounts, strict=False, **given)
    return ChemicalEquilibrium(amounts, found)


def _standard_potentials(found: Flash) -> np.ndarray:
    """Each chemical potential over RT, less the logarithm of the overall mole fraction."""
    state, array, t = found.state, found.mixture.array, found.temperature
    liquid, vapor = array(state.liquid_fugacity_coefficients), array(state.vapor.fugacity_coefficients)
    coefficients = 1 / (found.vapor_fraction / vapor + (1 - found.vapor_fraction) / liquid)
    return (array(state.ideal_gas_enthalpies) / t - array(state.ideal_gas_entropies)) / R + np.log(coefficients)


def _ideal_equilibrium(standard: np.ndarray, balances: np.ndarray, totals: np.ndarray, start: np.ndarray) -> np.ndarray:
    """Damped Newton steps in the logarithms of the amounts, for an ideal mixture."""
    logarithms, total = np.log(start), start.sum()
    bordered = np.vstack([balances, np.ones(len(start))])
    for _ in range(_MOST_STEPS):
        amounts, shares = np.exp(logarithms), logarithms - np.log(total)
        potentials = standard + shares
        matrix = (bordered * amounts) @ bordered.T
        sizes = np.sqrt(np.diag(matrix)) + np.finfo(float).tiny ** 0.25
        matrix[-1, -1] -= total
        right = np.append(totals, total) + bordered @ (amounts * (potentials - 1))
        multipliers = np.linalg.lstsq(matrix / np.outer(sizes, sizes), right / sizes, rcond=1e-14)[0] / sizes
        steps = multipliers @ bordered - potentials
        is_trace = shares < np.log(_TRACE)
        rising = (steps / (np.log(_RISEN) - shares))[is_trace]
        damping = 1 / max(1, *(steps[~is_trace] / _LONGEST_STEP), *rising, 5 * abs(multipliers[-1]) / _LONGEST_STEP)
        logarithms = np.maximum(logarithms + damping * steps, np.log(np.finfo(float).tiny) / 2)
        total *= np.exp(damping * multipliers[-1])
        if abs(amounts * steps).max() < _TOLERANCE and abs(steps).max() < 1:
            break
    return np.exp(logarithms)
