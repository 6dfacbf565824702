"""Cells that touch without being joined. Every other test shows that a sound mesh gives no warning."""

import numpy as np
import pytest

import dgcalculus as dg
from support.meshes import assert_close, box


def side_by_side(left, right, gap=0.0, **options):
    ((name, first),), (second,) = left.cells.items(), right.cells.values()
    points = np.r_[left.points, right.points + np.eye(left.dim)[0] * (1 + gap)]
    return dg.Mesh(points, {name: np.r_[first, second + left.n_points]}, **options)


@pytest.mark.parametrize(
    ("dim", "cell"), [(1, "line"), (2, "triangle"), (2, "quad"), (3, "tetra"), (3, "hexahedron")]
)
@pytest.mark.parametrize("gap", [0, 1e-7, -1e-7])
def test_duplicate_points_warn_and_can_be_merged(dim, cell, gap):
    half = box(dim, 2, cell=cell)
    count = 2 * len(half.boundaries["xmax"])
    with pytest.warns(UserWarning, match=rf"{count} facets .* count as boundary. They lie within \[1, 1\]"):
        split = side_by_side(half, half, gap)
    assert_close(dg.derivative(dg.Field(dg.Space(split, 0), np.repeat([0, 1], half.n_cells))), 0)
    named = {"seam": half.boundaries["xmin"] + half.n_points}
    mesh = side_by_side(half, half, gap, merge_points=True, boundaries=named)
    assert (mesh.n_points, mesh.n_facets) == (split.n_points, split.n_facets - count // 2)
    assert len(mesh.boundaries["seam"]) == count // 2
    assert_close(dg.derivative("x > 1", dg.Space(mesh, 0)).integral(), 1)
    assert_close(
        dg.derivative(3 * mesh.points[:, 0], dg.Space(mesh, 1)).at_vertices(), np.full(mesh.n_points, 3.0)
    )


@pytest.mark.parametrize(("dim", "cell"), [(2, "triangle"), (2, "quad"), (3, "tetra"), (3, "hexahedron")])
def test_hanging_nodes_are_joined_once_their_points_are(dim, cell):
    halves = box(dim, 1, cell=cell), box(dim, 3, cell=cell)
    with pytest.warns(UserWarning, match="duplicate points") as caught:
        side_by_side(*halves)
    assert caught[0].filename == __file__
    mesh = side_by_side(*halves, 1e-7, merge_points=True)
    assert_close(dg.derivative("x > 1", dg.Space(side_by_side(*halves, merge_points=True), 0)).integral(), 1)
    assert dg.project(1, dg.Space(mesh, 0)).integral("boundary") == pytest.approx(4 * dim - 2)
    with pytest.warns(UserWarning, match="without the small ones filling"):  # Halves do not nest with thirds.
        mesh.refine([0, 1])


def test_faces_cut_by_different_diagonals_warn():
    cube = box(3, 1)
    with pytest.warns(UserWarning, match="4 facets"):
        side_by_side(cube, dg.Mesh(cube.points * [1, -1, 1] + [0, 1, 0], cube.cells), merge_points=True)


def test_a_real_gap_is_no_seam_unless_asked():
    assert side_by_side(box(2, 2), box(2, 2), 1e-3, merge_points=True).n_facets == 32
    assert side_by_side(box(2, 2), box(2, 2), 1e-3, merge_points=2e-3).n_facets == 30
    with pytest.raises(ValueError, match="merge_points is 5"):
        side_by_side(box(2, 2), box(2, 2), merge_points=5)
