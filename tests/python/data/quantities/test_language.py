"""The words of `compute`, and what a mistake in them gives."""

import re

import numpy as np
import pandas as pd
import pytest
import pyvista as pv
from hypothesis import given, settings
from hypothesis import strategies as st

import dgcalculus as dg
from dgcalculus import data
from dgcalculus.data import compute
from dgcalculus.data._engine import CoreEngine
from support.fields import rotation
from support.meshes import assert_close, box

A = np.array([[0.3, -1.0, 0.5], [0.2, 0.1, 0.7], [-0.4, 0.6, -0.2]])
SMALL = (A + A.T) / 2


def solid(matrix=A):
    mesh = box(len(matrix), 3)
    mesh.point_data.update(u=mesh.points @ matrix.T, T=(mesh.points**2).sum(axis=1))
    return mesh


def hooke(strain, young, poisson):
    lame, shear = young * poisson / (1 + poisson) / (1 - 2 * poisson), young / (2 + 2 * poisson)
    return lame * np.trace(strain) * np.eye(3) + 2 * shear * strain


def mises(stress):
    a, b, c = np.linalg.eigvalsh(stress)
    return np.sqrt(((a - b) ** 2 + (b - c) ** 2 + (c - a) ** 2) / 2)


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("gradient(u)", A),
        ("gradient(u).T[0]", A[:, 0]),
        ("gradient(u)[0, -1] + derivative(u, 1)[2]", A[0, 2] + A[2, 1]),
        ("gradient(u) @ vector(1, 2, 3)", A @ [1, 2, 3]),
        ("(1, 2, 3) @ gradient(u) @ gradient(u)", [1, 2, 3] @ A @ A),
        ("det(I + gradient(u))", np.linalg.det(np.eye(3) + A)),
        ("trace(strain(u)) - divergence(u)", 0),
        ("norm(gradient(u))", np.linalg.norm(A)),
        ("cross(curl(u), vector(0, 0, 1))", [A[0, 2] - A[2, 0], A[1, 2] - A[2, 1], 0]),
        ("principal(strain(u))", np.linalg.eigvalsh(SMALL)[::-1]),
        ("green_strain(u)", ((np.eye(3) + A).T @ (np.eye(3) + A) - np.eye(3)) / 2),
        ("lambda2(u)", np.linalg.eigvalsh(SMALL @ SMALL + (A - SMALL) @ (A - SMALL))[1]),
        ("stress(u, 200, 0.3)", hooke(SMALL, 200, 0.3)),
        ("von_mises(stress(u, 200, 0.3))", mises(hooke(SMALL, 200, 0.3))),
        ("divergence(3 * gradient(T)) + laplacian(T)", 24),
        ("gradient(x * u[1] - u[1] * x + 2 * y)", [0, 2, 0]),
        ("max(hessian(T), 1)", np.eye(3) + 1),
        ("where(x < 2 & y < 2, gradient(u)[0], 0)", A[0]),
        ("imag(gradient(1j * u))", A),
    ],
)
def test_a_word(formula, expected):
    mesh = solid()
    found = compute(formula, mesh)
    assert found.shape == (mesh.n_points, *np.shape(expected))
    np.testing.assert_allclose(found, np.broadcast_to(expected, found.shape), atol=1e-9)


@pytest.mark.parametrize(
    "name", ["gradient", "divergence", "curl", "hessian", "laplacian", "strain", "q_criterion"]
)
def test_a_derivative_is_that_of_data(name):
    mesh = dg.Mesh.box((0, 0), (1, 1), 8, periodic=True)
    mesh.cell_data["u"] = np.random.default_rng(0).normal(size=(mesh.n_cells, 2))
    found = compute(f"{name}(u)", mesh, return_error=True)
    for own, expected in zip(found, getattr(data, name)("u", mesh, return_error=True), strict=True):
        np.testing.assert_array_equal(own, expected)


