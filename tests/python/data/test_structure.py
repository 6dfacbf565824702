"""Rows of a structured mesh share their walks and their fits. In a random order nothing can be shared."""

import numpy as np
import pytest

import dgcalculus as dg
from dgcalculus import data
from support.fields import wave
from support.meshes import assert_close, jitter


def centroids(mesh):
    return np.column_stack([dg.project(x, dg.Space(mesh, 0)).coefficients for x in "xyz"[: mesh.dim]])


@pytest.mark.filterwarnings("ignore:.*too few neighbours")
@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("at", ["points", "cells"])
@pytest.mark.parametrize("spacing", ["even", "graded", "jittered"])
@pytest.mark.parametrize(
    ("cell", "counts"), [("quad", (300, 26)), ("triangle", (45, 30)), ("hexahedron", (34, 12, 11))]
)
def test_the_order_of_a_structured_mesh_does_not_matter(cell, counts, spacing, at, seed):
    rng = np.random.default_rng(seed)
    box = dg.Mesh.box([0] * len(counts), np.divide(counts, counts[1]), counts, cell=cell)
    x = jitter(box, 1 / counts[1]).points if spacing == "jittered" else box.points.copy()
    if spacing == "graded":  # Half of each row is even.
        x[:, 0] += np.maximum(x[:, 0] - x[:, 0].mean(), 0) ** 2 / 20
    mesh = dg.Mesh(x, box.cells)
    places = x if at == "points" else centroids(mesh)
    values = wave(places) + 0.01 * rng.normal(size=len(places)) * (places[:, 1] > 0.3)
    values[rng.choice(len(values), 3 * seed)] = np.nan
    points, cells = rng.permutation(mesh.n_points), rng.permutation(mesh.n_cells)
    other = dg.Mesh(x[points], {cell: np.argsort(points)[box.cells[cell][cells]]})
    order = points if at == "points" else cells
    expected = data.gradient(values[order], other, at=at)
    np.testing.assert_allclose(data.gradient(values, mesh, at=at)[order], expected, atol=1e-7)


@pytest.mark.parametrize("at", ["points", "cells"])
def test_a_quadratic_is_exact_round_a_pole_of_many_cells(at):
    sheet = dg.Mesh.box((0, 0), (1, 2 * np.pi), (8, 400), cell="quad")
    r, angle = sheet.points.T
    disc = dg.Mesh(np.c_[r * np.cos(angle), r * np.sin(angle)], sheet.cells, merge_points=True)
    x, y = disc.points.T if at == "points" else centroids(disc).T
    values = x * x + y if at == "points" else dg.project("x * x + y", dg.Space(disc, 0)).coefficients
    assert_close(data.gradient(values, disc, at=at), np.c_[2 * x, 1 + 0 * y], 1e-6)
