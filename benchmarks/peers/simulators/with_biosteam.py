"""Simulates the isomerisation of butane at its best design, or Cavett's drums, with BioSTEAM."""

import json
import sys
import time
import tomllib
from pathlib import Path

import biosteam as bst

_KELVIN_PER_RANKINE, _PSI, _KMOL_PER_LBMOL = 5 / 9, 6894.757, 0.45359237
_RECYCLE, _FEED, _RATE = 992.0, 100.0, 155.5
"""In mol/s. The last is the tank's volume times its rate constant."""
_KMOL_PER_HOUR = 3.6


def isomerisation() -> dict[str, float]:
    """The tank's flow is known at this design, so its first-order kinetics come to a fixed conversion."""
    bst.settings.set_thermo(["butane", "isobutane"], pkg="PR")
    fresh = bst.Stream(butane=_FEED * _KMOL_PER_HOUR, T=315, P=7e5)
    recycle, reflux = bst.Stream(butane=2400, isobutane=1200, T=330, P=7e5), 11.18  # A guess: it fails from none.
    mixer = bst.SinglePhaseStage(ins=[fresh, recycle], T=315, P=7e5, phase="l")
    reaction = bst.Reaction("butane -> isobutane", "butane", _RATE / (_FEED + _RECYCLE + _RATE))
    tank = bst.ReactivePhaseStage(ins=mixer.outs[0], reaction=reaction, P=7e5, phase="l")
    tank.conversion = 0 * fresh.mol  # BioSTEAM 2.55 forgets to create it.
    cooler = bst.SinglePhaseStage(ins=tank.outs[0], T=315, P=7e5, phase="l")  # That stage fails on a temperature.
    column = bst.MultiStageEquilibrium(
        ins=cooler.outs[0],
        outs=["", recycle, ""],
        N_stages=35,
        feed_stages=[31],
        phases=("g", "l"),
        P=7e5,
        bottom_side_draws={0: 1 / (1 + reflux)},
        stage_specifications={0: ("Boilup", 0), -1: ("Boilup", 1.33)},
    )
    system = bst.System.from_units(units=[mixer, tank, cooler, column])
    system.algorithm = "Phenomena based"
    system.set_tolerance(rmol=1e-5, mol=1e-3, maxiter=2000, subsystems=True)
    system.simulate(design_and_cost=False)
    product = column.outs[2]
    return {"purity": product.imol["isobutane"] / product.F_mol, "recycle": recycle.F_mol / _KMOL_PER_HOUR}


def cavett() -> dict[str, float]:
    case = tomllib.loads((Path(__file__).parents[3] / "examples/plants/cavett.toml").read_text(encoding="utf-8"))
    given = case["parameters"]["feeds"]["feed"]["flows"]
    flows = {name: float(flow.split()[0]) * _KMOL_PER_LBMOL for name, flow in given.items()}
    bst.settings.set_thermo(list(flows), pkg="PR")
    feed = bst.Stream(**flows, T=(120 + 459.67) * _KELVIN_PER_RANKINE, P=270 * _PSI)
    vapor, liquid = [bst.Stream() for _ in range(4)], [bst.Stream() for _ in range(4)]
    inlets = [[vapor[1]], [feed, liquid[0], vapor[2]], [liquid[1], vapor[3]], [liquid[2]]]
    drums = [
        bst.StageEquilibrium(ins=ins, outs=outs, phases=("g", "l"), T=(t + 459.67) * _KELVIN_PER_RANKINE, P=p * _PSI)
        for ins, outs, t, p in zip(
            inlets, zip(vapor, liquid, strict=True), (100, 120, 96, 85), (800, 270, 49, 13), strict=True
        )
    ]
    system = bst.System.from_units(units=drums)
    system.algorithm = "Phenomena based"
    system.set_tolerance(rmol=1e-5, mol=1e-3, maxiter=2000, subsystems=True)
    system.simulate(design_and_cost=False)
    return {"vapor_1": vapor[0].F_mol / _KMOL_PER_HOUR}


if __name__ == "__main__":
    for _ in range(2):
        bst.main_flowsheet.clear()
        began = time.process_time()
        figures = {"isomerisation": isomerisation, "cavett": cavett}[sys.argv[1]]()
    print(json.dumps({"seconds": time.process_time() - began, **figures}))
