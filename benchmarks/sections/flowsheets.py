"""Whole plants from a cold start, beside other simulators; and how the search grows with the number of columns."""

import json
import subprocess
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from benchmarks.measuring import Job, Measurement, Recorder
from benchmarks.models.train import train
from benchmarks.sections.base import PATIENCE, Section, Target
from benchmarks.tables import NOTHING, duration, ending, figure, objective, table
from flowsheets import build_case
from ldsda_core import evaluate, optimize

_FOLDER = Path(__file__).parents[1]
_EXAMPLES = _FOLDER.parent / "examples" / "plants"
_PLANTS = {"butane": _FOLDER / "models" / "isomerisation.toml"} | {
    file.stem: file for file in sorted(_EXAMPLES.glob("*.toml")) if file.stem != "isomerisation"
}
_PEERS = {("butane", "PFDSim"): "with_pfdsim.py", ("cavett", "BioSTEAM"): "with_biosteam.py"}
_TIMES_THE_PEER = {"butane": 3, "cavett": 1 / 3}
_COMPARED = {"product_mole_fraction_isobutane": "purity", "recycle_flow": "recycle", "vapor_1_flow": "vapor_1"}
"""Our outputs, with the names under which the peers' scripts give them."""
_SEARCH_SECONDS, _SIMULATION_SECONDS = 30, 3
_TRAIN_SECONDS, _TRAIN_MEGABYTES = 120, 1500


class Flowsheets(Section):
    """The plants in examples/plants; with --peers, beside BioSTEAM and PFDSim."""

    def _plants(self) -> list[str]:
        return list(_PLANTS)[: 1 if self.quick else None]

    def _peers(self) -> list[tuple[str, str]]:
        return [key for key in _PEERS if self.peers and key[0] in self._plants()]

    def jobs(self) -> Iterator[Job]:
        for plant in self._plants():
            yield Job(plant, "flowsheet", partial(_optimise, _PLANTS[plant]), PATIENCE * self.limit)
        for key in self._peers():
            yield Job(*key, partial(_simulate_by_peer, str(self.peers), _PEERS[key]), PATIENCE * self.limit)

    def tables(self) -> Iterator[str]:
        rows = (
            [plant, objective(run.objective), run.points, duration(run), _simulation(run), figure(run.megabytes)]
            for plant in self._plants()
            for run in [self.measured[plant, "flowsheet"]]
        )
        header = ["plant", "objective", "designs", "to the optimum, s", "its best design alone, s", "MB"]
        yield table("Plants from a cold start, with the building", header, rows)
        if peers := self._peers():
            compared = (
                [plant, peer, figure(run.details.get("seconds")), _figures(run), _figures(ours)]
                for plant, peer in peers
                for run, ours in [(self.measured[plant, peer], self.measured[plant, "flowsheet"])]
            )
            yield table("One simulation by a peer", ["plant", "peer", "s", "its result", "ours"], compared)

    def targets(self) -> Iterator[Target]:
        for plant in self._plants():
            if plant not in _TIMES_THE_PEER:
                run = self.measured[plant, "flowsheet"]
                is_quick = run.finished and run.objective is not None and run.seconds < _SEARCH_SECONDS
                yield Target(f"{plant}: to the optimum", f"{_SEARCH_SECONDS} s", f"{duration(run)} s", is_quick)
                is_quick = run.details.get("simulation", _SIMULATION_SECONDS) < _SIMULATION_SECONDS
                yield Target(f"{plant}: one design", f"{_SIMULATION_SECONDS} s", f"{_simulation(run)} s", is_quick)
        for plant, peer in self._peers():
            ours, theirs = self.measured[plant, "flowsheet"], self.measured[plant, peer]
            measure, wanted = f"{plant}: against one simulation by {peer}", f"{_TIMES_THE_PEER[plant]:.2g} times"
            if ours.finished and theirs.finished:
                ratio = ours.seconds / theirs.details["seconds"]
                yield Target(measure, wanted, f"{figure(ratio)} times", ratio <= _TIMES_THE_PEER[plant])
            else:
                yield Target(measure, wanted, f"{ending(ours)}; {ending(theirs)}", None)


class Trains(Section):
    """A direct sequence of 2, 4 and 8 columns."""

    def _runs(self) -> dict[int, tuple[str, str]]:
        return {count: (f"train of {count}", "flowsheet") for count in (2, 4, 8)[: 1 if self.quick else None]}

    def jobs(self) -> Iterator[Job]:
        for count, key in self._runs().items():
            yield Job(*key, partial(_optimise_train, count), max(PATIENCE * self.limit, 2 * _TRAIN_SECONDS))

    def tables(self) -> Iterator[str]:
        rows = (
            [count, 2 * count, run.points, figure(run.points / (2 * count)), duration(run), figure(run.megabytes)]
            for count, key in self._runs().items()
            for run in [self.measured[key]]
        )
        yield table("Trains of columns", ["columns", "variables", "designs", "per variable", "s", "MB"], rows)

    def targets(self) -> Iterator[Target]:
        if not self.quick:
            two, _, eight = (self.measured[key] for key in self._runs().values())
            is_shown = two.finished and eight.finished
            measured = f"{two.points} and {eight.points}"
            yield Target("designs of 2 and 8 columns", "4 times", measured, is_shown and eight.points <= 4 * two.points)
            is_met = eight.finished and eight.seconds < _TRAIN_SECONDS and eight.megabytes < _TRAIN_MEGABYTES
            measured = f"{duration(eight)} s, {figure(eight.megabytes)} MB"
            yield Target("8 columns", f"{_TRAIN_SECONDS} s, {_TRAIN_MEGABYTES} MB", measured, is_met)


def _simulation(run: Measurement) -> str:
    return figure(run.details["simulation"]) if "simulation" in run.details else NOTHING


def _figures(run: Measurement) -> str:
    found = [f"{name} {run.details[name]:.5g}" for name in _COMPARED.values() if name in run.details]
    return ", ".join(found) or ending(run)


def _optimise(file: Path, recorder: Recorder) -> None:
    """The best design is then solved again in a new model. By then the property tables are loaded."""
    recorder.start()
    result = optimize(build_case(file))
    recorder.incumbent(result.objective)
    details = {name: result.outputs[output] for output, name in _COMPARED.items() if output in result.outputs}
    recorder.note(points=len(result.history), details=details)
    if result.design:
        with recorder.paused():
            began = recorder.seconds
            if evaluate(build_case(file), result.design).objective is not None:
                recorder.note(details=details | {"simulation": recorder.seconds - began})


def _optimise_train(count: int, recorder: Recorder) -> None:
    recorder.start()
    result = optimize(train(count))
    recorder.incumbent(result.objective)
    recorder.note(points=len(result.history))


def _simulate_by_peer(python: str, script: str, recorder: Recorder) -> None:
    printed = subprocess.check_output([python, "-P", _FOLDER / "peers" / "simulators" / script], text=True)
    recorder.note(details=json.loads(printed.splitlines()[-1]))
