"""Integrals, boundaries, regions and lines, for finite elements."""

import numpy as np
import pytest
import pyvista as pv
from hypothesis import given, settings
from hypothesis import strategies as st
from vtkmodules.vtkFiltersSources import vtkCellTypeSource

import dgcalculus as dg
from dgcalculus.data import compute
from support.meshes import assert_close

LINEAR = ["LINE", "TRIANGLE", "QUAD", "TETRA", "HEXAHEDRON", "WEDGE", "PYRAMID", "POLYHEDRON"]
CURVED = [f"QUADRATIC_{name}" for name in ("TRIANGLE", "QUAD", "TETRA", "HEXAHEDRON", "WEDGE")]
CURVED += [f"LAGRANGE_{name}" for name in ("TRIANGLE", "QUADRILATERAL", "TETRAHEDRON", "HEXAHEDRON")]


def block(kind):
    """The unit cube, square or interval, from VTK's own cells."""
    source = vtkCellTypeSource(
        cell_type=pv.CellType[kind], blocks_dimensions=(2, 2, 2), cell_order=3, output_precision=1
    )
    source.Update()
    grid = pv.wrap(source.GetOutput())
    grid.clear_data()
    grid.points = grid.points / 2
    return grid, source.GetCellDimension()


@pytest.mark.parametrize("kind", [*LINEAR, *CURVED, "QUADRATIC_EDGE"])
def test_integrals_and_lines_on_each_type(kind):
    grid, dim = block(kind)
    power = 1 if kind in LINEAR else 2
    grid["f"] = 1 + grid.points[:, 0] ** power
    assert_close(compute("integral(f * x)", grid), 1 / 2 + 1 / (power + 2))
    found = compute(
        "A = integral(1); F = integral(f * n); V = integral(vector(x, y, z) @ n)", grid, on="boundary"
    )
    assert_close(np.r_[found["A"], found["F"], found["V"]], [2 * dim, 1, 0, 0, dim])
    start, end = np.array([0, 0.1, 0.9])[:dim], np.array([1, 0.8, 0.3])[:dim]
    assert_close(compute("f", grid, along=(start, end, 13)), 1 + np.linspace(0, 1, 13) ** power)
    assert_close(compute("integral(1)", grid, at="cells"), 1)


@pytest.mark.parametrize("kind", CURVED)
def test_curved_cells_have_their_true_shapes(kind):
    """The side x = 1 is bent into x = 1 + y (1 - y) / 2, by a map that every type holds."""
    grid, _ = block(kind)
    y = grid.points[:, 1]
    grid.points = grid.points + np.outer(y * (1 - y) / 2, [1, 0, 0])
    assert_close(compute("integral(x)", grid), 1 / 2 + 1 / 12)
    found = compute("M = integral(x * x * n[0] / 2); N = n; X = x; Y = y; Z = z", grid, on="boundary")
    assert_close(found["M"], 1 / 2 + 1 / 12)
    x, y, z = (found[name] for name in "XYZ")
    bent = (x > 1.001) & ((abs(z - 0.5) < 0.49) | (z.max() == 0))
    assert_close(found["N"][bent, 1] / found["N"][bent, 0], y[bent] - 0.5)
    with pytest.warns(UserWarning, match="2 of the line's 11 points are in no cell"):
        profile = compute(
            "gradient(x * y)[1]", grid, along=((0, 0.5, z.max() / 2), (1, 0.5, z.max() / 2), 11)
        )
    assert np.isnan(profile[:2]).all()
    assert_close(profile[2:], np.arange(2, 11) / 10, 1e-6)


@settings(max_examples=15)
@given(seed=st.integers(0, 999), cell=st.sampled_from(["triangle", "quad", "tetra", "hexahedron"]))
def test_the_divergence_theorem_on_distorted_cells(seed, cell):
    rng, dim = np.random.default_rng(seed), 2 if cell in ("triangle", "quad") else 3
    box = dg.Mesh.box((0,) * dim, (1,) * dim, 3, cell=cell)
    mesh, slopes = (
        dg.Mesh(box.points + rng.uniform(-0.05, 0.05, box.points.shape), box.cells),
        rng.normal(size=(dim, dim)),
    )
    mesh.point_data["u"] = mesh.points @ slopes
    flux, volume = (
        compute("integral(u @ n)", mesh, on="boundary"),
        dg.project(1, dg.Space(mesh, 0)).integral(),
    )
    assert_close([flux, compute("integral(divergence(u))", mesh)], np.trace(slopes) * volume)


def bar():
    """Two materials that carry the heat flux -6, with the conductivities 2 and 3."""
    box = dg.Mesh.box((0, 0), (2, 1), (8, 4), cell="quad")
    x = box.points[:, 0]
    is_right = x[box.cells["quad"]].mean(axis=1) > 1
    return dg.Mesh(
        box.points,
        box.cells,
        boundaries={**box.boundaries, "joint": np.flatnonzero(x == 1)[np.c_[0:4, 1:5]]},
        regions={"left": np.flatnonzero(~is_right), "right": np.flatnonzero(is_right)},
        point_data={"T": np.where(x < 1, 3 * x, 1 + 2 * x)},
        cell_data={"k": 2.0 + is_right, "MaterialIDs": 1 + is_right, "C": np.where(is_right, 7.0, 1.0)},
    )


def test_a_region_has_its_own_side_of_a_border():
    mesh = bar()
    for name, slope, is_own in (("left", 3, mesh.points[:, 0] <= 1), ("right", 2, mesh.points[:, 0] >= 1)):
        found = compute("g = gradient(T)[0]; X = x; A = integral(1); c = gradient(C)", mesh, on=name)
        assert_close(found["g"], np.full(25, slope))
        assert_close(found["X"], mesh.points[is_own, 0])
        assert_close(found["A"], 1)
        assert_close(found["c"], np.zeros((16, 2)))
    assert_close(compute("gradient(T)", mesh, on=["left", "right"]), dg.data.gradient("T", mesh))
    assert_close(compute("integral(gradient(T)[0]^2)", mesh), 13)


