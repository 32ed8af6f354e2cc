"""Simulates Cavett's drums with BioSTEAM."""

import json
import time
import tomllib
from pathlib import Path

import biosteam as bst

_KELVIN_PER_RANKINE, _PSI, _KMOL_PER_LBMOL = 5 / 9, 6894.757, 0.45359237
_KMOL_PER_HOUR = 3.6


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
        figures = cavett()
    print(json.dumps({"seconds": time.process_time() - began, **figures}))
