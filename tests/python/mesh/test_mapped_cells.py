"""The geometry of cells that are not straight simplices: their measure, their points, and their faults."""

import numpy as np
import pytest

import dgcalculus as dg
from dgcalculus._mesh import domain_of
from support import cells, mapped_form
from support.meshes import KINDS, SIDES, assert_close, ball, box, jitter, of_kind, random_field, second_order

CURVED = ["triangle6", "quad8", "quad9", "tetra10", "hexahedron20", "hexahedron27"]


def measure(mesh):
    return dg.project(1, dg.Space(mesh, 0)).integral()


def geometries(mesh):
    return {geometry: count for geometry, count, _ in domain_of(mesh).core.blocks()}


@pytest.mark.parametrize("name", CURVED)
def test_the_measure_of_a_ball_converges_at_order_four(name):
    exact, sizes = (np.pi, (16, 32)) if cells.NODES[name].shape[1] == 2 else (4 * np.pi / 3, (6, 12))
    coarse, fine = (abs(measure(ball(name, n)) - exact) for n in sizes)
    assert np.log2(coarse / fine) == pytest.approx(4, abs=0.2)


@pytest.mark.parametrize("name", CURVED)
def test_points_between_a_chord_and_its_arc_are_found(name):
    mesh = ball(name, 4)
    rays = np.random.default_rng(0).standard_normal((mesh.dim, 300))
    rays /= np.linalg.norm(rays, axis=0)
    vertices = len(cells.NODES[cells.first_order(name)])
    straight = dg.Mesh(mesh.points, {cells.first_order(name): mesh.cells[name][:, :vertices]})
    assert (straight.locate(*0.995 * rays) < 0).mean() > 0.5
    assert_close(dg.project("x + 2*y", dg.Space(mesh, 2))(*0.995 * rays), 0.995 * (rays[0] + 2 * rays[1]))
    assert (mesh.locate(*1.005 * rays) < 0).all()


@pytest.mark.parametrize("kind", KINDS)
def test_every_point_gets_its_cell_and_its_value(kind):
    mesh = of_kind(kind)
    x, numbers = mapped_form.sample(mesh, lambda number, xi: np.full(len(xi), number), 20)
    np.testing.assert_array_equal(mesh.locate(*x), numbers)
    assert_close(measure(mesh), 1)
    u = random_field(dg.Space(mesh, 2))
    assert_close(u(*mesh.points.T), u.at_vertices(), 1e-11)
    linear = dg.project(lambda *x: sum(x), u.space)
    for side in SIDES:
        assert_close(linear(*mesh.points.T, side=side), mesh.points.sum(axis=1))
    beyond = np.full((mesh.dim, 1), 0.45) + 0.6 * np.eye(mesh.dim)
    assert_close(linear(*beyond, outside="extrapolate"), beyond.sum(axis=0), 1e-11)


@pytest.mark.parametrize("name", ["line3", "quad", "hexahedron", *CURVED])
def test_points_of_wildly_distorted_cells_are_found(name):
    nodes, accepted = cells.NODES[name], 0
    shapes = cells.shape_functions(name, np.r_[nodes, cells.random_inside(name, 200)])
    rng = np.random.default_rng(0)
    for _ in range(150):
        points = nodes + rng.uniform(-1, 1, nodes.shape) * rng.uniform(
            0.05, 0.3 if name[-1].isdigit() else 0.6
        )
        try:
            mesh = dg.Mesh(points, {name: [range(len(nodes))]})
        except dg.MeshError:
            continue
        accepted += 1
        assert (mesh.locate(*(shapes @ points).T) == 0).all()
    assert accepted > 15


@pytest.mark.parametrize("name", ["triangle6", "quad9"])
@pytest.mark.parametrize(("thickness", "turn"), [(1e-4, 1), (0.3, 5)])
def test_thin_and_strongly_bent_cells(name, thickness, turn):
    def move(x):
        return (1 + thickness * x[:, 1:]) * np.c_[np.cos(turn * x[:, 0]), np.sin(turn * x[:, 0])]

    mesh = second_order(box(2, 2 if name == "quad9" else 8, cell=cells.first_order(name)), name, move=move)
    x, numbers = mapped_form.sample(mesh, lambda number, xi: np.full(len(xi), number), 50)
    np.testing.assert_array_equal(mesh.locate(*x), numbers)


