"""The operators that are built from first derivatives, and their options."""

import numpy as np
import pytest
import sympy

import dgcalculus as dg
from support import symbolic
from support.meshes import SIDES, assert_close, random_field, random_points, unruly


@pytest.fixture
def space():
    return dg.Space(unruly(2, 3), 2)


@pytest.mark.parametrize("dim", [1, 2, 3])
def test_second_derivatives_and_divergence_match_sympy(dim):
    space, symbols = dg.Space(unruly(dim, 2), 3), symbolic.SYMBOLS[:dim]
    v = symbolic.polynomial(dim, 4)
    hessian = sympy.hessian(v, symbols)
    assert dg.hessian(symbolic.numeric(v, dim), space).error(symbolic.numeric(hessian.tolist(), dim)) < 1e-10
    assert dg.laplacian(symbolic.numeric(v, dim), space).error(symbolic.numeric(hessian.trace(), dim)) < 1e-10
    w = [symbolic.polynomial(dim, 4, seed) for seed in range(dim)]
    divergence = sympy.Matrix(w).jacobian(symbols).trace()
    assert dg.divergence(symbolic.numeric(w, dim), space).error(symbolic.numeric(divergence, dim)) < 1e-12


def test_curls_match_sympy(space):
    x, y, z = symbolic.SYMBOLS
    u, v, w = (symbolic.polynomial(3, 3, seed) for seed in range(3))
    expected = symbolic.numeric((w.diff(y) - v.diff(z), u.diff(z) - w.diff(x), v.diff(x) - u.diff(y)), 3)
    function, mesh = symbolic.numeric((u, v, w), 3), unruly(3, 2)
    assert dg.curl(function, dg.Space(mesh, 2)).error(expected) < 1e-12
    assert dg.curl(dg.project(function, dg.Space(mesh, 3))).error(expected) < 1e-12
    assert dg.curl(("-y**3", "x*y"), space).error("y + 3*y**2") < 1e-13
    assert dg.curl("x*y**2", space).error("2*x*y, -y**2") < 1e-13


@pytest.mark.parametrize("inner", SIDES)
@pytest.mark.parametrize("outer", SIDES)
def test_the_hessian_applies_inner_to_its_first_index(space, inner, outer):
    u = random_field(space)
    hessian = dg.hessian(u, inner=inner, outer=outer, boundary="x")
    for i, j in np.ndindex(2, 2):
        assert_close(
            hessian[i, j],
            dg.derivative(dg.derivative(u, axis=i, side=inner, boundary="x"), axis=j, side=outer),
        )
    assert_close(dg.laplacian(u, inner=inner, outer=outer, boundary="x"), hessian[0, 0] + hessian[1, 1])


def test_the_gradient_adds_a_last_axis_and_the_divergence_takes_it_away(space):
    gradient = dg.gradient(lambda x, y: (x * x, 3 * x + y * y, y), space)
    assert_close(gradient(0.5, 0.25), [[1, 0], [3, 0.5], [0, 1]])
    assert_close(dg.divergence(gradient)(0.3, 0.4), [2, 2, 0], 1e-11)


def test_a_tuple_of_fields_and_numbers_is_a_vector(space):
    u = dg.project("x*y", space)
    assert dg.divergence((u, 0)).error("y") < 1e-13
    assert dg.curl([u, dg.project("3*x", dg.Space(space.mesh, 1))]).error("3 - x") < 1e-13


@pytest.mark.parametrize("dim", [1, 2, 3])
def test_the_derivative_of_a_constant_is_exactly_zero(dim):
    space = dg.Space(unruly(dim, 2), 3)
    for v in (1e9, "1e9", lambda *x: 1e9):
        assert not dg.gradient(v, space, side="plus").coefficients.any()


def test_boundary_data_by_name_leave_the_other_sides_alone():
    space = dg.Space(unruly(2, 3), 1)
    assert_close(dg.gradient(1, space, boundary={"xmax": 4, "ymin": "2*x + 3"}).integral(), [3, -3])
    assert_close(dg.gradient(1, space, boundary={}).integral(), [0, 0])


