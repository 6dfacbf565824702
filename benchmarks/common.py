"""The meshes, the clock and the tables that the benchmarks share."""

import time
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

import dgcalculus as dg

Array = NDArray[np.float64]
DOCS = Path(__file__).parents[1] / "docs"
#: The corners whose mean each node of a second-order cell is, in VTK's order.
SECOND_ORDER = {
    name: (higher, [[int(corner) for corner in node] for node in nodes.split()])
    for name, higher, nodes in [
        ("triangle", "triangle6", "0 1 2 01 12 02"),
        ("quad", "quad9", "0 1 2 3 01 12 23 03 0123"),
        ("tetra", "tetra10", "0 1 2 3 01 12 02 03 13 23"),
        (
            "hexahedron",
            "hexahedron27",
            "0 1 2 3 4 5 6 7 01 12 23 03 45 56 67 47 04 15 26 37 0347 1256 0145 2367 0123 4567 01234567",
        ),
    ]
}


def jittered_box(dim: int, n: int, cell: str | None = None, *, names: bool = False) -> dg.Mesh:
    """The unit box with `n` steps a side. Interior points move at random by up to 0.15 of a step."""
    mesh = dg.Mesh.box([0] * dim, [1] * dim, n, cell=cell)
    points = mesh.points.copy()
    inside = ((points > 0) & (points < 1)).all(axis=1)
    points[inside] += np.random.default_rng(0).uniform(-0.15, 0.15, points[inside].shape) / n
    return dg.Mesh(points, mesh.cells, boundaries=mesh.boundaries if names else None)


def bent(mesh: dg.Mesh) -> dg.Mesh:
    """The same mesh with cells of second order, each bent by ``x += 0.05 sin 3y`` and its rotations."""
    ((name, cells),) = mesh.cells.items()
    name, groups = SECOND_ORDER[name]
    nodes = [np.sort(np.resize(cells[:, group].T, (8, len(cells))).T) for group in groups]
    corners, numbers = np.unique(np.stack(nodes, axis=1).reshape(-1, 8), axis=0, return_inverse=True)
    points = mesh.points[corners].mean(axis=1)
    points += 0.05 * np.sin(3 * np.roll(points, -1, axis=1))
    return dg.Mesh(points, {name: numbers.reshape(len(cells), -1)})


def shuffled(mesh: dg.Mesh) -> dg.Mesh:
    """The same mesh with its points and its cells in random order."""
    rng = np.random.default_rng(0)
    order = rng.permutation(mesh.n_points)
    return dg.Mesh(
        mesh.points[order],
        {name: np.argsort(order)[rng.permutation(cells)] for name, cells in mesh.cells.items()},
    )


def inner_points(mesh: dg.Mesh, count: int) -> Array:
    """Points (dim, count) well inside random cells. Near a facet, a peer may pick the cell across it."""
    rng = np.random.default_rng(0)
    corners = mesh.points[rng.choice(next(iter(mesh.cells.values())), count)]
    weights = rng.uniform(0.1, 1, corners.shape[:2])
    return np.einsum("ck,cka->ac", weights / weights.sum(axis=1, keepdims=True), corners)


def vtk_grid(mesh: dg.Mesh) -> Any:
    import pyvista  # Slow to import, and it would count in the benchmarks of memory.

    numbers = {
        "line": 3,
        "triangle": 5,
        "quad": 9,
        "tetra": 10,
        "hexahedron": 12,
        "triangle6": 22,
        "tetra10": 24,
    }
    cells = {numbers[name]: rows for name, rows in mesh.cells.items()}
    return pyvista.UnstructuredGrid(cells, np.pad(mesh.points, ((0, 0), (0, 3 - mesh.dim))))


def smooth(x: Array, y: Array, z: Array | None = None) -> Array:
    plane = np.sin(3 * x) * np.cos(2 * y)
    return plane if z is None else plane * np.exp(z)


def best_times(*jobs: Callable[[], object], rounds: int = 7, calls: int = 1) -> list[float]:
    """The shortest time of each job in seconds. The jobs take turns, so a slow spell hits them all.

    With one call a turn, a job that follows another on the same arrays finds them in the cache, and its
    rivals do not. Where that matters, several `calls` a turn give each job the cache that it leaves itself.
    """
    best = [float("inf")] * len(jobs)
    for turn in range(rounds + 1):
        for i, job in enumerate(jobs):
            for _ in range(calls):
                start = time.perf_counter()
                job()
                if turn > 0:  # The first turn builds tables and touches new memory.
                    best[i] = min(best[i], time.perf_counter() - start)
    return best


def print_table(title: str, header: list[str], rows: Iterable[list[str]]) -> None:
    print(f"\n{title}\n\n| {' | '.join(header)} |\n|{'---|' * len(header)}", flush=True)
    for row in rows:
        print(f"| {' | '.join(row)} |", flush=True)


def ms(seconds: float) -> str:
    return f"{1000 * seconds:.1f} ms" if seconds < 0.1 else f"{1000 * seconds:.0f} ms"