def test_stress_in_the_plane():
    mesh, (xx, xy, yy) = solid(A[:2, :2]), SMALL[[0, 0, 1], [0, 1, 1]]
    assert_close(compute("stress(u, 200, 0.3)", mesh)[0], hooke(np.pad(SMALL[:2, :2], (0, 1)), 200, 0.3))
    thin = np.array([[xx + 0.3 * yy, 0.7 * xy], [0.7 * xy, yy + 0.3 * xx]]) * 200 / (1 - 0.3**2)
    assert_close(compute("plane_stress(u, 200, 0.3)", mesh)[0], thin)
    assert_close(compute("max(von_mises(plane_stress(u, 200, 0.3)))", mesh), mises(np.pad(thin, (0, 1))))
    assert_close(compute("trace(stress(u, 1, 0) - 2 * I)", mesh)[0], xx + yy - 6)


@settings(max_examples=10)
@given(seed=st.integers(0, 999))
def test_invariants_do_not_turn(seed):
    turn, flat = rotation(3, seed), box(2, 4)
    points = np.pad(flat.points, ((0, 0), (0, 1)))
    shell = dg.Mesh(
        points @ turn.T, flat.cells, point_data={"u": points @ np.pad(A[:2, :2], (0, 1)).T @ turn.T}
    )
    formula = "max(von_mises(plane_stress(u, 7, 0.2)))"
    assert_close(compute(formula, shell), compute(formula, solid(A[:2, :2])), 1e-8)
    assert abs(compute("green_strain(u)", solid(turn - np.eye(3)))).max() < 1e-10


def test_lines_names_and_constants():
    mesh = solid()
    mesh.point_data["wall `T` (K)"] = mesh.points[:, 0]
    text = """lambda = 2  # a name of Python's
    `ü 1` = lambda * ü; g = gradient(
        `wall ``T`` (K)`) @ d
    mean(g * `ü 1`)"""
    found = compute(text, mesh, constants={"ü": 3, "d": [1, 0, 0]})
    assert list(found) == ["lambda", "ü 1", "g", "mean(g * `ü 1`)"]
    assert found["mean(g * `ü 1`)"] == pytest.approx(6)
    assert type(found["lambda"]) is float


def test_a_result_is_no_view_of_the_input():
    mesh = solid()
    assert not np.shares_memory(compute("T", mesh), mesh.point_data["T"])


def test_an_array_comes_before_a_name_of_the_language():
    mesh = solid()
    mesh.point_data["e"] = np.full(mesh.n_points, 5.0)
    with pytest.warns(UserWarning, match="taken as the array"):
        assert compute("max(e)", mesh) == 5
    assert compute("max(`e`)", mesh) == 5


def test_six_components_are_a_tensor():
    mesh = solid()
    mesh.point_data["S"] = np.tile(SMALL[[0, 1, 2, 0, 1, 0], [0, 1, 2, 1, 2, 2]], (mesh.n_points, 1))
    assert_close(compute("mean(S)", mesh), SMALL)


