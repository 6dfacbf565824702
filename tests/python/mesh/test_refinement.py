"""Uniform refinement and bisection."""

import itertools
import math

import numpy as np
import pytest

import dgcalculus as dg
from support.meshes import KINDS, assert_close, box, jitter, of_kind, random_field, shuffle, unruly


def checked(mesh):
    """The same mesh through the public constructor, which warns of hanging nodes."""
    return dg.Mesh(mesh.points, mesh.cells, periodic=mesh.periodic)


def assert_nested(coarse, fine):
    assert_close(fine.points[: coarse.n_points], coarse.points, 0)
    u = random_field(dg.Space(coarse, 2))
    v = dg.project(u, dg.Space(checked(fine), 2), accuracy=6)
    assert v.norm() == pytest.approx(u.norm(), rel=1e-12)
    for name in coarse.boundaries:
        axis, level = "xyz".index(name[0]), name.endswith("max")
        on_side = (fine.points[fine.facets, axis] == level).all(axis=1)
        assert sorted(np.sort(fine.boundaries[name]).tolist()) == sorted(
            np.sort(fine.facets[on_side]).tolist()
        )


@pytest.mark.parametrize("periodic", [False, True])
@pytest.mark.parametrize("kind", [1, 2, 3, *KINDS])
def test_uniform(kind, periodic):
    mesh = (
        shuffle(jitter(box(kind, 2, periodic=periodic), 0.5))
        if kind in (1, 2, 3)
        else of_kind(kind, 2, periodic=periodic)
    )
    fine = mesh.refine()
    assert {name: len(block) for name, block in fine.cells.items()} == {
        name: len(block) << mesh.dim for name, block in mesh.cells.items()
    }
    assert len(np.unique(fine.points.round(9), axis=0)) == fine.n_points
    assert_nested(mesh, fine)


@pytest.mark.parametrize("periodic", [False, True])
@pytest.mark.parametrize("kind", [1, 2, 3, "line3", "triangle6", "tetra10"])
@pytest.mark.parametrize("n", [1, 2])
def test_bisection(kind, n, periodic):
    mesh = fine = (
        shuffle(jitter(box(kind, n, periodic=periodic), 0.5))
        if kind in (1, 2, 3)
        else of_kind(kind, n, periodic=periodic)
    )
    rng = np.random.default_rng(1)
    for _ in range(6):
        marked = rng.choice(fine.n_cells, 2)
        fine.cell_data["parent"] = np.arange(fine.n_cells)
        fine = fine.refine(marked)
        assert (np.bincount(fine.cell_data["parent"])[marked] >= 2).all()
    assert_nested(mesh, fine)


def qualities(mesh):
    """Signed volume over that of a cube on the longest edge."""
    corners = mesh.points[next(iter(mesh.cells.values()))]
    longest = np.max(
        [np.linalg.norm(a - b, axis=1) for a, b in itertools.combinations(corners.swapaxes(0, 1), 2)], axis=0
    )
    return np.linalg.det(corners[:, 1:] - corners[:, :1]) / math.factorial(mesh.dim) / longest**mesh.dim


@pytest.mark.parametrize("dim", [2, 3])
def test_bisection_stays_local_and_keeps_the_quality(dim):
    mesh = unruly(dim, 3)
    first = np.abs(qualities(mesh)).min()
    for _ in range(20 * dim):
        mesh = mesh.refine([mesh.locate(*[0.3, 0.41, 0.77][:dim])])
    assert mesh.n_cells < {2: 1000, 3: 40_000}[dim]
    assert qualities(mesh).min() > first / (2 if dim == 2 else 5)


def test_uniform_tetrahedra_keep_their_quality():
    mesh = dg.Mesh(np.random.default_rng(0).uniform(size=(4, 3)), [range(4)]).refine()
    assert qualities(mesh.refine().refine().refine()).min() >= 0.99 * qualities(mesh).min() > 0


@pytest.mark.parametrize("nodes", [[0, 1, 3], [3, 1, 0]])
def test_intervals_stay_in_order(nodes):
    centres = dg.project(
        "x", dg.Space(dg.Mesh.interval(nodes).refine().refine([1, 2]).refine(), 0)
    ).coefficients
    assert (np.diff(centres) * (nodes[2] - nodes[0]) > 0).all()


def test_names_and_data_carry_over():
    plain = box(2, 2)
    x, y = plain.points.T
    mesh = dg.Mesh(
        plain.points,
        plain.cells,
        boundaries={"wire": [(1, 4)], "none": []},
        regions={"low": range(4)},
        point_sets={"tip": [4]},
        point_data={"v": np.c_[x + y, 1j * x], "label": np.array(list("aaabbbccc"))},
        cell_data={"k": np.arange(8)},
    )
    fine = mesh.refine().refine(np.arange(32) % 2 == 0)
    x, y = fine.points.T
    centres = fine.points[fine.cells["triangle"]].mean(axis=1)
    assert_close(fine.point_data["v"], np.c_[x + y, 1j * x])
    assert set(fine.point_data["label"][y == 1]) == {"c"}
    assert (fine.cell_data["k"] == mesh.locate(*centres.T)).all()
    assert (fine.regions["low"] == np.flatnonzero(centres[:, 1] < 0.5)).all()
    assert fine.point_sets["tip"].tolist() == [4]
    assert np.ptp(y[fine.boundaries["wire"]], axis=1).sum() == 0.5


def test_marks():
    assert box(2, 2).refine([]).n_cells == 8
    for mesh, marked, message in [
        (box(2, 2), [8], "cell 8, but there are 8 cells"),
        (box(2, 2), [True], "mask of shape"),
        (box(2, 2), [0.5], "not the index of a cell"),
    ]:
        with pytest.raises(ValueError, match=message):
            mesh.refine(marked)
