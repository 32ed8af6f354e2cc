"""Columns on named chemicals, and a check of a solved one that uses none of its rows."""

import numpy as np
from idaes.core import FlowsheetBlock
from pyomo.environ import ConcreteModel, ConstraintList, Objective, units, value
from pytest import approx

from superstructures import TrayColumnSuperstructure
from superstructures.columns.stages.equilibrium import MixtureStageModel
from superstructures.properties import chemical_mixture

ATMOSPHERE = 101_325


def named_column(feeds, model, pressure=ATMOSPHERE, purities=(), compounds=None, **options):
    """`feeds` gives each feed's flows, and its temperature or else its vapour fraction. Each of `purities` is a
    product, a component, and its least and greatest mole fraction. The cost is kW at both ends and 1000 a tray."""
    names = list(dict.fromkeys(name for flows, _ in feeds.values() for name in flows))
    m = ConcreteModel()
    m.fs = FlowsheetBlock(dynamic=False)
    m.fs.column = column = TrayColumnSuperstructure(
        stage_model=MixtureStageModel(chemical_mixture(names, model, compounds=compounds)),
        feed_vapor_fraction={name: state for name, (_, state) in feeds.items() if state <= 1},
        **{"feed_tray": dict.fromkeys(feeds)} | options,
    )
    for name, (flows, state) in feeds.items():
        stream, total = column.streams[name], sum(flows.values())
        stream.flow_mol.fix(total)
        stream.pressure.fix(pressure)
        for component in names:
            stream.mole_frac_comp[component].fix(flows.get(component, 0) / total)
        if state > 1:
            stream.temperature.fix(state)
    column.condenser_pressure.fix(pressure)
    m.purities = ConstraintList()
    for product, component, least, most in purities:
        m.purities.add((least, column.streams[product].mole_frac_comp[component], most))
    kilowatts = (column.reboiler_duty[0] + column.condenser_duty[0]) / (1e3 * units.W)
    m.cost = Objective(expr=kilowatts + 1e3 * column.tray_count)
    return m


def fractions(stream):
    return np.array([each.value for each in stream.mole_frac_comp.values()])


def assert_rigorous(column):
    """Every tray obeys Murphree's relation to the mixture's own K-values, and the whole column balances."""
    mixture, efficiency = column.stage_model.mixture, column.config.tray_efficiency
    for tray in column.stages()[1:-1]:
        x, entering = fractions(tray.liquid_out), fractions(tray.vapor_in)
        y = entering + (fractions(tray.vapor_out) - entering) / efficiency
        k = mixture.k_values(tray.liquid_out.temperature.value, tray.liquid_out.pressure.value, x, y)
        assert (x.sum(), y.sum(), min(x.min(), y.min(), 0)) == approx((1, 1, 0), abs=1e-8)
        assert y == approx(k * x, abs=1e-7)
        assert abs(np.log(k)).max() > 1e-3

    def enthalpy(name):
        stream = column.streams[name]
        conditions = stream.temperature.value, stream.pressure.value, fractions(stream)
        if name in column.config.feed_vapor_fraction:
            return mixture.flash(*conditions[1:], vapor_fraction=column.config.feed_vapor_fraction[name]).enthalpy
        if column.component(name) in column.inlet_ports():
            return mixture.flash(*conditions[1:], temperature=conditions[0]).enthalpy
        phases = {"distillate": "liquid" if column.config.condenser == "total" else "vapor", "bottoms": "liquid"}
        return getattr(mixture, f"{(phases | column.config.side_draws)[name]}_enthalpy")(*conditions)

    def carried(ports):
        streams = {port.local_name: column.streams[port.local_name] for port in ports}
        return sum(each.flow_mol.value * np.append(fractions(each), enthalpy(name)) for name, each in streams.items())

    entering, leaving = carried(column.inlet_ports()), carried(column.outlet_ports())
    fed = entering[:-1].sum()
    assert leaving[:-1] == approx(entering[:-1], abs=1e-7 * fed)
    assert leaving[-1] - entering[-1] == approx(
        value(column.reboiler_duty[0] - column.condenser_duty[0]), abs=0.1 * fed
    )
