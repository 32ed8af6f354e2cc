"""Each mistake in a flowsheet is named in the engineer's terms, before any solve."""

from copy import deepcopy

import pytest

from flowsheets import build_case
from ldsda_core import InputError, optimize
from tests.flowsheets.cases.flowsheet.plants import example, feed, isomerising, unit

PLANT = example("isomerisation")
GASES = {"hot": feed(500, 1, argon=10), "cold": feed(300, 1, argon=20)}


def changed(**changes):
    """The isomerisation plant, with `__` for the dots of a key. None takes a key out."""
    parameters = deepcopy(PLANT)
    for path, given in changes.items():
        *folders, key = path.split("__")
        table = parameters
        for folder in folders:
            table = table.setdefault(folder, {})
        table.pop(key) if given is None else table.update({key: given})
    return parameters


def alone(kind, inlets="fresh", outlets="out", **keys):
    return {"feeds": {"fresh": feed(315, 7, butane=100)}, "units": {"it": unit(kind, inlets, outlets, **keys)}}


def exchanger(inlets="hot cold", **keys):
    return {"feeds": GASES, "units": {"it": unit("exchanger", inlets, "cooled warmed", **keys)}}


def gas_loop(**fed):
    reactions = {"main": {"equation": "benzene + 3 H2 -> cyclohexane", "conversion": {"benzene": 0.99}}}
    units = {
        "reactor": unit("reactor", "fresh recycle", "effluent", reactions=["main"], temperature=480),
        "drum": unit("flash", "effluent", "recycle product", temperature=310),
    }
    return {"feeds": {"fresh": feed(480, 5, benzene=10, H2=30, **fed)}, "reactions": reactions, "units": units}


