from datetime import date

import numpy as np
import pyomo.environ as pyo
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import ValidationError

from ldsda_core import Coordinates, ExternalVariable, InputError, optimize
from tests.ldsda_core.models import BOWL_POINT, bowl

ATOMS = st.integers(-99, 99) | st.text(max_size=4) | st.floats(allow_nan=False, allow_infinity=False)


@given(st.lists(ATOMS | st.tuples(ATOMS, ATOMS), min_size=1, max_size=6, unique=True))
def test_positions_and_labels_convert_and_survive_json(labels):
    m = pyo.ConcreteModel()
    m.y = pyo.BooleanVar(range(len(labels)))
    variable = ExternalVariable.from_booleans("size", m.y, labels)
    assert [variable.position(label) for label in labels] == list(range(1, len(labels) + 1))
    assert [variable.label(position + 1) for position in range(len(labels))] == labels
    assert ExternalVariable.model_validate_json(variable.model_dump_json()) == variable


def test_a_descriptor_is_immutable_and_fits_another_copy_of_the_model():
    m = bowl()
    variables = [ExternalVariable.from_disjunction(each, labels=range(10, 80, 10)) for each in (m.first, m.second)]
    with pytest.raises(ValidationError):
        variables[0].name = "other"
    result = optimize(bowl, variables)
    assert (result.point, result.design) == (BOWL_POINT, {"first": 30, "second": 60})
    assert result.model.x.value == 3
    assert m.x.value is None


@pytest.mark.parametrize(
    "names",
    [
        ["$x$", "#1", "*"],
        ["", "a, 'b'", "c"],
        np.arange(3),
        np.linspace(0, 1, 3),
        [date(2030, 1, d) for d in (1, 2, 3)],
    ],
)
def test_indices_that_pyomo_cannot_write_or_read_back(names):
    m = pyo.ConcreteModel()
    prices = dict(zip(names, [3, 1, 2], strict=True))
    m.y = pyo.Var(list(prices), domain=pyo.Binary)
    m.one = pyo.Constraint(expr=sum(m.y.values()) == 1)
    m.cost = pyo.Objective(expr=sum(price * m.y[name] for name, price in prices.items()))
    assert optimize(m).point == (2,)


def test_bad_descriptors():
    m = pyo.ConcreteModel()
    m.y, m.x = pyo.BooleanVar([1, 2]), pyo.Var([1, 2])
    for booleans, labels, pattern in [
        (m.y, [1], "2 Booleans but 1 labels"),
        (m.y, [1, 1], "must all differ"),
        ([m.y[1], m.y[1]], [1, 2], "twice"),
        (m.x, None, r"'x\[1\]' is not a Boolean"),
        ([], None, "at least one"),
    ]:
        with pytest.raises(InputError, match=pattern):
            ExternalVariable.from_booleans("size", booleans, labels)
    with pytest.raises(InputError, match="The nearest is 2"):
        ExternalVariable.from_booleans("size", m.y).position("7")


def test_coordinates_must_give_every_design_one_point():
    with pytest.raises(InputError, match="determinant 2"):
        Coordinates(matrix=[[1, 1], [-1, 1]])
    shifted = Coordinates(matrix=[[1, 0], [-1, 1]], offset=[10, 0])
    result = optimize(bowl(), start=(11, 0), coordinates=shifted, neighborhood="inf")
    assert (result.path[0], result.point) == ((11, 0), (13, 3))
    held = optimize(bowl(), start=(11, 0), coordinates=shifted, neighborhood="2", fix={"second": 2})
    assert held.design == {"first": 3, "second": 2}
    assert held.established.startswith("With second = 2 held: ")
