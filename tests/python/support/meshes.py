"""Meshes of the unit box, from tidy to unruly, and fields on them."""

import functools
import itertools

import numpy as np

import dgcalculus as dg

from . import cells as reference

SIDES = ("minus", "full", "plus")
OPPOSITE = {"minus": "plus", "full": "full", "plus": "minus"}


def jitter(mesh, step, seed=0):
    """Moves the interior points of a unit box by up to 0.15 of a step."""
    points = mesh.points.copy()
    inside = ((points > 0) & (points < 1)).all(axis=1)
    points[inside] += np.random.default_rng(seed).uniform(-0.15, 0.15, points[inside].shape) * step
    return dg.Mesh(points, mesh.cells, boundaries=mesh.boundaries, periodic=mesh.periodic)


def shuffle(mesh, seed=0):
    """The same cells, with new numbers for points and cells and a random order of corners."""
    rng = np.random.default_rng(seed)
    number = rng.permutation(mesh.n_points)
    cells = {}
    for name, block in mesh.cells.items():
        orders = rng.choice(reference.symmetries(name), len(block))
        cells[name] = rng.permutation(np.take_along_axis(number[block], orders, axis=1))
    boundaries = {name: number[facets] for name, facets in mesh.boundaries.items()}
    return dg.Mesh(mesh.points[np.argsort(number)], cells, boundaries=boundaries, periodic=mesh.periodic)


def box(dim, n, **options):
    return dg.Mesh.box([0] * dim, [1] * dim, [n] * dim, **options)


@functools.cache
def unruly(dim, n, shuffled=True):
    mesh = jitter(box(dim, n), 1 / n)
    return shuffle(mesh) if shuffled else mesh


def mix(mesh):
    """Cuts every third quadrilateral into two triangles."""
    quads = mesh.cells["quad"]
    cells = {
        "quad": np.delete(quads, np.s_[::3], axis=0),
        "triangle": quads[::3, [0, 1, 2, 0, 2, 3]].reshape(-1, 3),
    }
    return dg.Mesh(mesh.points, cells, boundaries=mesh.boundaries, periodic=mesh.periodic)


def second_order(mesh, *names, move=lambda x: x):
    """The mesh in second-order types, one for each of its own, with all points then moved."""
    extra, cells = {}, {}
    for name, block in zip(names, mesh.cells.values(), strict=True):
        parents = reference.shape_functions(reference.first_order(name), reference.NODES[name]) > 1e-9
        keys = [[frozenset(cell[row]) for row in parents[len(cell) :]] for cell in block]
        cells[name] = np.c_[
            block, [[mesh.n_points + extra.setdefault(k, len(extra)) for k in row] for row in keys]
        ]
    points = np.r_[mesh.points, [mesh.points[sorted(key)].mean(axis=0) for key in extra]]
    return dg.Mesh(move(points), cells, boundaries=mesh.boundaries, periodic=mesh.periodic)


def bend(x):
    """Bends the unit box where x > 1/3, and keeps its sides in their planes."""
    wave = np.cos(3 * x[:, ::-1] + x.sum(axis=1, keepdims=True))
    return x + 0.5 * x * (1 - x) * wave * np.maximum(x[:, :1] - 1 / 3, 0)


#: The unit box in every kind of cell. Parallelograms and multilinear cells share the "partly" ones.
KINDS = [
    *("square", "quad", "partly-quad", "mixed", "cube", "hexahedron", "partly-hexahedron"),
    *("line3", "triangle6", "quad8", "quad9", "mixed-curved", "tetra10", "hexahedron20", "hexahedron27"),
]


@functools.cache
def of_kind(kind, n=3, shuffled=True, periodic=False):
    plain = {"square": "quad", "cube": "hexahedron", "mixed": "quad", "mixed-curved": "quad"}
    name = plain.get(kind, kind.removeprefix("partly-"))
    mesh = box(reference.NODES[name].shape[1], n, cell=reference.first_order(name), periodic=periodic)
    if kind.startswith("partly-"):
        points = np.where(mesh.points[:, :1] > 0.5, jitter(mesh, 1 / n).points, mesh.points)
        mesh = dg.Mesh(points, mesh.cells, boundaries=mesh.boundaries, periodic=periodic)
    elif kind not in ("square", "cube"):
        mesh = jitter(mesh, 1 / n)
    if kind.startswith("mixed"):
        mesh = mix(mesh)
    if kind == "mixed-curved" or name[-1].isdigit():
        types = ("quad9", "triangle6") if kind == "mixed-curved" else (name,)
        mesh = second_order(
            mesh,
            *types,
            move=(lambda x: x + 0.03 * np.sin(np.pi * x).prod(axis=1)[:, None] ** 2) if periodic else bend,
        )
    return shuffle(mesh) if shuffled else mesh


def ball(name, n):
    """The unit disc or ball: a box whose concentric shells are pushed onto spheres."""
    dim = reference.NODES[name].shape[1]
    mesh = dg.Mesh.box([-1] * dim, [1] * dim, n, cell=reference.first_order(name))
    if not reference.is_cube(
        name
    ):  # With all diagonals pointing outward, no cell has two sides on the sphere.
        octant = box(dim, n // 2)
        signs = np.array(list(itertools.product((1, -1), repeat=dim)))
        points, number = np.unique(
            np.concatenate(signs[:, None] * octant.points) + 0, axis=0, return_inverse=True
        )
        mesh = dg.Mesh(
            points,
            np.concatenate(number.reshape(len(signs), -1)[:, octant.cells[reference.first_order(name)]]),
        )

    def inflate(x):
        if reference.is_cube(name):
            a, b = np.roll(x, 1, axis=1) ** 2, np.roll(x, 2, axis=1) ** 2 * (dim == 3)
            return x * np.sqrt(1 - a / 2 - b / 2 + a * b / 3)
        shell = np.abs(x).max(axis=1, keepdims=True)
        return x * shell / np.maximum(np.linalg.norm(x, axis=1, keepdims=True), 1e-300)

    return second_order(mesh, name, move=inflate)


def random_field(space, shape=(), seed=0):
    return dg.Field(space, np.random.default_rng(seed).standard_normal((*shape, space.size)))


def random_points(dim, count=50, seed=0):
    return np.random.default_rng(seed).uniform(0, 1, (dim, count))


def inner(u, w):
    return u.coefficients @ u.space.mass_matrix() @ w.coefficients


def assert_close(actual, expected, tolerance=1e-12):
    """The largest difference is at most `tolerance` times the largest expected value, or times 1."""
    actual, expected = (getattr(value, "coefficients", value) for value in (actual, expected))
    if np.ndim(expected):
        assert np.shape(actual) == np.shape(expected)
    scale = max(1, np.abs(expected).max())
    np.testing.assert_allclose(actual, expected, rtol=0, atol=tolerance * scale, equal_nan=False)


def assert_jacobian(function, *fields, tolerance=2e-7):
    """It agrees with a central difference along a random direction."""

    def flat(values):
        items = values if isinstance(values, tuple) else [values]
        return np.concatenate([item.coefficients.ravel() for item in items])

    directions = [random_field(field.space, field.shape, seed=7 + i) for i, field in enumerate(fields)]
    value, matrix = dg.jacobian(function, fields if len(fields) > 1 else fields[0])
    above, below = (
        flat(
            function(*(field + step * direction for field, direction in zip(fields, directions, strict=True)))
        )
        for step in (1e-6, -1e-6)
    )
    assert_close(flat(value), flat(function(*fields)))
    assert_close(matrix @ flat(tuple(directions)), (above - below) / 2e-6, tolerance)
