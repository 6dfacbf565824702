"""Meshes of every kind of cell that has loose facets. The solid ones fill a turned unit box."""

import functools
import itertools

import numpy as np
from scipy.spatial import Voronoi
from scipy.spatial.transform import Rotation

import dgcalculus as dg

from .meshes import box, jitter

HEX_FACES = [(0, 3, 2, 1), (4, 5, 6, 7), (0, 1, 5, 4), (1, 2, 6, 5), (2, 3, 7, 6), (3, 0, 4, 7)]
MIDDLES = {
    "line3": "01",
    "triangle6": "01 12 20",
    "quad9": "01 12 23 30 0123",
    "wedge15": "01 12 20 34 45 53 03 14 25",
    "wedge18": "01 12 20 34 45 53 03 14 25 0143 1254 2035",
    "pyramid13": "01 12 23 30 04 14 24 34",
}
TURN = Rotation.from_rotvec([-0.72, 0.72, 0.71]).as_matrix()


def turned(points, dim=None):
    """So that no facet is nearly parallel to an axis. With a higher `dim`, the mesh becomes a flat sheet."""
    if (dim or points.shape[1]) == 2:
        return points @ np.array([[0.8, 0.6], [-0.6, 0.8]])[: points.shape[1]]
    return points @ TURN[: points.shape[1]]


def cubes(dim, n, warped=True):
    mesh = box(dim, n, cell=("quad", "hexahedron")[dim - 2])
    mesh = jitter(mesh, 0.5 / n) if warped else mesh
    return mesh.points, *mesh.cells.values()


def prisms(n, warped=True):
    points, rows = cubes(3, n, warped)
    return points, {"wedge": rows[:, [0, 1, 2, 4, 5, 6, 0, 3, 2, 4, 7, 6]].reshape(-1, 6)}


def around_centres(points, rows):
    tips = np.repeat(len(points) + np.arange(len(rows)), 6)
    return np.r_[points, points[rows].mean(axis=1)], np.c_[rows[:, HEX_FACES].reshape(-1, 4), tips]


def pyramids(n):
    points, rows = around_centres(*cubes(3, n))
    return points, {"pyramid": rows}


def hybrid(n):
    """Columns of prisms, hexahedra, pyramids, and the tetrahedra that some of those are cut into."""
    points, rows = cubes(3, n, warped=False)
    column = np.arange(len(rows)) % n**2 % 3
    points, tents = around_centres(points, rows[column == 2])
    is_cut = np.arange(len(tents)) % 6 == 2
    return points, {
        "hexahedron": rows[column == 1],
        "wedge": rows[column == 0][:, [0, 1, 2, 4, 5, 6, 0, 2, 3, 4, 6, 7]].reshape(-1, 6),
        "tetra": tents[is_cut][:, [0, 1, 2, 4, 0, 2, 3, 4]].reshape(-1, 4),
        "pyramid": tents[~is_cut],
    }


def tetrahedra_and_hexahedra(n):
    """Two triangles meet each square between them."""
    points, rows = cubes(3, n, warped=False)
    is_cut = np.arange(len(rows)) % n < n // 2
    tetra = box(3, n).cells["tetra"].reshape(-1, 6, 4)[is_cut].reshape(-1, 4)
    return points, {"tetra": tetra, "hexahedron": rows[~is_cut]}


def second_order(points, cells, name, bend):
    (rows,) = cells.values()
    numbers, added = {}, []
    for row, word in itertools.product(rows, MIDDLES[name].split()):
        ends = frozenset(row[[int(k) for k in word]])
        added.append(numbers.setdefault(ends, len(points) + len(numbers)))
    points = np.r_[points, [points[list(ends)].mean(axis=0) for ends in numbers]]
    return bend(points), {name: np.c_[rows, np.reshape(added, (len(rows), -1))]}


def bulged(points):
    """The box stays as it is."""
    return points + 0.12 * (points * (1 - points)) * np.sin(2 * np.roll(points, 1, axis=1) + 1)


def voronoi(dim, n):
    """The seeds' mirror images cut the cells off at the sides. Faces turn either way."""
    seeds = (
        np.indices([n] * dim).reshape(dim, -1).T + np.random.default_rng(n).uniform(0.2, 0.8, (n**dim, dim))
    ) / n
    images = [np.where(np.arange(dim) == a, 2 * end - seeds, seeds) for a in range(dim) for end in (0, 1)]
    made = Voronoi(np.concatenate([seeds, *images]))
    used = np.unique(np.concatenate([made.regions[k] for k in made.point_region[: len(seeds)]]))
    points = made.vertices[used]
    points = np.where(np.abs(points - np.rint(points)) < 1e-12, np.rint(points), points)
    if dim == 2:
        return points, {
            "polygon": [np.searchsorted(used, made.regions[k]) for k in made.point_region[: len(seeds)]]
        }
    cells = [[] for _ in seeds]
    for pair, face in zip(made.ridge_points, made.ridge_vertices, strict=True):
        for seed in pair[pair < len(seeds)]:
            cells[seed].append(np.searchsorted(used, face))
    return points, {"polyhedron": cells}