def test_the_last_of_two_overlapping_names_holds():
    mesh = dg.Mesh([0, 1], [[0, 1]], boundaries={"ends": [0, 1], "right": [1]})
    assert_close(dg.derivative(0, dg.Space(mesh, 0), boundary={"ends": 1, "right": 5}), [4])


def test_boundary_data_are_sampled_on_the_boundary(space):
    assert_close(dg.derivative(0, space, boundary=lambda x, y: x == 1).integral(), 1)
    triangle = dg.Space(dg.Mesh([(0, 0), (1, 0), (0, 1)], [(0, 1, 2)]), 5)
    assert np.isfinite(dg.gradient(0, triangle, boundary=lambda x, y: np.sqrt(1 - x - y)).coefficients).all()


def test_boundary_data_of_a_vector(space):
    v = ("x*y", "x - y")
    assert dg.divergence(v, space, side="plus", boundary=v).error("y - 1") < 1e-13
    assert_close(dg.gradient(v, space, boundary=2).integral(), np.zeros((2, 2)))


def test_complex_input_gives_complex_fields(space):
    u, w = random_field(space, seed=1), random_field(space, seed=2)
    expected = dg.gradient(u, side="plus", boundary="x") + 1j * dg.gradient(w, side="plus", boundary=2)
    assert_close(dg.gradient(u + 1j * w, side="plus", boundary="x + 2j"), expected)
    assert_close(
        dg.derivative(u, boundary=1j), dg.derivative(u, boundary=0) + 1j * dg.derivative(0, space, boundary=1)
    )
    assert_close(
        dg.derivative(1j * u, boundary=1),
        1j * dg.derivative(u, boundary=0) + dg.derivative(0, space, boundary=1),
    )
    x, y = random_points(2)
    assert_close(dg.gradient("(x + 1j*y)**3", space)(x, y), 3 * (x + 1j * y)[:, None] ** 2 * [1, 1j])


class TestOut:
    @pytest.mark.parametrize("scale", [1, 1j])
    def test_is_overwritten_and_returned(self, space, scale):
        for v in (scale * random_field(space), scale * random_field(dg.Space(space.mesh, 3)), f"{scale}*x*y"):
            out = scale * random_field(space, (2,))
            memory = out.coefficients
            assert dg.gradient(v, space, boundary=1, out=out) is out
            np.testing.assert_array_equal(memory, dg.gradient(v, space, boundary=1).coefficients)

    def test_may_be_the_input(self):
        u = random_field(dg.Space(unruly(2, 33), 2), (2,))
        expected = dg.gradient(u[1])
        assert_close(dg.gradient(u[1], out=u), expected)

    def test_may_be_a_strided_component(self, space):
        u, tensor = random_field(space), random_field(space, (2, 2))
        dg.gradient(u, out=tensor[:, 1])
        assert_close(tensor.coefficients[:, 1], dg.gradient(u))

    def test_survives_an_error(self):
        space = dg.Space(unruly(2, 33), 2)
        out, before = random_field(space), random_field(space)
        calls = []

        def fails_late(x, y):
            calls.append(x)
            return x / (len(calls) < 4)

        with pytest.raises(ValueError, match="finite"), np.errstate(all="ignore"):
            dg.derivative(fails_late, space, out=out)
        with pytest.raises(ValueError, match="finite"):
            dg.derivative(before, boundary="1 / x", out=out)
        with pytest.raises(TypeError, match="out is a real field"):
            dg.derivative(1j * before, out=out)
        np.testing.assert_array_equal(out.coefficients, before.coefficients)


