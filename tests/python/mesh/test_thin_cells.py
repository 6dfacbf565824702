"""Points are found in layers of thin cells, however those are turned or bent."""

import numpy as np
import pytest

import dgcalculus as dg
from support import any_cells


@pytest.mark.parametrize(
    ("cell", "steps"),
    [("quad", (3, 400)), ("triangle", (300, 2)), ("hexahedron", (2, 3, 200)), ("tetra", (40, 1, 40))],
)
def test_a_turned_stack_has_its_points_in_the_same_cells(cell, steps):
    dim = len(steps)
    sides = np.where(np.array(steps) > 3, 0.01, 1)
    box = dg.Mesh.box(np.zeros(dim), sides, steps, cell=cell)
    turn = np.linalg.qr(np.random.default_rng(0).normal(size=(dim, dim)))[0]
    places = np.r_[np.random.default_rng(1).uniform(-0.1, 1.1, (3000, dim)) * sides, box.points]
    turned = dg.Mesh(box.points @ turn + 1, dict(box.cells))
    np.testing.assert_array_equal(turned.locate(*(places @ turn + 1).T), box.locate(*places.T))


def test_a_curved_boundary_layer():
    box = dg.Mesh.box((0, 0), (3, 1e-3), (12, 150), cell="quad")

    def bent(points):
        return (1 + points[:, 1:]) * np.c_[np.cos(points[:, 0]), np.sin(points[:, 0])]

    mesh = dg.Mesh(*any_cells.second_order(box.points, box.cells, "quad9", bent))
    middles = box.points[box.cells["quad"]].mean(axis=1)
    np.testing.assert_array_equal(mesh.locate(*bent(middles).T), np.arange(box.n_cells))