def hooks():
    """A U, an L, and the triangles and squares in their hollows. Some corners are straight."""
    points = box(2, 3, cell="quad").points
    rings = [[0, 1, 2, 3, 7, 11, 10, 6, 5, 9, 8, 4], [8, 9, 5, 6, 10, 14, 13, 12]]
    return points, {"polygon": rings, "triangle": np.array([(10, 11, 15), (10, 15, 14)])}


def extruded(points, cells):
    count, solids = len(points), []
    for level, ring in itertools.product((0, count), itertools.chain(*cells.values())):
        low = np.add(ring, level)
        solids.append(
            [
                low,
                low + count,
                *([a, b, b + count, a + count] for a, b in zip(low, np.roll(low, 1), strict=True)),
            ]
        )
    return np.concatenate([np.c_[points, np.full(count, z)] for z in (0, 0.4, 1)]), {"polyhedron": solids}


def hanging(dim, n=2, depth=2):
    """The cell at one corner is refined again and again beside the same neighbour."""
    points, rows = cubes(dim, n)
    mesh = dg.Mesh(points, {("quad", "hexahedron")[dim - 2]: rows})
    for _ in range(depth):
        mesh = mesh.refine([mesh.locate(0.45, *[0.05] * (dim - 1))])
    return mesh.points, mesh.cells


def hanging_on_polygons():
    points = np.array([(0, 0), (0.5, 0), (1, 0), (1, 0.3), (0.5, 0.3), (1, 1), (0.5, 1), (0, 1)])
    return points, {"polygon": [[0, 1, 6, 7], [4, 3, 5, 6]], "quad": np.array([(1, 2, 3, 4)])}


def sphere(levels, name="triangle"):
    points = np.r_[np.eye(3), -np.eye(3)]
    mesh = dg.Mesh(points, list(itertools.product((0, 3), (1, 4), (2, 5))))
    for _ in range(levels):
        mesh = mesh.refine()
        mesh = dg.Mesh(on_sphere(mesh.points), mesh.cells)
    return (
        (mesh.points, mesh.cells)
        if name == "triangle"
        else second_order(mesh.points, mesh.cells, name, on_sphere)
    )


def on_sphere(points):
    return points / np.linalg.norm(points, axis=1, keepdims=True)


def saddle(points):
    return np.c_[points, 0.3 * points[:, 0] * points[:, 1] + 0.1 * points[:, 0] ** 2]


def helix(t):
    return np.c_[np.cos(3 * t), np.sin(3 * t), t]


def book():
    """Three sheets of two squares each on one spine."""
    spine = np.outer([0, 0.4, 1], [0, 0, 1])
    points = np.concatenate([spine, *(np.add(spine, (np.cos(a), np.sin(a), 0)) for a in (0, 2, 4.5))])
    return points, {
        "quad": np.array([(k, 3 * j + k, 3 * j + k + 1, k + 1) for j in (1, 2, 3) for k in (0, 1)])
    }


def pipes():
    points = np.array([(0, 0), (1, 0.2), (2, 1), (2.2, -1), (1, 1.5), (3, 0.1), (-0.5, 1)])
    return points, {"line": np.array([(0, 1), (2, 1), (1, 3), (1, 4), (2, 5), (5, 3), (6, 0)])}


def flat(made, dim):
    return turned(made[0], dim), made[1]


SOLID = {
    "wedge": lambda: prisms(2),
    "wedge15": lambda: second_order(*prisms(2), "wedge15", bulged),
    "wedge18": lambda: second_order(*prisms(2), "wedge18", bulged),
    "pyramid": lambda: pyramids(1),
    "pyramid13": lambda: second_order(*pyramids(1), "pyramid13", bulged),
    "hybrid": lambda: hybrid(2),
    "tetra and hexahedron": lambda: tetrahedra_and_hexahedra(2),
    "polygon": lambda: voronoi(2, 3),
    "polyhedron": lambda: voronoi(3, 2),
    "hooks": hooks,
    "solid hooks": lambda: extruded(*hooks()),
    "hanging quad": lambda: hanging(2, depth=3),
    "hanging hexahedron": lambda: hanging(3),
    "hanging polygon": hanging_on_polygons,
}
EMBEDDED = {
    "flat polygons": lambda: flat(voronoi(2, 3), 3),
    "flat hanging": lambda: flat(hanging(2), 3),
    "sphere": lambda: sphere(1),
    "warped quad": lambda: (saddle(cubes(2, 2)[0]), {"quad": cubes(2, 2)[1]}),
    "curved triangle": lambda: second_order(box(2, 2).points, box(2, 2).cells, "triangle6", saddle),
    "curved quad": lambda: second_order(cubes(2, 2)[0], {"quad": cubes(2, 2)[1]}, "quad9", saddle),
    "helix": lambda: second_order(box(1, 9).points, box(1, 9).cells, "line3", helix),
    "book": book,
    "pipes": pipes,
}
KINDS = SOLID | EMBEDDED


@functools.cache
def of_kind(kind):
    points, cells = KINDS[kind]()
    return dg.Mesh(turned(points), cells)
