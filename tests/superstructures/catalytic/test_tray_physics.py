"""The textbook hydraulics and films, where they differ from the published ones, against separate calculations."""

from dataclasses import replace
from math import acos, exp, pi, sqrt

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from flowsheets.cases.etbe.chemistry import COMPONENTS, NRTL, RESIN
from ldsda_core import InputError
from superstructures.catalytic import Dimensions, EquilibriumStages, Films, Reaction, SieveTray
from superstructures.properties import Mixture

TRAY = SieveTray(hole_diameter=0.004, hole_pitch=0.012, plate_thickness=0.002, weir_fraction=0.7)
SIZE = Dimensions(diameter=0.5, tray_spacing=0.4, weir_height=0.04)


def films_of(count):
    """The films of a mixture of the first `count` components."""
    names = list(COMPONENTS)[:count]
    nrtl = replace(NRTL, b={pair: b for pair, b in NRTL.b.items() if set(pair) <= set(names)})
    mixture = Mixture({name: COMPONENTS[name] for name in names}, nrtl)
    x, y, x_interface, y_interface = (
        {name: share / sum(shares[:count]) for name, share in zip(names, shares, strict=False)}
        for shares in ([1, 2, 4, 3], [3, 1, 5, 1], [1.2, 1.9, 4.1, 2.8], [2.8, 1.1, 5.2, 0.9])
    )
    hydraulics = TRAY.under(SIZE, mixture.at(350, 5e5, x, y), mixture.at(355, 5e5, x, y), 5.0, 8.0)
    return Films(hydraulics, mixture.at(351, 5e5, x_interface, y_interface))


def test_a_downcomer_is_the_segment_behind_the_weir():
    radius, half_weir = 0.25, 0.175
    distance = sqrt(radius**2 - half_weir**2)
    segment = radius**2 * acos(distance / radius) - distance * half_weir
    tray = films_of(4).hydraulics
    assert (tray.downcomer_area, tray.active_area) == pytest.approx((segment, pi * radius**2 - 2 * segment))


def test_pressure_drops_are_velocity_heads():
    tray = films_of(4).hydraulics
    opening, orifice = 0.907 / 9, 0.8806 - 0.0677 * 2 + 0.00732 * 4 - 0.000338 * 8
    jet = 8.0 / tray.vapor.vapor.molar_density / (opening * tray.active_area) / orifice
    assert tray.dry_pressure_drop == pytest.approx(tray.vapor_density * jet**2 / 2 * (1 - opening**2))
    under_apron = 5.0 / tray.liquid.liquid_molar_density / (0.35 * 0.04)
    assert tray.downcomer_pressure_drop == pytest.approx(1.62 * tray.liquid_density * under_apron**2)


def test_froth_holds_less_liquid_than_its_height():
    tray = films_of(4).hydraulics
    capacity = tray.vapor_velocity * sqrt(tray.vapor_density / (tray.liquid_density - tray.vapor_density))
    assert tray.liquid_holdup == pytest.approx((0.04 + tray.weir_crest) * exp(-12.55 * capacity**0.91))


def friction(name, fractions, coefficients, transfer, density):
    """The Maxwell-Stefan equations as Maxwell and Stefan would write them: a sum over pairs, with no matrix."""
    return sum(
        (fractions[other] * transfer[name] - fractions[name] * transfer[other]) / (density * coefficient)
        for pair, coefficient in coefficients.items()
        if name in pair
        for other in set(pair) - {name}
    )


@settings(max_examples=20)
@given(st.lists(st.floats(-1, 1), min_size=2, max_size=4))
def test_films_balance_friction_against_the_gradient_of_activity(rates):
    films = films_of(len(rates))
    liquid, vapor, interface = films.liquid, films.vapor, films.interface
    transfer = dict(zip(liquid.x, rates, strict=True))
    step = 1e-6
    ahead, behind = (
        interface.mixture.at(351, 5e5, {i: x + t * (x - liquid.x[i]) for i, x in interface.x.items()}, interface.y)
        for t in (step, -step)
    )
    for name in films.independent:
        in_vapor = friction(name, vapor.y, films.vapor_coefficients, transfer, vapor.vapor.molar_density)
        assert films.vapor_residuals(transfer)[name] == pytest.approx(in_vapor - (vapor.y[name] - interface.y[name]))
        in_liquid = friction(name, liquid.x, films.liquid_coefficients, transfer, liquid.liquid_molar_density)
        force = interface.x[name] * np.log(ahead.activities[name] / behind.activities[name]) / (2 * step)
        assert films.liquid_residuals(transfer)[name] == pytest.approx(in_liquid - force, abs=1e-8)


def stages(**keywords):
    return EquilibriumStages(mixture=Mixture(COMPONENTS), sieve_tray=TRAY, **keywords)


def bed(**stoichiometry):
    return replace(RESIN, reactions=[Reaction(stoichiometry, RESIN.reactions[0].rate)])


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: replace(TRAY, hole_pitch=0.003), "hole_pitch must exceed"),
        (lambda: replace(RESIN, mass=-1), "mass = -1"),
        (lambda: replace(RESIN, area_fraction=1), "area_fraction must be below 1"),
        (lambda: stages(bed=bed(ethanol=-1, ETBE=1)), "Check its stoichiometry"),
        (lambda: stages(bed=bed(isobuten=-1, n_butene=1)), "Did you mean 'isobutene'"),
        (lambda: stages(rough_profile=[{"ETBE": 1}]), "three compositions"),
        (lambda: stages(rough_profile=[{"water": 1}] * 3), "'water', which is no component"),
    ],
)
def test_bad_data_is_refused(make, message):
    with pytest.raises(InputError, match=message):
        make()
