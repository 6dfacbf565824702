"""Functions as people write them."""

import math

import numpy as np
import pytest

import dgcalculus as dg
from support.meshes import assert_close, box, unruly


def with_if(x, y):
    if x > 0.5:
        return x * y
    return 0


def changes_its_arguments(x, y):
    x *= y
    y[:] = 0
    return x


def changes_then_branches(x, y):
    x -= 0.5
    return x if x > 0 else -x


@pytest.mark.parametrize(
    ("function", "formula"),
    [
        (lambda x, y: 1, "1"),
        (lambda x, y: (y, 0), "y, 0"),
        (lambda x, y: [y, 0], "y, 0"),
        (lambda x, y: np.array([y, 0]), "y, 0"),
        (lambda x, y: np.array([y, -x]), "y, -x"),
        (lambda x, y: np.stack([y, -x], axis=-1), "y, -x"),
        (lambda x, y: np.array([1.0, 2.0]), "1, 2"),
        (lambda x, y: ((x, 1), (0, y)), "(x, 1), (0, y)"),
        (lambda x, y: (x * y)[:, None], "x*y"),
        (lambda x, y: [math.sin(a) for a in x], "sin(x)"),
        (lambda x, y: math.sin(x) * y, "sin(x) * y"),
        (lambda x, y: max(x, y), "max(x, y)"),
        (lambda x, y: np.linalg.norm([x, y]), "hypot(x, y)"),
        (lambda x, y: np.floor(4 * x).astype(np.uint8), "floor(4*x)"),
        (lambda x, y: (x * y).astype(">f8"), "x*y"),
        (lambda x, y, scale=2: scale * x, "2*x"),
        (np.hypot, "hypot(x, y)"),
        (with_if, "x*y if x > 0.5 else 0"),
        (changes_its_arguments, "x*y"),
        (changes_then_branches, "abs(x - 0.5)"),
    ],
)
def test_every_style_gives_the_same_field(function, formula):
    space = dg.Space(box(2, 4), 2)
    assert_close(dg.gradient(function, space, side="plus"), dg.gradient(formula, space, side="plus"))
    assert_close(dg.project(function, space), dg.project(formula, space))


def test_math_sin():
    assert dg.derivative(math.sin, dg.Space(unruly(1, 4), 10)).error(math.cos) < 1e-12


def test_unsigned_values_do_not_wrap():
    falling = dg.derivative(
        lambda x: (4 - np.ceil(x)).astype(np.uint8), dg.Space(dg.Mesh.interval(range(5)), 0)
    )
    assert_close(falling, [-0.5, -1, -1, -0.5])


def test_a_function_that_turns_complex_late():
    space = dg.Space(box(1, 10_000), 1)
    u = dg.project(lambda x: np.emath.sqrt(np.sign(0.99 - x)), space)
    assert_close(u([0.5, 0.995]), [1, 1j])
    assert_close(dg.derivative(lambda x: np.emath.sqrt(np.sign(0.99 - x)), space).integral(), 1j - 1, 1e-11)


@pytest.mark.parametrize("kind", [KeyError, ValueError, TypeError, KeyboardInterrupt])
@pytest.mark.parametrize("good_calls", [0, 3])
def test_a_functions_own_exception_reaches_the_user(kind, good_calls):
    raised = []

    def function(x, y):
        raised.append(kind("mine"))
        if len(raised) > good_calls:
            raise raised[-1]
        return x

    with pytest.raises(kind) as caught:
        dg.gradient(function, dg.Space(unruly(2, 33), 2))
    assert caught.value is raised[good_calls]


def test_a_scalar_functions_own_exception_reaches_the_user():
    with pytest.raises(ValueError, match=r"math domain error|expected a"):
        dg.derivative(lambda x: math.sqrt(x - 0.5), dg.Space(box(1, 4), 1))


@pytest.mark.parametrize("dim", [1, 2, 3])
@pytest.mark.parametrize("offset", [0, 5e6])
def test_a_function_is_never_called_outside_the_domain(dim, offset):
    """On a box, and on a simplex, whose slanted side no coordinate describes exactly."""
    simplex = dg.Mesh(offset + np.r_[np.zeros((1, dim)), np.eye(dim)], [range(dim + 1)])
    cube = dg.Mesh(offset + unruly(dim, 3).points, unruly(dim, 3).cells)
    for mesh, reach in ((simplex, np.sum), (cube, np.max)):
        seen = []

        def function(*x, seen=seen):
            seen.append(np.array(x) - offset)
            return x[0]

        dg.gradient(function, dg.Space(mesh, 4), boundary=function).error((function,) * dim)
        x = np.concatenate(seen, axis=1)
        assert x.min() >= 0
        assert reach(x, axis=0).max() <= 1


def test_a_square_root_keeps_its_ends():
    assert_close(dg.derivative("sqrt", dg.Space(box(1, 10), 3)).integral(), 1, 1e-7)


def test_a_function_is_called_on_batches():
    sizes = []
    dg.gradient(lambda x, y: sizes.append(x.size) or x, dg.Space(box(2, 60), 3))
    assert np.median(sizes) > 5_000
    assert max(sizes) < 20_000


@pytest.mark.parametrize(
    ("function", "error", "message"),
    [
        (lambda x: x, TypeError, r"cannot be called as <lambda>\(x, y\)"),
        (np.sin, TypeError, "takes 2 coordinates"),
        (lambda x, y: None, TypeError, "result of v is None"),
        (lambda x, y: "a", TypeError, "must be numbers"),
        (lambda x, y: x[:5], ValueError, r"shape \(5,\) for 11 points"),
        (lambda x, y: (x, (x, y)), ValueError, "differ in shape"),
        (lambda x, y: np.where(x > 0.9, np.nan, x), ValueError, r"v is nan at the point \(0.9"),
        (lambda x, y: np.ma.masked_greater(x, 0.9), ValueError, "must be finite"),
    ],
)
def test_bad_functions_are_named(function, error, message):
    with pytest.raises(error, match=message):
        dg.gradient(function, dg.Space(box(2, 4), 1))
