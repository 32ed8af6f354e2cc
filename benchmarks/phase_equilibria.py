"""Scores the default property model against measured azeotropes, boiling curves and mutual solubilities.

Run it as ``python -m benchmarks.phase_equilibria FOLDER``, with the three files that docs/validation.md describes.
"""

import csv
import sys
from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.constants import atm

from superstructures.properties import Mixture, chemical_mixture

_SHARE, _KELVIN, _MEAN_VAPOR_ERROR, _FACTOR = 0.05, 1.0, 0.02, 2.0
_SUPPRESSED_BOILING = 20 * atm


class Verdict(NamedTuple):
    pair: str
    is_good: bool
    is_warned: bool = False
    has_right_kind: bool = True


@cache
def _mixture(first: str, second: str) -> Mixture:
    return chemical_mixture([first, second])


def _rows(path: Path) -> list[dict[str, str]]:
    return list(csv.DictReader(path.read_text(encoding="utf-8").splitlines()))


def _binary(shares: np.ndarray) -> np.ndarray:
    return np.stack([shares, 1 - shares], axis=-1)


def azeotropes(folder: Path) -> Iterator[Verdict]:
    """Good if existence and sign are right, and the composition and temperature where they are given."""
    for row in _rows(folder / "azeotropes.csv"):
        mixture = _mixture(row["a"], row["b"])
        found = mixture.azeotropes(atm, *mixture.names)
        is_good = has_right_kind = len(found) == (row["kind"] != "none")
        if found and is_good:
            (only,), pure = found, mixture.bubble_point(atm, np.eye(2)).temperature
            has_right_kind = (only.temperature > pure.mean()) == (row["kind"] == "max")
            errors = [(row["x_a"], only.x[0], _SHARE), (row["T_K"], only.temperature, _KELVIN)]
            is_good = has_right_kind and all(abs(float(true) - ours) <= most for true, ours, most in errors if true)
        half = mixture.bubble_point(atm, [0.5, 0.5])
        warnings = mixture.caveats(half.temperature, atm, np.array(half.liquids), half.y)
        yield Verdict(f"{row['a']}/{row['b']}", bool(is_good), bool(warnings), bool(has_right_kind))


def boiling_curves(folder: Path) -> Iterator[Verdict]:
    """Good if the vapour over each measured liquid is right on average."""
    sets = defaultdict(list)
    for row in _rows(folder / "vle.csv"):
        sets[row["a"], row["b"], float(row["P_Pa"])].append((float(row["x_a"]), float(row["y_a"])))
    for (first, second, pressure), points in sets.items():
        x, y = np.array(points).T
        ours = _mixture(first, second).bubble_point(pressure, _binary(x), strict=False).y[:, 0]
        yield Verdict(f"{first}/{second}", bool(abs(ours - y).mean() <= _MEAN_VAPOR_ERROR))


def solubilities(folder: Path) -> Iterator[Verdict]:
    """Good if both solubilities are right within a factor."""
    for row in _rows(folder / "solubilities.csv"):
        measured = np.array([float(row["x_a_in_b_rich"]), float(row["x_b_in_a_rich"])])
        middle = _binary(np.array((measured[0] + 1 - measured[1]) / 2))
        found = _mixture(row["a"], row["b"]).flash(_SUPPRESSED_BOILING, middle, temperature=float(row["T_K"]))
        errors = abs(np.log(np.min(found.liquids, axis=0) / measured))
        yield Verdict(f"{row['a']}/{row['b']}", len(found.liquids) == 2 and bool(errors.max() <= np.log(_FACTOR)))


def main(folder: Path) -> None:
    for score in (azeotropes, boiling_curves, solubilities):
        verdicts = list(score(folder))
        wrong = [each for each in verdicts if not each.is_good]
        print(f"{score.__name__}: {len(verdicts) - len(wrong)} of {len(verdicts)} are good. Not good:")
        print("  " + ", ".join(each.pair for each in wrong))
        if score is azeotropes:
            print(f"  wrong in kind: {[each.pair for each in wrong if not each.has_right_kind]}")
            print(f"  not good and without a warning: {[each.pair for each in wrong if not each.is_warned]}")
            print(f"  good but with a warning: {sum(each.is_good and each.is_warned for each in verdicts)}")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
