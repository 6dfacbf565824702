"""Building, reading and refining meshes of prisms, polytopes, hanging nodes, surfaces and curves."""

import meshio
import numpy as np
import pytest
import pyvista
from hypothesis import given, settings
from hypothesis import strategies as st

import dgcalculus as dg
from support import any_cells, meshes
from support.any_cells import HEX_FACES, SOLID, of_kind
from support.cells import NODES
from support.meshes import assert_close, box, random_field

CUBE = NODES["hexahedron"]
SQUARE = NODES["quad"]


def measure(mesh, where=None):
    return dg.project(1, dg.Space(mesh, 0)).integral(where)


def assert_is_joined(mesh):
    """The boundary of a unit box, and no more."""
    assert measure(mesh, "boundary") == pytest.approx(2 * mesh.dim, rel=1e-12)


@pytest.mark.parametrize("kind", SOLID)
def test_the_cells_fill_their_box(kind):
    mesh = of_kind(kind)
    assert (mesh.dim, measure(mesh)) == (mesh.cell_dim, pytest.approx(1, rel=1e-13))
    assert_is_joined(mesh)
    assert dg.project(lambda *x: x, dg.Space(mesh, 1)).flux() == pytest.approx(mesh.dim, rel=1e-6)
    again = dg.Mesh(mesh.points, mesh.cells, boundaries={"all": [np.unique(row) for row in mesh.facets]})
    np.testing.assert_array_equal(again.boundaries["all"], mesh.facets)


@pytest.mark.parametrize(
    ("points", "cells", "message"),
    [
        (SQUARE, {"polygon": [[0, 1]]}, "needs 3 or more"),
        (SQUARE, {"polygon": [[0, 1, 2], []]}, "empty list of points, at position 1"),
        (SQUARE, {"polygon": [0, 1, 2]}, "a list of points for each"),
        (SQUARE, {"polygon": [[0, 1, 2, 7]]}, "refers to point 7"),
        ([*SQUARE, (3, 0.5)], {"polygon": [[0, 4, 3, 1, 2]]}, "is tangled"),
        ([(0, 0), (1, 1), (2, 2)], {"polygon": [[0, 1, 2]]}, "is flat"),
        (SQUARE, {"polygon": [[0, 1, 2], [0, 1, 3]]}, "same side"),
        (np.random.default_rng(0).random((1001, 2)), {"polygon": [range(1001)]}, "the limit is 1000"),
        (SQUARE, {"polygon": [range(40_000), *[[0, 1, 2]] * 30_000]}, "must be at most 1073741824"),
        (CUBE, {"polyhedron": [range(8)]}, "a list of faces"),
        (CUBE, {"polyhedron": [[]]}, "has no faces"),
        (CUBE, {"polyhedron": [HEX_FACES[:5]]}, "is not closed"),
        (CUBE, {"polyhedron": [HEX_FACES, HEX_FACES]}, "same side"),
        (np.r_[CUBE, CUBE + 2], {"polyhedron": [[*HEX_FACES, *np.add(HEX_FACES, 8)]]}, "several closed"),
        (CUBE, {"wedge": [(0, 1, 3, 4, 7, 5)]}, "is tangled"),
        (CUBE, {"pyramid": [(0, 1, 3, 2, 4)]}, "is (tangled|flat)"),
        (CUBE, {"wedge": [range(5)]}, r"must be \(n, 6\)"),
        (CUBE, {"hexahedron": [(0, 1, 0, 3, 4, 5, 6, 7)]}, "flat side|tangled"),
        (CUBE, {"triangle": [(0, 1, 6), (6, 1, 0)]}, "listed twice"),
        (CUBE, {"quad": [(0, 1, 7, 6)]}, "is (tangled|flat)"),
        (np.random.default_rng(0).random((258, 2)), [(0, k) for k in range(1, 258)], "at most 256 cells"),
    ],
)
def test_bad_cells_name_the_cause(points, cells, message):
    with pytest.raises(dg.MeshError, match=message):
        dg.Mesh(points, cells)


