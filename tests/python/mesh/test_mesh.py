import numpy as np
import pytest

import dgcalculus as dg
from support.meshes import assert_close, box, unruly

SQUARE = [(0, 0), (1, 0), (1, 1), (0, 1)]
HALVES = [(0, 1, 2), (0, 3, 2)]


@pytest.mark.parametrize(("shape", "cells", "facets"), [((3,), 3, 4), ((3, 2), 12, 23), ((3, 2, 1), 36, 94)])
def test_boxes(shape, cells, facets):
    dim = len(shape)
    lower, upper = np.array([-1, 0, 2][:dim]), np.array([2, 5, 4][:dim])
    mesh = dg.Mesh.box(lower, upper, shape)
    assert (mesh.dim, mesh.n_points, mesh.n_cells, mesh.n_facets) == (
        dim,
        np.prod(np.add(shape, 1)),
        cells,
        facets,
    )
    assert_close(dg.project(1, dg.Space(mesh, 0)).integral(), np.prod(upper - lower))
    corners = mesh.points[next(iter(mesh.cells.values()))]
    assert (np.linalg.det(corners[:, 1:] - corners[:, :1]) > 0).all()
    for axis in range(dim):
        for end, level in (("min", lower[axis]), ("max", upper[axis])):
            side = mesh.boundaries["xyz"[axis] + end]
            assert len(side) == np.prod(shape) // shape[axis] * (2 if dim == 3 else 1)
            assert (mesh.points[side, axis] == level).all()


def test_a_decreasing_axis_gives_the_same_derivative():
    nodes = np.array([0, 0.1, 0.5, 0.6, 1])
    x = np.linspace(0, 1, 23)
    up, down = (
        dg.derivative(
            "sin(x) + (x > 0.5)", dg.Space(dg.Mesh.interval(n), 2), side="plus", boundary={"xmin": 3}
        )(x)
        for n in (nodes, nodes[::-1])
    )
    assert_close(down, up)


def test_the_numbering_is_kept_and_nothing_can_change_it():
    points, cells = np.array(SQUARE, dtype=float), np.array(HALVES)
    mesh = dg.Mesh(points, cells, boundaries={"left": [(3, 0)]}, point_data={"T": [1, 2, 3, 4]})
    points[:], cells[:] = 0, 0
    np.testing.assert_array_equal(mesh.points, SQUARE)
    np.testing.assert_array_equal(mesh.cells["triangle"], HALVES)
    np.testing.assert_array_equal(mesh.boundaries["left"], [(0, 3)])
    np.testing.assert_array_equal(mesh.facets, [(0, 1), (0, 2), (0, 3), (1, 2), (2, 3)])
    for array in (mesh.points, mesh.cells["triangle"]):
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 1
    with pytest.raises(AttributeError):
        mesh.points = points
    assert (
        repr(mesh)
        == "<Mesh 2D: 4 points, 2 triangle cells, on [0, 1] x [0, 1], boundaries 'left', point data 'T'>"
    )


def test_constant_coordinates_and_lower_cells_are_dropped():
    mesh = dg.Mesh(
        np.c_[SQUARE, [7] * 4], {"vertex": [[0]], "line": [(0, 1)], "triangle": HALVES, "tetra": []}
    )
    assert (mesh.dim, list(mesh.cells)) == (2, ["triangle"])
    assert dg.Mesh([(0, 1, 2), (3, 1, 2), (np.nan, 0, 0)], [(0, 1)]).dim == 1


def test_a_predicate_names_boundary_facets():
    mesh = unruly(3, 2)
    named = dg.Mesh(mesh.points, mesh.cells, boundaries={"top": lambda x, y, z: z > 0.99, "none": []})
    assert set(map(tuple, named.boundaries["top"])) == set(map(tuple, mesh.boundaries["zmax"]))
    assert named.boundaries["none"].shape == (0, 3)


def test_interior_facets_can_have_a_name_but_no_boundary_data():
    mesh = dg.Mesh(SQUARE, HALVES, boundaries={"diagonal": [(2, 0)]})
    with pytest.raises(ValueError, match="inside the mesh"):
        dg.gradient(0, dg.Space(mesh, 0), boundary={"diagonal": 1})


