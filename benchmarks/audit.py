"""An independent check of a solved column, or of the reason given for there being none.

Every property is worked out by `thermo`'s own objects. From our mixture it takes only which compound and which table
were chosen, the constants and binary parameters, and a pure component's curve where `thermo` lacks its table or the
temperature is beyond the table's range. The enthalpy departures of an activity model are such curves.
"""

import re
from collections.abc import Callable
from typing import Any

import numpy as np
import thermo
from scipy.integrate import fixed_quad
from scipy.optimize import brentq
from thermo.unifac import UNIFAC, UNIFAC_group_assignment_DDBST

from benchmarks.models.separations import Separation
from superstructures.properties import chemical_mixture

TOLERANCES = {"mass balance": 1e-5, "energy balance": 2e-3, "equilibrium": 1e-4, "specification": 1e-3}
"""Of a stage's throughput; of the heat that its vapour carries; in mole fraction; of the impurity allowed."""

_METHODS = {
    "Perry's table 2-8": "DIPPR_PERRY_8E",
    "Perry's table 2-150": "DIPPR_PERRY_8E",
    "VDI vapour pressures": "VDI_PPDS",
    "VDI heats of vaporisation": "VDI_PPDS",
    "Poling's heat capacities": "POLING_POLY",
    "TRC heat capacities": "TRCIG",
}
_CUBICS = {"PR": thermo.PRMIX, "SRK": thermo.SRKMIX}
_REFERENCE_TEMPERATURE = 298.15


def _curve(kind: type, component: Any, field: str) -> Callable[[float], float]:
    """Beyond a table's range there is only a convention, and that is ours to state."""
    theirs, ours, origin = kind(CASRN=component.cas), getattr(component, field), component.origins[field]
    method = _METHODS.get(origin.source)
    low, high = theirs.T_limits.get(method, (0, 0))
    unit = component.critical_temperature if field == "heat_of_vaporization" else 1.0
    return lambda t: theirs.calculate(t, method) if low < t < high else ours(t / unit)