def test_what_is_not_offered_says_what_is():
    with pytest.raises(dg.MeshError, match="only lines, triangles, quadrilaterals, tetrahedra and hexahedra"):
        of_kind("wedge").refine()
    with pytest.raises(ValueError, match="on polygons it must be from 0 to 12"):
        dg.Space(of_kind("polygon"), 13)
    with pytest.raises(ValueError, match='only the kind "color"'):
        dg.project("x", dg.Space(of_kind("sphere"), 1)).plot(kind="contour")


def test_a_plain_array_gets_its_type():
    for kind in ("wedge", "wedge15", "wedge18", "pyramid", "pyramid13", "curved triangle", "sphere", "pipes"):
        mesh = of_kind(kind)
        assert list(dg.Mesh(mesh.points, *mesh.cells.values()).cells) == list(mesh.cells)


@pytest.mark.parametrize(
    ("name", "row", "true", "corners", "volume"),
    [
        ("hexahedron", (0, 1, 3, 3, 4, 5, 7, 7), "wedge", (0, 1, 3, 4, 5, 7), 1 / 2),
        ("hexahedron", (0, 1, 2, 3, 4, 4, 7, 7), "wedge", (0, 1, 4, 3, 2, 7), 1 / 2),
        ("hexahedron", (0, 1, 2, 3, 4, 4, 4, 4), "pyramid", (0, 1, 2, 3, 4), 1 / 3),
        ("hexahedron", (0, 1, 3, 3, 4, 4, 4, 4), "tetra", (0, 1, 3, 4), 1 / 6),
        ("wedge", (0, 1, 3, 0, 5, 7), "pyramid", (1, 3, 7, 5, 0), 1 / 3),
        ("wedge", (0, 1, 3, 4, 4, 4), "tetra", (0, 1, 3, 4), 1 / 6),
        ("pyramid", (0, 1, 3, 3, 4), "tetra", (0, 1, 3, 4), 1 / 6),
        ("hexahedron", (0, 1, 2, 3, 4, 5, 7, 7), "polyhedron", None, 3 / 4),
    ],
)
def test_repeated_corners_make_the_shape_that_they_are(name, row, true, corners, volume):
    mesh = dg.Mesh(CUBE, {name: [row]})
    assert mesh.cells[name].tolist() == [list(row)]
    assert measure(mesh) == pytest.approx(volume)
    assert list(dg.Mesh.from_meshio(mesh.to_meshio()).cells) == [true]
    if corners:
        found, expected = (
            dg.gradient("exp(x * y - z)", dg.Space(m, 2), accuracy=9)
            for m in (mesh, dg.Mesh(CUBE, {true: [corners]}))
        )
        assert_close(found(0.2, 0.1, 0.1), expected(0.2, 0.1, 0.1), 1e-10)


def test_a_collapsed_cell_of_second_order():
    mesh = dg.Mesh(
        [(0, 0), (1, 0), (0, 1), (0.5, 0), (0.6, 0.6), (0, 0.5)], {"quad8": [(0, 1, 2, 2, 3, 4, 2, 5)]}
    )
    assert (measure(mesh), dg.Space(mesh, 1).size) == (pytest.approx(0.5 + 2 / 3 * 0.2), 3)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("side", ["full", "plus"])
def test_collapsed_cells_between_plain_ones_give_what_sorted_ones_do(seed, side):
    rng, box = np.random.default_rng(seed), meshes.jitter(meshes.box(2, 50, cell="quad"), 1 / 50)
    quads = rng.permutation(box.cells["quad"])
    rows = np.r_[quads[:1200], quads[1200:, [0, 1, 2, 2]], quads[1200:, [0, 2, 3, 3]]]
    x = rng.random((2, 300))
    found = []
    for cells in (rows, rng.permutation(rows)):
        u = dg.project("sin(9 * x) * y, cos(7 * y)", dg.Space(dg.Mesh(box.points, {"quad": cells}), 1))
        found.append(np.r_[dg.gradient(u, side=side)(*x).ravel(), dg.divergence(u, side=side)(*x)])
    np.testing.assert_allclose(*found, atol=1e-10)


