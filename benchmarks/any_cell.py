"""The gradient of a field on prisms beside NGSolve, and in meshes whose facets are partly loose."""

import functools
import time

import numpy as np
from scipy.spatial import Voronoi

import dgcalculus as dg
from common import best_times, inner_points, jittered_box, ms, print_table, smooth
from ngsolve_peer import CubeGradient

HALVES = [0, 1, 2, 4, 5, 6, 0, 2, 3, 4, 6, 7]
FACES = [(0, 3, 2, 1), (4, 5, 6, 7), (0, 1, 5, 4), (1, 2, 6, 5), (2, 3, 7, 6), (3, 0, 4, 7)]


def prisms(n: int, is_warped: bool) -> dg.Mesh:
    """Layers on distorted triangles. If `is_warped`, every point moves on its own."""
    mesh = jittered_box(3, n, "hexahedron")
    points = mesh.points.copy()
    if not is_warped:
        points[:, :2] = np.tile(points[(n + 1) ** 2 : 2 * (n + 1) ** 2, :2], (n + 1, 1))
        points[:, 2] = np.repeat(np.linspace(0, 1, n + 1), (n + 1) ** 2)
    return dg.Mesh(points, {"wedge": mesh.cells["hexahedron"][:, HALVES].reshape(-1, 6)})


def job_on(mesh: dg.Mesh) -> functools.partial[dg.Field]:
    u = dg.project(smooth, dg.Space(mesh, 2))
    return functools.partial(dg.gradient, u, out=dg.gradient(u))


def beside_ngsolve(n: int, is_warped: bool) -> list[str]:
    mesh = prisms(n, is_warped)
    u = dg.project(smooth, dg.Space(mesh, 2))
    start = time.perf_counter()
    g = dg.gradient(u)
    first = time.perf_counter() - start
    peers = [CubeGradient(mesh, 2, form) for form in CubeGradient.FORMS]
    peer = peers[np.argmin(best_times(*peers, rounds=3))]
    points = inner_points(mesh, 500)
    # NGSolve has 18 functions a prism where we have 10, so the two agree only as well as each is accurate.
    if (difference := np.abs(g(*points) - peer.values(points)).max()) > 30 / n**2:
        raise AssertionError(f"The two gradients differ by {difference:.1e}.")
    ours, theirs = best_times(lambda: dg.gradient(u, out=g), peer, rounds=10, calls=3)
    faces = "warped" if is_warped else "flat"
    return [faces, f"{mesh.n_cells:,}", ms(first), ms(ours), ms(theirs), peer.form, f"{theirs / ours:.1f}"]


def mixed(n: int) -> list[str]:
    """Hexahedra below a plane and tetrahedra above it, with a layer of pyramids or with none."""
    box = dg.Mesh.box([0] * 3, [1] * 3, n, cell="hexahedron")
    cubes, split = box.cells["hexahedron"], n * n * (n // 2)
    tetra = dg.Mesh.box([0] * 3, [1] * 3, n).cells["tetra"][6 * (split + n * n) :]
    layer = cubes[split : split + n * n]
    points = np.r_[box.points, box.points[layer].mean(axis=1)]
    tents = np.concatenate(
        [layer[:, FACES], np.tile(box.n_points + np.arange(n * n), (6, 1)).T[..., None]], axis=2
    )
    tops = tents[:, 1][:, [0, 1, 2, 4, 0, 2, 3, 4]].reshape(-1, 4)
    cells = {
        "hexahedron": cubes[:split],
        "tetra": np.r_[tetra, tops],
        "pyramid": np.delete(tents, 1, 1).reshape(-1, 5),
    }
    jobs = [job_on(dg.Mesh(points, {name: rows})) for name, rows in cells.items()]
    *alone, rest, together = best_times(*jobs, job_on(dg.Mesh(points, cells)), rounds=15, calls=3)
    counts = ", ".join(f"{len(rows):,} {name}" for name, rows in cells.items())
    return [counts, ms(sum(alone)), ms(rest), ms(together), f"{(together - rest) / sum(alone):.2f}"]


def voronoi(n: int) -> dg.Mesh:
    """The cells of n^3 scattered points, which their mirror images cut off at the unit cube."""
    sites = (
        np.indices((n,) * 3).reshape(3, -1).T + np.random.default_rng(0).uniform(0.2, 0.8, (n**3, 3))
    ) / n
    images = [np.where(np.arange(3) == a, 2 * end - sites, sites) for a in range(3) for end in (0, 1)]
    diagram = Voronoi(np.concatenate([sites, *images]))
    cells: list[list[list[int]]] = [[] for _ in sites]
    for pair, corners in zip(diagram.ridge_points, diagram.ridge_vertices, strict=True):
        for site in pair[pair < len(sites)]:
            cells[site].append(corners)
    return dg.Mesh(diagram.vertices, {"polyhedron": cells})


def from_cell_data(n: int) -> list[str]:
    """A mesh keeps its matrices, so each turn has a new one."""

    def first_time(mesh: dg.Mesh) -> float:
        means = dg.project(smooth, dg.Space(mesh, 0)).coefficients
        start = time.perf_counter()
        dg.gradient(dg.reconstruct(means, mesh, at="cells"))
        return time.perf_counter() - start

    turns = [
        [first_time(voronoi(n)), first_time(dg.Mesh.box([0] * 3, [1] * 3, n, cell="hexahedron"))]
        for _ in range(3)
    ]
    polyhedra, cubes = np.min(turns, axis=0)
    return [f"{n**3:,}", ms(polyhedra), ms(cubes), f"{polyhedra / cubes:.1f}"]


def main() -> None:
    dg.set_threads(1)
    header = ["Faces", "Cells", "Our first call", "dgcalculus", "NGSolve", "Its form", "NGSolve / ours"]
    print_table("Gradient on prisms", header, [beside_ngsolve(20, is_warped) for is_warped in (False, True)])
    header = [
        "Cells",
        "Hexahedra and tetrahedra alone",
        "Pyramids alone",
        "Together",
        "Less the pyramids / alone",
    ]
    print_table("Gradient on a mixed mesh", header, (mixed(n) for n in (20, 40)))
    print_table(
        "A field on polyhedra", ["Cells", "Polyhedra", "Cubes", "Ratio"], map(from_cell_data, (10, 20))
    )


if __name__ == "__main__":
    main()
