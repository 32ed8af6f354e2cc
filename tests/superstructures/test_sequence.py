import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st
from idaes.models.unit_models import Feed, Heater, Mixer, MomentumMixingType, Product, Separator
from pyomo.environ import Constraint, Objective, TransformationFactory, Var, value
from pyomo.network import Arc

from ldsda_core import optimize
from superstructures import fix_design
from superstructures.blocks.base import builders
from superstructures.initialization.network import Network, calculation_order
from tests.superstructures.reactors.saponification import fix_feed, flowsheet, train_of


@given(st.lists(st.tuples(st.integers(0, 7), st.integers(0, 7))))
def test_only_streams_within_a_loop_run_backward(edges):
    graph = nx.DiGraph(edges)
    groups = calculation_order(graph)
    place = {node: k for k, group in enumerate(groups) for node in group}
    assert sorted(node for group in groups for node in group) == sorted(graph)
    assert all(place[source] <= place[destination] for source, destination in graph.edges)


def two_trains_in_a_loop():
    """Declared against the flow, so that the order of declaration would be the wrong one."""
    m = flowsheet()
    fs, package = m.fs, {"property_package": m.fs.properties}
    fs.product = Product(**package)
    fs.splitter = Separator(**package, outlet_list=["out", "back"])
    fs.second = train_of(m, max_reactors=2, has_recycle=False)
    fs.heater = Heater(**package)
    fs.first = train_of(m, max_reactors=3)
    fs.mixer = Mixer(**package, inlet_list=["fresh", "back"], momentum_mixing_type=MomentumMixingType.none)
    fs.feed = Feed(**package)
    streams = [
        (fs.feed.outlet, fs.mixer.fresh),
        (fs.mixer.outlet, fs.first.feed),
        (fs.first.product, fs.heater.inlet),
        (fs.heater.outlet, fs.second.feed),
        (fs.second.product, fs.splitter.inlet),
        (fs.splitter.back, fs.mixer.back),
        (fs.splitter.out, fs.product.inlet),
    ]
    fs.stream = Arc(
        range(len(streams)), rule=lambda _, k: dict(zip(("source", "destination"), streams[k], strict=True))
    )
    TransformationFactory("network.expand_arcs").apply_to(m)
    fix_feed(fs.feed.outlet, 0.02)
    fs.mixer.outlet.pressure.fix(101_325)
    fs.heater.outlet.temperature.fix(315)
    fs.splitter.split_fraction[0, "back"].fix(0.1)
    fs.first.volume.fix(0.01)
    m.conversion = Constraint(expr=fs.product.inlet.conc_mol_comp[0, "EthylAcetate"] == 5)
    m.volume = Objective(expr=1e3 * fs.second.total_volume)
    return m


def test_the_order_follows_the_streams():
    groups = Network(two_trains_in_a_loop()).order()
    names = [[unit.local_name for unit in group] for group in groups]
    assert names == [["feed"], ["mixer", "first", "heater", "second", "splitter"], ["product"]]


def test_a_cold_start_carries_the_feed_to_the_product_and_fixes_nothing():
    m = two_trains_in_a_loop()
    before = [variable.fixed for variable in m.component_data_objects(Var)]
    for builder in builders(m):
        builder.cold_start(builder.default_start())
    assert value(m.fs.product.inlet.flow_vol[0]) == pytest.approx(0.02, rel=0.2)
    assert value(m.fs.product.inlet.conc_mol_comp[0, "Ethanol"]) > 50
    assert [variable.fixed for variable in m.component_data_objects(Var)] == before


@pytest.mark.slow
def test_optimize_alone_finds_every_builder():
    m = two_trains_in_a_loop()
    result = optimize(m)
    assert len(result.point) == 3
    assert (m.fs.first.design()["reactors"], m.fs.second.design()) == (3, {"reactors": 2})
    fix_design(m)
    assert m.fs.stream_table()["stream[6]"]["Volumetric Flowrate"] == pytest.approx(0.02)
