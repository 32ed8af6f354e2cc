"""The process flow diagram, on seeded plants of 20 units with three recycles."""

import random
from collections import Counter
from itertools import combinations, pairwise
from types import SimpleNamespace

import pytest

from flowsheets.report.display import Display
from flowsheets.report.pfd.drawing import flow_diagram
from flowsheets.report.plant import Plant
from superstructures.plant.account import PlantAccount, StreamAccount, UnitAccount

OUTLETS = {"column": 2, "flash": 2, "splitter": 2, "heater": 1, "pump": 1, "compressor": 1, "cstr": 1, "pfr": 1}


def random_plant(seed, size=20, recycles=3):
    """Only its connections mean anything."""
    chance, units, ends = random.Random(seed), [], {"fresh_feed": [None, None]}
    for n in range(size):
        kind = "mixer" if n in (0, 4, 9) else chance.choice([*OUTLETS, "column", "flash"])
        free = [name for name, (_, destination) in ends.items() if destination is None]
        inlets, outlets = [chance.choice(free[-2:])], [f"{kind}{n}_{k}" for k in range(OUTLETS.get(kind, 1))]
        if chance.random() < 0.15:
            inlets.append(f"feed{n}")
        units.append(UnitAccount(f"{kind}{n}", kind, inlets, outlets, 1.0, 0.0, {}, [], [], {}))
        ends |= {name: [ends.get(name, [None])[0], units[-1].name] for name in inlets}
        ends |= {name: [units[-1].name, None] for name in outlets}
    returned = [name for name, (_, destination) in ends.items() if destination is None][-recycles - 1 : -1]
    for name, mixer in zip(returned, [each for each in units if each.type == "mixer"], strict=False):
        ends[name][1] = mixer.name
        mixer.inlets.append(name)
    streams = [StreamAccount(name, *pair, name in returned, {}, 300, 1e5, 0, 0, 0) for name, pair in ends.items()]
    return Plant(PlantAccount(SimpleNamespace(molar_masses={}), None, {}, streams, units))


def steps(corners):
    for (x0, y0), (x1, y1) in pairwise(corners):
        assert x0 == x1 or y0 == y1
        for x in range(min(x0, x1), max(x0, x1), 10):
            yield x + 5, y0
        for y in range(min(y0, y1), max(y0, y1), 10):
            yield x0, y + 5


@pytest.mark.parametrize("seed", range(4))
def test_nothing_covers_anything_else(seed):
    plant = random_plant(seed)
    drawn = flow_diagram(plant, Display())
    assert drawn.width <= 1300 and sum(each.is_recycle for each in drawn.streams) == 3
    boxes = {each.name: (each.x, each.y, each.symbol.reach, each.symbol.half_height) for each in drawn.units}
    texts = [(each.x, each.y, 2.8 * len(each.words), 5) for each in (*drawn.labels, *(s.label for s in drawn.streams))]
    for (x, y, across, up), (u, v, wide, high) in combinations([*boxes.values(), *texts], 2):
        assert abs(x - u) >= across + wide or abs(y - v) >= up + high
    taken = Counter(point for each in drawn.streams for point in steps(each.corners))
    assert max(taken.values()) == 1
    assert not any(abs(x - u) < wide and abs(y - v) < high for x, y in taken for u, v, wide, high in boxes.values())
    for line, stream in zip(drawn.streams, plant.account.streams, strict=True):
        for (x, y), unit, side in ((line.corners[0], stream.source, 1), (line.corners[-1], stream.destination, -1)):
            if unit:
                u, v, wide, high = boxes[unit]
                assert x == u + side * wide and abs(y - v) <= high