def test_a_polar_grid_keeps_its_numbering():
    angles = np.arange(12) * np.pi / 6
    points = np.r_[[(0, 0)], np.concatenate([r * np.c_[np.cos(angles), np.sin(angles)] for r in (0.5, 1)])]
    rings = np.c_[np.zeros(12, int), np.arange(1, 13), np.arange(13, 25)]
    after = np.roll(rings, -1, axis=0)
    rows = np.stack([rings[:, :2], rings[:, 1:], after[:, 1:], after[:, :2]], axis=2).reshape(-1, 4)
    mesh = dg.Mesh(points, rows, cell_data={"k": np.arange(24)})
    assert mesh.locate(*points[rows].mean(axis=1).T).tolist() == list(range(24))
    problem = dg.pde.Elliptic(conditions=[dg.pde.Dirichlet("x * y")])
    assert dg.pde.solve(problem, dg.Space(mesh, 2)).error("x * y") < 1e-12
    fine = mesh.refine()
    assert fine.cell_data["k"][fine.locate(*points[rows].mean(axis=1).T)].tolist() == list(range(24))


@settings(max_examples=25)
@given(
    st.sampled_from(["quad", "quad8", "quad9", "hexahedron", "hexahedron20", "mixed"]),
    st.randoms(),
    st.booleans(),
)
def test_any_marks_leave_a_joined_mesh(kind, random, periodic):
    mesh = meshes.of_kind(kind, 2, periodic=periodic)
    size, rim = measure(mesh), measure(mesh, "boundary")
    for _ in range(3):
        mesh = mesh.refine([mesh.n_cells - 1 - random.randrange(4), random.randrange(mesh.n_cells)])
    mesh = mesh.refine() if mesh.dim == 2 else mesh
    assert (measure(mesh), measure(mesh, "boundary")) == pytest.approx((size, rim), rel=1e-9, abs=1e-12)
    assert sum(measure(mesh, name) for name in mesh.boundaries) == pytest.approx(rim, rel=1e-9, abs=1e-12)
    u = random_field(dg.Space(mesh, 1))
    assert_close(dg.gradient(u, side="plus", boundary=0).integral(), np.zeros(mesh.dim), 1e-11)


@pytest.mark.parametrize("dim", [2, 3])
def test_ten_levels_beside_one_cell(dim):
    mesh = dg.Mesh(*any_cells.hanging(dim, depth=0))
    x = (0.3, 0.2, 0.2)[:dim]
    while mesh.locate(x[0] + 1e-4, *x[1:]) == mesh.locate(*x):
        x = (x[0] + 1e-4, *x[1:])
    for _ in range(10):
        mesh = mesh.refine([mesh.locate(*x)])
    assert_is_joined(mesh)
    assert_close(
        dg.gradient(dg.project("x - y", dg.Space(mesh, 1))).values(),
        np.broadcast_to([1, -1, 0][:dim], (mesh.n_cells * 2**dim, dim)),
        1e-9,
    )


def test_tetrahedra_and_hexahedra_are_refined_together():
    mesh = dg.Mesh(*any_cells.tetrahedra_and_hexahedra(2))
    assert_is_joined(mesh.refine())
    assert_is_joined(mesh.refine([mesh.n_cells - 1]).refine([0, 5]))


def test_a_name_follows_a_facet_that_comes_to_hang():
    mesh = box(2, 2, cell="quad")
    mesh = dg.Mesh(mesh.points, mesh.cells, boundaries={"wire": [(1, 4)]})
    for marked in ([0], [1]):
        assert measure(mesh.refine(marked), "wire") == measure(mesh.refine(marked).refine(), "wire") == 0.5


def test_facets_that_do_not_nest_stay_apart():
    points = [(0, 0), (1, 0), (1, 1), (0, 1), (2, 0), (2, 0.5), (1, 0.5)]
    with pytest.warns(UserWarning, match="count as boundary"):
        step = dg.Mesh(points, [(0, 1, 2, 3), (1, 4, 5, 6)])
    assert measure(step, "boundary") == 7
    with pytest.warns(UserWarning, match="count as boundary"):
        dg.Mesh([(0, 0), (2, 0), (1, 0), (1, 1)], [(0, 1), (2, 3)])