class TestAccuracy:
    @pytest.mark.parametrize(
        ("accuracy", "n"), [("low", 2), ("medium", 3), ("high", 5), ("vhigh", 7), (4, 4), (None, 2)]
    )
    def test_a_level_is_a_gauss_rule(self, accuracy, n):
        x, w = np.polynomial.legendre.leggauss(n)
        mean = dg.project("exp(5*x)", dg.Space(dg.Mesh.interval([-1, 1]), 0), accuracy=accuracy)
        assert_close(mean, [w @ np.exp(5 * x) / 2], 1e-14)

    @pytest.mark.parametrize(
        ("degree", "enough"), [(2, "'medium'"), (4, "'high'"), (6, "'vhigh'"), (9, "10")]
    )
    def test_too_low_a_level_names_one_that_is_enough(self, degree, enough):
        space = dg.Space(dg.Mesh.interval([0, 1]), degree)
        with pytest.warns(UserWarning, match=f"accuracy={enough} is enough") as record:
            dg.derivative("sin", space, accuracy="low")
        assert record[0].filename == __file__
        level = int(enough) if enough.isdigit() else enough.strip("'")
        assert (
            dg.derivative(f"x**{degree + 1}", space, accuracy=level).error(f"{degree + 1} * x**{degree}")
            < 1e-12
        )


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda s: dg.gradient("x"), TypeError, "space is missing"),
        (lambda s: dg.gradient("x", s.mesh), TypeError, "must be a dgcalculus.Space"),
        (lambda s: dg.gradient(None, s), TypeError, "v is None"),
        (lambda s: dg.gradient(np.nan, s), ValueError, "is nan"),
        (lambda s: dg.derivative("x", s, 2), ValueError, "axis is 2, but on a 2D mesh"),
        (lambda s: dg.derivative("x", s, "x"), TypeError, "axis is 'x'"),
        (
            lambda s: dg.gradient("x", s, side="left"),
            ValueError,
            "side is 'left'.*'minus', 'full', 'plus' or 'broken'",
        ),
        (lambda s: dg.hessian("x", s, outer=1), ValueError, "outer is 1"),
        (lambda s: dg.gradient("x", s, gamma=[1, 2]), ValueError, r"gamma has shape \(2,\).*33 rows"),
        (lambda s: dg.gradient("x", s, gamma=np.inf), ValueError, "gamma is inf"),
        (lambda s: dg.gradient("x", s, gamma=1j), TypeError, "real numbers"),
        (lambda s: dg.gradient("x", s, accuracy="best"), ValueError, "'best'.*'vhigh'"),
        (lambda s: dg.gradient("x", s, accuracy=0), ValueError, "accuracy is 0"),
        (lambda s: dg.gradient("x", s, accuracy=10**12), ValueError, "from 1 to 64"),
        (lambda s: dg.gradient("x", s, boundary={"top": 0}), ValueError, "'top'.*'xmin'"),
        (lambda s: dg.gradient("x", s, boundary=("x", "y")), ValueError, r"boundary has shape \(2,\)"),
        (lambda s: dg.gradient("x", s, out=np.zeros(3)), TypeError, "out is an array"),
        (lambda s: dg.gradient("x", s, out=dg.project(0, s)), ValueError, r"out has shape \(\)"),
        (
            lambda s: dg.derivative("x", s, out=dg.project(0, dg.Space(s.mesh, 1))),
            ValueError,
            "out has degree 1",
        ),
        (lambda s: dg.gradient(dg.project(0, dg.Space(unruly(2, 2), 1)), s), ValueError, "another mesh"),
        (lambda s: dg.divergence("x", s), ValueError, "2 components"),
        (lambda s: dg.curl(("x", "y", 0), s), ValueError, r"shape \(3,\) on a 2D mesh"),
        (lambda s: dg.Space(s.mesh, -1), ValueError, "degree is -1"),
        (lambda s: dg.Space(s.mesh, 21), ValueError, "from 0 to 20"),
        (lambda s: dg.Space(s.mesh, 1.5), TypeError, "degree is 1.5"),
        (lambda s: dg.Space(None, 1), TypeError, "mesh is None"),
    ],
)
def test_bad_arguments_are_named(space, call, error, message):
    with pytest.raises(error, match=message):
        call(space)


@pytest.mark.parametrize(("dim", "degree", "tolerance"), [(1, 64, 1e-11), (2, 20, 1e-11), (3, 12, 1e-10)])
def test_the_highest_degrees_are_accurate(dim, degree, tolerance):
    space = dg.Space(unruly(dim, 1 if dim == 3 else 2), degree)
    v = f"exp(({'+'.join('xyz'[:dim])}) / 4)"
    assert dg.derivative(v, space).error(f"{v} / 4") < tolerance
    assert dg.derivative(dg.project(v, space)).error(f"{v} / 4") < 100 * tolerance