@pytest.mark.parametrize(
    ("points", "cells", "message"),
    [
        (
            SQUARE,
            [(1, 2, 3), (1, 4, 3)],
            r"cells\[1\] refers to point 4, but there are 4 points. Are the indices 1-based",
        ),
        (SQUARE, [(0, 1, -1)], r"cells\[0\] refers to point -1"),
        (SQUARE, [(0, 1, 2), (0, 2, 2**32 + 3)], r"cells\[1\] refers to point 4294967299"),
        (SQUARE, [(0, 1, 2.5)], "point 2.5"),
        (SQUARE, [(0, 1, np.nan)], "point nan"),
        (SQUARE, [], "no cells"),
        (SQUARE, {}, "no cells"),
        (SQUARE, [0, 1, 2], "one row of points for each cell"),
        (SQUARE, [(0, 1, 2, 3, 0)], r"shape \(1, 5\)"),
        (SQUARE, {"triangle": [(0, 1)]}, r"must be \(n, 3\)"),
        (SQUARE, {"tetra": [(0, 1, 2, 3)]}, "need points with 3 coordinates"),
        (np.eye(12, 3), {"wedge12": [range(12)]}, "'wedge12', which is not supported"),
        (np.transpose(SQUARE), HALVES, "transposed"),
        (np.empty((0, 2)), HALVES, "there are 0 points"),
        (np.empty((0, 3)), HALVES, "there are 0 points"),
        ([(0, 0), (1, 0), (np.inf, 1)], [(0, 1, 2)], r"points\[2\]"),
        (SQUARE, [(0, 1, 2), (0, 2, 2)], r"cells\[1\] is flat"),
        ([(0, 0), (0.1, 0.3), (0.3, 0.9)], [(0, 1, 2)], r"cells\[0\] is flat"),
        (SQUARE, [(0, 1, 2), (0, 1, 3)], r"cells\[0\] and cells\[1\] are tangled"),
        (
            SQUARE,
            [*HALVES, (2, 1, 0)],
            r"cells\[0\], cells\[1\] and cells\[2\] share the facet at points 0 and 2",
        ),
    ],
)
def test_bad_meshes_name_the_cause(points, cells, message):
    with pytest.raises(dg.MeshError, match=message):
        dg.Mesh(points, cells)


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: dg.Mesh(None, HALVES), TypeError, "points is None"),
        (lambda: dg.Mesh(SQUARE, [(0, 1, 2), (0, 1)]), TypeError, "rows of one length"),
        (
            lambda: dg.Mesh(SQUARE, HALVES, boundaries={"a": [(1, 3)]}),
            dg.MeshError,
            r"\[1, 3\], which are not a facet",
        ),
        (lambda: dg.Mesh(SQUARE, HALVES, boundaries={"a": [(0, -1)]}), dg.MeshError, "not a facet"),
        (lambda: dg.Mesh(SQUARE, HALVES, cell_data={"k": [1]}), dg.MeshError, "has 2 cells"),
        (lambda: dg.Mesh.interval([0]), dg.MeshError, "at least two"),
        (lambda: dg.Mesh.interval([0, 1, 1]), dg.MeshError, r"nodes\[2\] is 1.0 after"),
        (lambda: dg.Mesh.interval([0, 2, 1]), dg.MeshError, "strictly increase"),
        (lambda: dg.Mesh.interval([0, np.nan]), ValueError, r"nodes\[1\] is nan"),
        (lambda: dg.Mesh.box((0, 0), (1, 0), (1, 1)), dg.MeshError, r"upper\[1\]"),
        (lambda: dg.Mesh.box((0, 0), (1, 1, 1), (1, 1)), dg.MeshError, "the same 1, 2 or 3"),
        (lambda: dg.Mesh.box((0, 0), (1, 1), (1, 0)), ValueError, r"shape\[1\] is 0"),
        (lambda: dg.Mesh.box((0, 0), (1, 1), (1, 2.5)), TypeError, r"shape\[1\] is 2.5"),
        (lambda: box(3, 10**4), dg.MeshError, "at most"),
        (lambda: box(2, 1, cell="tetra"), ValueError, "for a 2D box"),
    ],
)
def test_bad_arguments_are_named(call, error, message):
    with pytest.raises(error, match=message):
        call()