@pytest.mark.parametrize("kind", ["mixed-curved", "hexahedron", "tetra10"])
@pytest.mark.parametrize(("scale", "offset", "tolerance"), [(1e-9, 0, 1e-11), (1, 5e6, 1e-6)])
def test_tiny_and_far_off_meshes(kind, scale, offset, tolerance):
    unit = of_kind(kind)
    mesh = dg.Mesh(offset + scale * unit.points, unit.cells)
    u = dg.project(lambda *x: (x[0] - offset) / scale, dg.Space(mesh, 2))
    assert_close(u(*mesh.points.T), unit.points[:, 0], tolerance)
    assert_close(scale * dg.derivative(u)(*mesh.points.T), 1, tolerance)


def test_a_straight_angle_is_allowed():
    mesh = dg.Mesh([(0, 0), (1, 0), (2, 0), (1, 1)], [(0, 1, 2, 3)])
    assert_close(measure(mesh), 1)
    assert_close(dg.derivative("3*x", dg.Space(mesh, 2))([0, 0.5, 1, 1, 2], [0, 0, 0, 0.5, 0]), 3)


def test_straight_cells_keep_the_fast_path():
    assert geometries(second_order(jitter(box(3, 3), 1 / 3), "tetra10")) == {"affine": 162}
    assert geometries(
        second_order(box(2, 7, cell="quad"), "quad8", move=lambda x: x @ [[1, 0.3], [0.7, 2]])
    ) == {"affine": 49}
    assert geometries(of_kind("partly-quad", 4)) == {"affine": 8, "multilinear": 8}
    assert geometries(of_kind("hexahedron27", 7)).keys() == {"multilinear", "curved"}


@pytest.mark.parametrize("name", cells.NODES)
def test_the_type_of_a_plain_array_is_recognised(name):
    nodes = cells.NODES[name]
    assert list(dg.Mesh(nodes, [range(len(nodes))]).cells) == [name]
    if name != "line3":  # Three points in space are a triangle.
        assert list(dg.Mesh(np.pad(nodes, ((0, 0), (0, 3 - nodes.shape[1]))), [range(len(nodes))]).cells) == [
            name
        ]


def faulty(name, node, position):
    """A good cell, and after it one with a node out of place."""
    nodes = cells.NODES[name]
    moved = nodes.copy()
    moved[node] = position
    return np.r_[nodes + 5, moved], {name: np.arange(2 * len(nodes)).reshape(2, -1)}


@pytest.mark.parametrize(
    ("name", "node", "position", "fault"),
    [
        ("quad", 2, (0.3, 0.3), "is tangled"),
        ("quad", [2, 3], [(0, 1), (1, 1)], "is tangled"),
        ("quad", [2, 3], [(3, 0), (2.5, 0)], "is flat"),
        ("quad", 3, (1, 1), "has a flat side"),
        ("hexahedron", 6, (0.2, 0.2, 0.2), "is tangled"),
        ("hexahedron", [4, 5, 6, 7], cells.NODES["hexahedron"][:4], "is flat"),
        ("line3", 2, 0.9, "is tangled"),
        ("triangle6", 3, (0.5, 0.6), "is tangled"),
        ("quad9", 8, (1.2, 0.5), "is tangled"),
        ("tetra10", 4, (0.5, 0.6, 0.6), "is tangled"),
        ("hexahedron27", 26, (0.5, 0.5, 0.95), "is tangled"),
    ],
)
def test_a_flat_or_tangled_cell_is_named(name, node, position, fault):
    with pytest.raises(dg.MeshError, match=rf"cells\[1\] {fault}"):
        dg.Mesh(*faulty(name, node, position))


def test_faults_between_cells():
    with pytest.raises(dg.MeshError, match=r"cells\[0\] and cells\[1\] are tangled"):
        dg.Mesh([(0, 0), (1, 0), (1, 1), (0, 1), (0.5, 0), (0.5, 1)], [(0, 1, 2, 3), (1, 4, 5, 2)])
    with pytest.warns(UserWarning, match="touch a cell that they are not joined to"):
        dg.Mesh(cells.NODES["hexahedron"], {"hexahedron": [range(8)], "tetra": [(0, 1, 3, 4)]})