def test_a_derivative_is_computed_once(monkeypatch):
    calls, call = [], CoreEngine.__call__
    monkeypatch.setattr(CoreEngine, "__call__", lambda *given: calls.append(1) or call(*given))
    compute(
        "w = curl(2 * u); Q = q_criterion(2 * u) + lambda2(2*u); s = integral(stress(2 * u, 1, 0))", solid()
    )
    assert len(calls) == 1


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("1 + gradent(T)", "column 5, 'gradent(T)': the function 'gradent' is unknown. Near it: 'gradient'"),
        ("mag(u)", "Near it: 'norm'"),
        ("a = 2^2\nb = a^2 *  U", "line 2 'b = a^2 *  U', at column 12, 'U': 'U' is unknown. Near it: 'u'"),
        ("a = b; b = 1", "used before the line"),
        ("a = 1; a = 2", "an earlier line"),
        ("2 * (u + gradient(u))", "'u + gradient(u)': the shape (3,) does not go with the shape (3, 3)"),
        ("T + u", "the shape () of a scalar does not go with the shape (3,)"),
        ("u @ vector(1, 2)", "the shape (3,) to the shape (2,)"),
        ("u[3]", "no entry [3]"),
        ("u[x]", "whole number"),
        ("u.x", "as in [0]"),
        ("trace(u)", "square tensor"),
        ("divergence(T)", "column 1: A value has shape ()"),
        ("u @ n", "column 5, 'n': n is the normal of a boundary, so it needs on="),
        ("wall_shear(u, 1)", "needs on="),
        ("stress(u, 1)", "takes 3 arguments, not 2"),
        ("stress(u, 0.3, 210e3)", "Poisson's ratio"),
        ("plane_stress(u, 1, 0.3)", "For a solid, use stress"),
        ("dt(T)", "steps of a file"),
        ("t", "there is none"),
        ("T + * 2", "column 5: it is not a formula"),
        ("norm(u", "not a formula"),
        (" # nothing", "empty"),
        ("__import__('os').system('true')", "cannot hold"),
        ("T.__class__", "cannot hold"),
        ("[a for a in u]", "not a formula"),
        ("open(1)", "'open' is unknown"),
        ("T+" * 5000 + "T", "the most is 10000"),
        ("T+" * 300 + "T", "200 deep"),
        ("a0 = T;" + "".join(f"a{k + 1} = a{k} + a{k};" for k in range(300)), "200 deep"),
        ("mean(" * 9 + "T" + ")" * 9, "8 deep"),
        ("gradient(hessian(hessian(T)))", "81 components"),
    ],
    ids=lambda text: text[:20],
)
def test_a_mistake_names_its_place(formula, message):
    with pytest.raises(ValueError, match=re.escape(message)):
        compute(formula, solid())


def test_the_deepest_formula_runs():
    doubled = "a0 = x;" + "".join(f"a{k + 1} = a{k} + a{k};" for k in range(190)) + "b = " + "mean(" * 7
    assert_close(compute(doubled + "derivative(a190)" + ")" * 7, solid())["b"], 2.0**190)
    assert_close(compute("mean(" * 7 + "derivative(x" + " + x" * 190 + ")" * 8, solid()), 191)


def test_points_axes_and_tables(tmp_path):
    axes = np.linspace(0, 2, 9), np.linspace(1, 2, 7)
    x, y = np.meshgrid(*axes, indexing="ij")
    assert_close(compute("gradient(f)[1]", axes, constants={"f": x * y}), x)
    assert_close(compute("integral(f)", axes, constants={"f": x * y}), 3)
    table = pd.DataFrame({"x": x.ravel(), "y": y.ravel(), "u": -y.ravel(), "v": x.ravel()}).sample(
        55, random_state=0
    )
    table.to_csv(tmp_path / "piv.csv", index=False)
    for where in (table, dict(table), tmp_path / "piv.csv"):
        assert_close(compute("x * lambda2(vector(u, v))", where), -table.x.to_numpy())
    points = np.random.default_rng(0).random((50, 2))
    assert_close(compute("mean(derivative(x * y, 1))", points), points[:, 0].mean())
    with pytest.raises(ValueError, match="no cells"):
        compute("integral(x)", points)


def test_a_column_may_have_a_name_that_means_nothing_else_there():
    assert_close(compute("dt(y) * n", {"time": [0, 1, 2, 3], "y": [0, 2, 4, 6], "n": [5] * 4}), [10] * 4)


def test_a_table_of_times_has_rates_and_integrals():
    log = pd.DataFrame({"level": 3.0 * np.arange(20)}, pd.date_range("2024-01-01", periods=20, freq="min"))
    found = compute("rate = dt(level); area = integral(level); end = max(t)", log)
    assert_close(found["rate"], np.full(20, 0.05))
    assert (found["area"], found["end"]) == pytest.approx((57 * 1140 / 2, 1140))


def test_field_data_are_constants():
    grid = pv.ImageData(dimensions=(3, 3, 3))
    grid.field_data["g"] = [[0, 0, -9.81]]
    assert_close(compute("integral(g)", grid), [0, 0, -8 * 9.81])
