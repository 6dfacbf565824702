"""How the time and the peak memory of each job grow with ten times the cells."""

import functools
from collections.abc import Callable

import numpy as np

import dgcalculus as dg
from common import best_times, jittered_box, print_table, shuffled, smooth
from memory import peak_memory

Job = Callable[[], object]


def field_gradient(degree: int, mesh: dg.Mesh, threads: int = 1) -> Job:
    u = dg.project(smooth, dg.Space(mesh, degree))
    g = dg.gradient(u)
    return lambda: (dg.set_threads(threads), dg.gradient(u, out=g), dg.set_threads(1))


def evaluation(mesh: dg.Mesh) -> Job:
    x = np.random.default_rng(0).random((mesh.dim, 2 * mesh.n_cells))
    return functools.partial(dg.project(smooth, dg.Space(mesh, 1)), *x)


def turned_layers(mesh: dg.Mesh) -> Job:
    """As many cells in a stack of thin ones, at 45 degrees."""
    sides, turn = np.array([1, 0.01]), np.array([[1, 1], [-1, 1]]) / np.sqrt(2)
    stack = dg.Mesh.box((0, 0), sides, (10, mesh.n_cells // 10), cell="quad")
    x = (np.random.default_rng(0).random((mesh.n_cells, 2)) * sides @ turn).T
    return lambda: dg.Mesh(stack.points @ turn, stack.cells).locate(*x)


TRIANGLES, TETRAHEDRA = (2, "triangle", 224, 708), (3, "tetra", 26, 56)  # with two numbers of steps a side
JOBS: dict[str, tuple[tuple[int, str, int, int], Callable[[dg.Mesh], Job]]] = {
    "Field gradient, triangles, p = 3": (TRIANGLES, functools.partial(field_gradient, 3)),
    "The same, shuffled": (TRIANGLES, lambda mesh: field_gradient(3, shuffled(mesh))),
    "The same, ordered, two threads": (TRIANGLES, functools.partial(field_gradient, 3, threads=2)),
    "Field gradient, tetrahedra, p = 2": (TETRAHEDRA, functools.partial(field_gradient, 2)),
    "Field gradient, quadrilaterals, p = 3": ((2, "quad", 224, 708), functools.partial(field_gradient, 3)),
    "Field gradient, hexahedra, p = 3": ((3, "hexahedron", 20, 43), functools.partial(field_gradient, 3)),
    "Function gradient, triangles, p = 1": (
        TRIANGLES,
        lambda mesh: lambda: dg.gradient(smooth, dg.Space(mesh, 1)),
    ),
    "Evaluation at two points a cell, 2D": (TRIANGLES, evaluation),
    "The same, 3D": (TETRAHEDRA, evaluation),
    "Building and locating in thin, turned cells": ((2, "quad", 140, 443), turned_layers),
    "Building a mesh and a space, 2D": (
        TRIANGLES,
        lambda mesh: lambda: dg.Space(dg.Mesh(mesh.points, mesh.cells), 3),
    ),
    "One small call, p = 3": ((2, "triangle", 12, 38), functools.partial(field_gradient, 3)),
}


def prepare(name: str, large: bool) -> Job:
    (dim, cell, *steps), make = JOBS[name]
    return make(jittered_box(dim, steps[large], cell))


def measure(name: str) -> list[str]:
    small, large = best_times(prepare(name, False), prepare(name, True), rounds=3)
    less, more = (
        np.diff(peak_memory("from scaling import prepare", f"prepare({name!r}, {size})()"))[0]
        for size in (False, True)
    )
    return [name, f"{large / small:.1f}", f"{more / less:.1f}"]


def main() -> None:
    dg.set_threads(1)
    print_table("Ten times the cells", ["Job", "Time", "Peak memory"], map(measure, JOBS))


if __name__ == "__main__":
    main()