class Oracle:
    def __init__(self, mixture: Any) -> None:
        self._mixture, self.names = mixture, mixture.names
        self._components = list(mixture.components.values())
        self._heat_capacities = self._pure(thermo.HeatCapacityGas, "ideal_gas_heat_capacity")
        if mixture.model not in _CUBICS:
            self._vapor_pressures = self._pure(thermo.VaporPressure, "vapor_pressure")
            self._latent_heats = self._pure(thermo.EnthalpyVaporization, "heat_of_vaporization")

    def _pure(self, kind: type, field: str) -> list[Callable[[float], float]]:
        return [_curve(kind, each, field) for each in self._components]

    def _matrix(self, pairs: Any) -> list[list[float]]:
        return [[pairs.get((i, j), 0.0) for j in self.names] for i in self.names]

    def _cubic(self, t: float, p: float, z: np.ndarray) -> Any:
        kij = np.array(self._matrix(self._mixture.kij))
        fields = ("critical_temperature", "critical_pressure", "acentric_factor")
        tc, pc, omega = ([getattr(each, field) for each in self._components] for field in fields)
        constants = {"Tcs": tc, "Pcs": pc, "omegas": omega, "kijs": (kij + kij.T).tolist()}
        return _CUBICS[self._mixture.model](T=t, P=p, zs=z.tolist(), **constants)

    def _of_phase(self, name: str, t: float, p: float, z: np.ndarray, phase: str) -> Any:
        """Near the critical point `thermo` may give a lone root the other phase's name."""
        state = self._cubic(t, p, z)
        return next(getattr(state, f"{name}_{each}") for each in (phase, "l", "g") if hasattr(state, f"{name}_{each}"))

    def _activity_coefficients(self, t: float, x: np.ndarray) -> Any:
        model, data, state = self._mixture.model, self._mixture.activity_model, {"T": t, "xs": x.tolist()}
        if model == "ideal":
            return 1.0
        if model == "UNIFAC":
            groups = [UNIFAC_group_assignment_DDBST(each.cas, "UNIFAC") for each in self._components]
            return UNIFAC.from_subgroups(chemgroups=groups, version=0, **state).gammas()
        a, b = self._matrix(data.a), self._matrix(data.b)
        if model == "NRTL":
            alpha = np.array(self._matrix(data.alpha))
            return thermo.NRTL(tau_as=a, tau_bs=b, alpha_cs=np.maximum(alpha, alpha.T).tolist(), **state).gammas()
        if model == "Wilson":
            return thermo.Wilson(lambda_as=a, lambda_bs=b, **state).gammas()
        sizes = {"rs": [data.r[name] for name in self.names], "qs": [data.q[name] for name in self.names]}
        return thermo.UNIQUAC(tau_as=a, tau_bs=b, **sizes, **state).gammas()

    def k_values(self, t: float, p: float, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        if self._mixture.model in _CUBICS:
            return np.divide(self._of_phase("phis", t, p, x, "l"), self._of_phase("phis", t, p, y, "g"))
        return np.multiply(self._activity_coefficients(t, x), [each(t) for each in self._vapor_pressures]) / p

    def enthalpy(self, t: float, p: float, z: np.ndarray, phase: str) -> float:
        ideal = z @ [fixed_quad(np.vectorize(each), _REFERENCE_TEMPERATURE, t)[0] for each in self._heat_capacities]
        if self._mixture.model in _CUBICS:
            return ideal + self._of_phase("H_dep", t, p, z, phase)
        if phase == "g":
            return ideal - (z @ np.sqrt([each.vapor_departure for each in self._components])) ** 2 * p / t**3
        departures = [
            each.liquid_departure(t / each.critical_temperature) if each.liquid_departure else -latent(t)
            for each, latent in zip(self._components, self._latent_heats, strict=True)
        ]
        return ideal + z @ departures

    def rough_k_values(self, t: float, p: float) -> np.ndarray:
        """Wilson's."""
        return np.array([
            c.critical_pressure / p * np.exp(5.373 * (1 + c.acentric_factor) * (1 - c.critical_temperature / t))
            for c in self._components
        ])  # fmt: skip

    def split(self, t: float, p: float, z: np.ndarray) -> tuple[float, np.ndarray, np.ndarray]:
        """The vapour fraction and both phases, by successive substitution."""
        k = self.rough_k_values(t, p)
        for _ in range(300):
            excess = lambda share, k=k: z @ ((k - 1) / (1 + share * (k - 1)))  # noqa: E731
            share = 0.0 if excess(0) <= 0 else 1.0 if excess(1) >= 0 else brentq(excess, 0, 1, xtol=1e-14)
            x = z / (1 + share * (k - 1))
            x, y = x / x.sum(), k * x / (k @ x)
            k, before = self.k_values(t, p, x, y), k
            if abs(k / before - 1).max() < 1e-10 or abs(k - 1).max() < 1e-3:
                break
        return share, x, y

    def saturated_vapor(self, t: float, p: float, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        """It adds up to 1 at the bubble point. `y` is a guess."""
        for _ in range(100):
            y, before = self.k_values(t, p, x, y / y.sum()) * x, y
            if abs(y - before).max() < 1e-10:
                break
        return y


def errors(column: Any, parameters: dict[str, Any]) -> dict[str, float]:
    """The largest of each kind, on the scales of `TOLERANCES`."""
    oracle, found = Oracle(column.stage_model.mixture), {kind: [0.0] for kind in TOLERANCES}
    stages = [stage for stage in column.stages() if not stage.is_open]
    for stage in stages:
        phases = {id(stream): "g" if phase == "vapor" else "l" for stream, phase in stage.phases}
        phases |= {id(stage.liquid_in): "l", id(stage.vapor_in): "g"}
        entering = [_carried(oracle, each, phases[id(each)]) for each in stage.inlets]
        entering += [_carried(oracle, feed.stream, None) for feed in stage.feeds]
        leaving = [_carried(oracle, each, phases[id(each)]) for each in stage.outlets]
        drawn = {name: "g" if phase == "vapor" else "l" for name, phase in column.config.side_draws.items()}
        leaving += [_carried(oracle, draw.stream, drawn[draw.name]) for draw in stage.draws]
        *moles, heat = np.sum(entering, axis=0) - np.sum(leaving, axis=0)
        heat += (stage.vapor_in is None) * column.reboiler_duty[0].value
        heat -= (stage.liquid_in is None) * column.condenser_duty[0].value
        throughput = np.sum(entering, axis=0)[:-1].sum()

        liquid = stage.liquid_out if stage.liquid_out is not None else stage.product
        vapor = next((stream for stream, phase in stage.phases if phase == "vapor"), None)
        _, t, p, x = _state(liquid)
        y = oracle.rough_k_values(t, p) * x if vapor is None else _state(vapor)[3]
        is_tray = stage.liquid_in is not None and stage.vapor_in is not None
        ideal = oracle.saturated_vapor(t, p, x, y)
        if vapor is not None:
            shortfall = 1 - parameters.get("tray_efficiency", 1) if is_tray else 0
            expected = ideal + shortfall * (_state(stage.vapor_in)[3] - ideal) if shortfall else ideal
            found["equilibrium"].append(abs(y - expected).max())
        found["equilibrium"] += [abs(ideal.sum() - 1), abs(x.sum() - 1)]
        latent = oracle.enthalpy(t, p, ideal / ideal.sum(), "g") - oracle.enthalpy(t, p, x, "l")
        found["mass balance"].append(abs(np.array(moles)).max() / throughput)
        found["energy balance"].append(abs(heat / (throughput * latent)))
    found["specification"] += _misses(column, parameters)
    return {kind: float(np.max(each)) for kind, each in found.items()}


def _state(stream: Any) -> tuple[float, float, float, np.ndarray]:
    fractions = np.maximum([each.value for each in stream.mole_frac_comp.values()], 1e-30)
    return stream.flow_mol.value, stream.temperature.value, stream.pressure.value, fractions


def _carried(oracle: Oracle, stream: Any, phase: str | None) -> np.ndarray:
    """The flow of each component, and then of enthalpy."""
    flow, t, p, z = _state(stream)
    if phase is None:
        share, x, y = oracle.split(t, p, z)
        enthalpy = share * oracle.enthalpy(t, p, y, "g") + (1 - share) * oracle.enthalpy(t, p, x, "l")
    else:
        enthalpy = oracle.enthalpy(t, p, z, phase)
    return flow * np.append(z, enthalpy)


def _misses(column: Any, parameters: dict[str, Any]) -> list[float]:
    """Against the feeds and the limits as they were asked for, by mole."""
    misses = []
    feeds = [feed["flows"] for feed in parameters["feeds"].values()]
    products = {name: column.streams[name] for name in ("distillate", "bottoms", *parameters.get("side_draws", ()))}
    for name in column.stage_model.mixture.names:
        made = sum(each.flow_mol.value * each.mole_frac_comp[name].value for each in products.values())
        misses.append(abs(made / sum(flows.get(name, 0) for flows in feeds) - 1))
    for product in ("distillate", "bottoms"):
        for key, limits in parameters.get(product, {}).items():
            for name, limit in limits.items():
                reached = products[product].mole_frac_comp[name].value
                if key.endswith("recovery"):
                    reached *= products[product].flow_mol.value / sum(flows.get(name, 0) for flows in feeds)
                misses.append((limit - reached if key.startswith("min") else reached - limit) / min(limit, 1 - limit))
    return misses


def is_right_reason(separation: Separation, reason: str) -> bool:
    """A slip made on purpose must be named as such. An azeotrope must lie where it is said to, and be in the way."""
    if separation.slip and separation.slip in reason:
        return True
    found = re.search(r"At (\S+) bar.*? of (.+?) and (.+?) at a mole fraction of (\S+) .*? and (\S+) K", reason)
    if not found or {found[2], found[3]} != set(separation.keys):
        return False
    flows, pair, share = separation.parameters["feeds"]["feed"]["flows"], [found[2], found[3]], float(found[4])
    oracle = Oracle(chemical_mixture(list(flows), separation.parameters["thermo"]))
    x = np.array([{pair[0]: share, pair[1]: 1 - share}.get(name, 1e-30) for name in oracle.names])
    is_azeotrope = (
        abs(oracle.saturated_vapor(float(found[5]), separation.parameters["pressure"], x, x) - x).max() < 1e-3
    )
    top = np.array([separation.overhead[name] for name in pair])
    ends = [each[0] / each.sum() for each in (top, [flows[name] for name in pair] - top)]
    return bool(is_azeotrope and min(ends) < share < max(ends))
