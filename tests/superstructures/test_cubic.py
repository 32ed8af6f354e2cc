import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from idaes.core import FlowsheetBlock
from idaes.models.properties.modular_properties import GenericParameterBlock
from idaes.models.properties.modular_properties.examples.BT_PR import configuration
from idaes.models.unit_models import Flash
from pyomo.core.expr import differentiate
from pyomo.environ import ConcreteModel, Var, value
from thermo import PRMIX, CEOSGas, CEOSLiquid

from superstructures.adapters.cubic_roots import cubic_expressions, cubic_root, root_function
from superstructures.adapters.ipopt import bundled_solver

coefficient = st.floats(-3, 3)


@given(coefficient, coefficient, coefficient)
def test_roots_agree_with_the_companion_matrix(b, c, d):
    roots = np.roots([1, b, c, d])
    assume(min(abs(roots[i] - roots[i - 1]) for i in range(3)) > 1e-3)
    real = roots[abs(roots.imag) < 1e-9].real
    assert value(cubic_root(b, c, d, largest=True)) == pytest.approx(real.max(), abs=1e-7)
    assert value(cubic_root(b, c, d, largest=False)) == pytest.approx(real.min(), abs=1e-7)


@pytest.mark.parametrize(("roots", "largest"), [((1, 1, 1), 1), ((0.1, 0.1, 0.9), 0.9), ((0, 0, 0), 0)])
def test_repeated_roots(roots, largest):
    assert value(cubic_root(*np.poly(roots)[1:].tolist(), largest=True)) == pytest.approx(largest, abs=1e-4)


@pytest.mark.parametrize("largest", [False, True])
def test_gradient_agrees_with_differences(largest):
    m, at = ConcreteModel(), np.poly([0.05, 0.2, 0.9])[1:]
    m.root, m.k = root_function(largest=largest), Var(range(3), initialize=dict(enumerate(at.tolist())))
    pick = max if largest else min
    differences = [(pick(np.roots([1, *at + h])) - pick(np.roots([1, *at - h]))) / 2e-7 for h in 1e-7 * np.eye(3)]
    assert differentiate(m.root(*m.k.values()), wrt_list=list(m.k.values())) == pytest.approx(differences, rel=1e-5)


@pytest.mark.parametrize(("temperature", "pressure"), [(368, 101_325), pytest.param(436, 5e5, marks=pytest.mark.slow)])
def test_peng_robinson_flash_agrees_with_thermo(temperature, pressure):
    with cubic_expressions(), bundled_solver():
        m = ConcreteModel()
        m.fs = FlowsheetBlock(dynamic=False)
        m.fs.properties = GenericParameterBlock(**configuration)
        m.fs.flash = flash = Flash(property_package=m.fs.properties)
        for name, amount in {
            "flow_mol": 100,  # At 1 mol/s, IDAES's smoothing of the flash is worth 0.2 K.
            "mole_frac_comp": 0.5,
            "temperature": temperature,
            "pressure": pressure,
        }.items():
            flash.inlet.vars[name].fix(amount)
        flash.heat_duty.fix(0)
        flash.deltaP.fix(0)
        flash.initialize()
    state, names = flash.control_volume.properties_out[0], ["benzene", "toluene"]
    assert 0.05 < value(state.phase_frac["Vap"]) < 0.95

    constants = {
        key: [value(getattr(m.fs.properties.get_component(name), parameter)) for name in names]
        for key, parameter in (("Tcs", "temperature_crit"), ("Pcs", "pressure_crit"), ("omegas", "omega"))
    }
    fugacities = {}
    for phase, kind in (("Liq", CEOSLiquid), ("Vap", CEOSGas)):
        fractions = [value(state.mole_frac_phase_comp[phase, name]) for name in names]
        reference = kind(PRMIX, constants, T=value(state.temperature), P=pressure, zs=fractions)
        assert value(state.compress_fact_phase[phase]) == pytest.approx(reference.Z(), rel=2e-4)
        fugacities[phase] = reference.fugacities()
    # IDAES rounds the equation's two constants to five digits.
    assert fugacities["Liq"] == pytest.approx(fugacities["Vap"], rel=1e-3)