def test_a_materials_constant_meets_point_data_exactly():
    mesh = bar()
    assert_close(compute("-k * gradient(T)[0]", mesh), np.full(mesh.n_points, -6))
    assert_close(compute("-k * gradient(T)[0]", mesh, at="cells"), np.full(mesh.n_cells, -6))
    assert_close(compute("-k * gradient(T)[0]", mesh, on="ymax"), np.full(9, -6))
    assert_close(compute("-k * gradient(T)[0]", mesh, along=((0, 0.3), (2, 0.6), 21)), np.full(21, -6))
    assert_close(compute("integral(k * gradient(T) @ n)", mesh, on=["xmax", "ymin"]), 6)
    with pytest.warns(UserWarning, match="k is cell data, so each point gets the mean"):
        compute("k * T", mesh, regions=False)


def test_a_boundary_inside_needs_its_region():
    mesh = bar()
    assert_close(compute("integral(gradient(T)[0])", mesh, on="joint"), 2.5)
    assert_close(compute("integral(gradient(T) @ n)", mesh, on=["joint", "right"]), -2)
    assert_close(compute("integral(1)", mesh, on=["boundary", "left"]), 4)
    with pytest.raises(ValueError, match="either side"):
        compute("n", mesh, on="joint")


def test_materials_and_sets_of_points_are_names():
    mesh = bar()
    grid = pv.UnstructuredGrid(
        {pv.CellType.QUAD: np.array(mesh.cells["quad"])}, np.pad(mesh.points, ((0, 0), (0, 1)))
    )
    grid["T"], grid["ObjectId"] = mesh.point_data["T"], mesh.cell_data["MaterialIDs"]
    assert_close(compute("min(gradient(T)[0])", grid, on=1), 3)
    marked = dg.Mesh(mesh.points, mesh.cells, point_sets={"top": np.flatnonzero(mesh.points[:, 1] == 1)})
    assert_close(compute("integral(x * n)", marked, on="top"), [0, 2])


def test_hanging_faces_are_no_boundary():
    mesh = dg.Mesh.box((0, 0), (1, 1), 4, cell="quad").refine([5, 0])
    grid = pv.UnstructuredGrid(
        {pv.CellType.QUAD: np.array(mesh.cells["quad"])}, np.pad(mesh.points, ((0, 0), (0, 1)))
    )
    assert_close([compute("integral(1)", where, on="boundary") for where in (mesh, grid)], [4, 4])


def test_about_an_axis_an_integral_is_over_the_whole_turn():
    ring = dg.Mesh.box((1, 0), (2, 3), 4)
    assert_close(compute("integral(1)", ring, axisymmetric="y"), 9 * np.pi)
    assert_close(
        compute("integral(gradient(x * x) @ n)", ring, on="boundary", axisymmetric="y"), 4 * 9 * np.pi
    )
    with pytest.raises(ValueError, match="both sides of the x axis"):
        compute("integral(1)", dg.Mesh.box((0, -1), (1, 1), 2), axisymmetric="x")
    ring.point_data["u"] = ring.points * [0.01, 0]
    assert_close(compute("mean(stress(u, 100, 0))", ring, axisymmetric="y"), np.diag([1, 0, 1]))


def test_a_reduction_says_what_it_leaves_out():
    mesh = dg.Mesh.box((0, 0), (1, 1), 4, cell="quad")
    mesh.cell_data["f"] = np.r_[[np.nan] * 4, [2.0] * 12]
    with pytest.warns(UserWarning, match="leaves out 25 %"):
        assert_close(compute("integral(f)", mesh), 1.5)
    with pytest.warns(UserWarning, match="leaves out 4 of 16"):
        assert compute("max(f)", mesh) == 2


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"on": "xmx"}, "Near it: 'xmax'"),
        ({"on": ["xmin", "right"]}, "No cell of the region"),
        ({"on": 1.5}, "must be the name"),
        ({"along": ((0, 0), (1, 1))}, "start, end, count"),
        ({"along": ((0, 0), (0, 0), 5)}, "starts where it ends"),
        ({"along": ((0,), (1,), 5)}, "1 coordinates, but the mesh has 2"),
        ({"along": ((5, 5), (6, 6), 5)}, "No point of the line"),
        ({"along": ((0, 0), (1, 1), 10**9)}, "from 2 to 100000"),
        ({"along": ((0, 0), (1, 1), 5), "on": "xmin"}, "not a boundary"),
        ({"time": 0}, "where is none"),
        ({"boundary": {"xmin": 0}}, "for cell data"),
        ({"return_error": True}, "each line is a derivative"),
    ],
)
def test_bad_places(options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        compute("2 * T", bar(), **options)


def test_the_accessor_of_pyvista():
    grid = pv.ImageData(dimensions=(4, 4, 4))
    grid["T"] = grid.points[:, 0] ** 2
    found = grid.dg.compute("H = hessian(T); top = max(T)")
    assert (type(found), grid.array_names) == (pv.ImageData, ["T"])
    assert_close(found["H"][5], np.diag([2.0, 0, 0]).ravel())
    assert found.field_data["top"] == 9
    surface = grid.dg.compute("q = gradient(T) @ n", on="boundary", at="cells")
    assert_close(surface.integrate_data()["q"], [2 * 27])
    assert_close(grid.dg.compute("g = gradient(T)", along=((0, 1, 1), (3, 1, 1), 7))["g"][:, 0], np.arange(7))