MISTAKES = {
    "nothing makes it": (
        changed(units__reactor__inlets=["fresh", "recycel"]),
        "'recycel', but nothing makes it.*'recycle'",
    ),
    "taken twice": (
        changed(units__splitter__inlets=["effluent", "fresh"]),
        "Both 'reactor' and 'splitter' take.*splitter",
    ),
    "made twice": (changed(units__reactor__outlets=["product"]), "Both 'reactor' and 'splitter' make"),
    "unused feed": (changed(feeds__spare=feed(315, 7, butane=1)), "No unit takes the feed 'spare'"),
    "no product": (changed(units__reactor__inlets=["fresh", "recycle", "product"]), "Nothing leaves the plant"),
    "unknown stream": (changed(streams__prodcut={"min_flow": 1}), "no such stream.*'product'"),
    "unknown type": (changed(units__reactor__type="cstrr"), "no type of unit 'cstrr'.*'cstr'"),
    "no type": (changed(units__reactor__type=None), "units.reactor.*`type` is missing"),
    "unknown key": (changed(units__reactor__volumen=3), "a cstr has no key 'volumen'.*'volume'"),
    "unknown reaction": (changed(units__reactor__reactions=["isomerization"]), "not defined.*'isomerisation'"),
    "no size": (changed(units__reactor__volume=None), "cstr 'reactor' is missing a specification.*volume"),
    "two heats": (changed(units__reactor__duty=0), "cstr 'reactor' has a surplus specification: temperature and duty"),
    "reversed range": (changed(units__reactor__volume=[20, 1]), "units.reactor.volume.*least value first"),
    "wrong unit": (changed(units__reactor__volume="3 bar"), "units.reactor.volume"),
    "Celsius": (changed(units__reactor__temperature=42), "cstr 'reactor' has a temperature outside.*degC"),
    "bar": (changed(units__splitter__pressure=7), "units.splitter.pressure.*bare number is in Pa"),
    "unbalanced": (changed(reactions__isomerisation__equation="butane -> propane"), "does not balance"),
    "bad rate": (changed(reactions__isomerisation__rate="10 * x['butane']^2"), r"power with \*\*"),
    "code": (changed(objective="__import__('os').getcwd()"), "The objective"),
    "unknown output": (changed(objective="splitter_reboiler_dutty"), "unknown name.*splitter_reboiler_duty"),
    "no relation": (changed(constraints=["reactor_volume"]), "exactly one of <=, >= and =="),
    "price inside": (changed(streams__recycle={"price": 1}), "stays inside the plant"),
    "heavy inert": (changed(feeds__fresh__flows={"butane": 100, "hexane": 2}), "hexane.*inert.*'recycle'.*purge"),
    "light inert": (gas_loop(helium=1), "helium.*inert.*'recycle'.*purge"),
    "no way out": (
        changed(units__splitter=unit("separator", "effluent", "product recycle", fractions={"butane": 0.1})),
        "isobutane is made, but has no way out",
    ),
    "heater": (alone("heater"), "heater 'it' is missing a specification: give its temperature, vapor_fraction or duty"),
    "compressor": (alone("compressor"), "compressor 'it' is missing a specification: give its pressure"),
    "outlets": (alone("flash"), r"flash 'it' needs 2 outlets \(vapour, liquid"),
    "shares": (alone("splitter", outlets="a b c", fractions={"a": 0.2}), "all but one of b, c"),
    "too much": (alone("splitter", outlets="a b c", fractions={"a": 0.7, "b": 0.7}), "add up to 1.4"),
    "backwards": (alone("pump", pressure="2 bar"), "pump 'it' would take its inlet from 7 to 2 bar"),
    "all lost": (alone("valve", pressure_drop="8 bar"), "loses more pressure than its inlets have"),
    "stated flow": (alone("mixer") | {"streams": {"out": {"flow": 90}}}, "surplus: the flow of 'out'.*'it'"),
    "vapour rises": (
        {"feeds": {"fresh": feed(400, 2, butane=1)}, "units": {"it": unit("mixer", "fresh", "out", pressure="5 bar")}},
        "'fresh' is at 2 bar and holds vapour.*compressor",
    ),
    "absent phase": (
        alone("cstr", reactions=["main"], volume=1, temperature=400) | {"reactions": isomerising()},
        "holds no liquid at 400.0 K and 7 bar, so the reaction 'main' cannot run",
    ),
    "rate without size": (alone("reactor", reactions=["main"]) | {"reactions": isomerising()}, "has no size"),
    "cross": (exchanger(hot_temperature=280), "temperature cross.*280.0 K"),
    "cross at the hot end": (exchanger(cold_temperature=450), "exchanger 'it' has a temperature cross"),
    "swapped": (exchanger("cold hot", area=10), "the first inlet must be the hotter"),
    "approach": (exchanger(hot_temperature=305), "approach of only 5.0 K, where min_approach is 10 K"),
    "feed below": (changed(units__splitter__trays=10, units__splitter__feed_trays={"effluent": 12}), "only 10 trays"),
    "many units": (
        alone("mixer") | {"units": {f"u{n}": unit("mixer", f"s{n}", f"s{n + 1}") for n in range(101)}},
        "may have 100 units",
    ),
    "long formula": (changed(objective=" + ".join(["reactor_volume"] * 400)), "4,000"),
}


@pytest.mark.parametrize(("parameters", "words"), MISTAKES.values(), ids=MISTAKES)
def test_a_mistake_is_named(parameters, words, caplog):
    with pytest.raises(InputError, match=words):
        build_case("flowsheet", **parameters)
    assert not caplog.records


def test_a_limit_out_of_reach_is_named_with_how_near_it_came():
    """The largest tank leaves 1 / (1 + 10 × 20 / 100) of the butane."""
    parameters = alone("cstr", reactions=["main"], volume=[1, 20], temperature=315) | {"reactions": isomerising()}
    result = optimize(build_case("flowsheet", **parameters, streams={"out": {"min_mole_fraction": {"isobutane": 0.9}}}))
    assert result.design is None
    assert "streams.out.min_mole_fraction.isobutane (by 0.233)" in str(result)


@pytest.mark.slow
def test_a_plant_that_cannot_make_enough_says_how_much_it_can():
    with pytest.raises(InputError, match=r"product flow is 100 where at least 120 is asked.*no proof"):
        build_case("flowsheet", **changed(streams__product__min_flow=120))