def test_a_refined_surface_turns_as_before():
    points, cells = any_cells.sphere(0)
    rows = cells["triangle"]
    rows = np.where(np.linalg.det(points[rows])[:, None] > 0, rows, rows[:, ::-1])
    fine = dg.Mesh(points, rows).refine().refine([3])
    assert (np.linalg.det(fine.points[fine.cells["triangle"]]) > 0).all()
    assert (measure(fine), measure(fine, "boundary")) == (pytest.approx(4 * 3**0.5), 0)
    assert measure(of_kind("book").refine([0]), "boundary") == pytest.approx(9)


def test_constant_coordinates_are_dropped_only_from_a_flat_mesh_in_x_and_y():
    for points, dims in [(np.c_[SQUARE, [5] * 4], (2, 2)), (np.c_[[5] * 4, SQUARE], (3, 2))]:
        mesh = dg.Mesh(points, {"quad": [range(4)]})
        assert (mesh.dim, mesh.cell_dim, mesh.locate(*points.mean(axis=0)[: mesh.dim])) == (*dims, 0)
    noisy = np.c_[SQUARE, [0.1, 0.1, 0.1, np.nextafter(np.float32(0.1), 1)]].astype("f4")
    assert dg.Mesh(noisy, {"quad": [range(4)]}).dim == 2


@pytest.mark.parametrize("kind", ["triangle", "quad", "polygon", "wedge"])
def test_tolerances_follow_single_precision(kind, tmp_path):
    made = {"polygon": lambda: any_cells.voronoi(2, 3), "wedge": lambda: any_cells.prisms(3, warped=False)}
    points, cells = made[kind]() if kind in made else (box(2, 3).points, box(2, 3, cell=kind).cells)
    mesh = dg.Mesh((0.1 + 0.3 * points).astype("f4"), cells)
    dg.save(tmp_path / "a.npz", mesh=mesh)
    rest = [0.25] * (mesh.dim - 1)
    for own in (mesh, dg.load(tmp_path / "a.npz")["mesh"]):
        assert_close(dg.derivative("x**2", dg.Space(own, 2))([0.1, 0.4], *rest), [0.2, 0.8], 1e-10)
        assert own.locate(0.1 - 1e-6, *rest) == -1
    assert dg.Mesh(mesh.points, cells).locate(0.1, *rest) == -1
    if kind != "polygon":
        assert dg.derivative("x > 0.2", dg.Space(mesh, 0), side="plus")([0.11, 0.35], *rest)[1] == 0
        assert dg.derivative("x > 0.2", dg.Space(mesh, 0)).integral() == pytest.approx(0.3 ** len(rest))


def test_cells_of_a_file():
    shapes = pyvista.examples.cells
    for cell in (shapes.PentagonalPrism(), shapes.HexagonalPrism(), shapes.Polyhedron(), shapes.Pyramid()):
        assert measure(dg.Mesh.from_meshio(cell)) == pytest.approx(cell.volume)
    tent = pyvista.UnstructuredGrid([10, *[5] * 5, *range(5)], [15], shapes.PentagonalPrism().points[:6])
    assert measure(dg.Mesh.from_meshio(tent)) == pytest.approx(shapes.PentagonalPrism().volume / 3)
    pinched = dg.Mesh(CUBE[[0, 1, 2, 3, 4, 4, 4, 4]], {"polyhedron": [HEX_FACES]}, merge_points=True)
    assert (measure(pinched), pinched.n_facets) == (pytest.approx(1 / 3), 5)
    with pytest.raises(ValueError, match="meshio has no cells of the type 'wedge15'"):
        of_kind("wedge15").to_meshio()
    dart = meshio.Mesh([(0, 0), (2, 1), (0, 2), (1, 1)], [("polygon", [range(4)])])
    assert measure(dg.Mesh.from_meshio(dart)) == 1
    mesh = dg.Mesh(*any_cells.voronoi(3, 2), boundaries={"floor": lambda x, y, z: z == 0})
    assert measure(dg.Mesh.from_meshio(mesh.to_meshio()), "floor") == pytest.approx(1)
