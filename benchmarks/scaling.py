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


def round_a_pole(at: str, mesh: dg.Mesh) -> Job:
    """As many cells in ten rings. Those of the first ring all meet at the centre."""
    sheet = dg.Mesh.box((0, 0), (1, 2 * np.pi), (10, mesh.n_cells // 10), cell="quad")
    r, angle = sheet.points.T
    disc = dg.Mesh(np.c_[r * np.cos(angle), r * np.sin(angle)], sheet.cells, merge_points=True)
    values = smooth(*disc.points.T) if at == "points" else dg.project(smooth, dg.Space(disc, 0)).coefficients
    return lambda: dg.data.gradient(values, disc, at=at)


def among_collapsed_cells() -> list[str]:
    """Every other square is two triangles, which are written as quadrilaterals."""
    box = jittered_box(2, 150, "quad")
    pairs = box.cells["quad"].reshape(-1, 8)
    mixed = pairs[:, [0, 1, 2, 3, 4, 5, 6, 6, 4, 6, 7, 7]].reshape(-1, 4)
    in_order = mixed[np.argsort(mixed[:, 2] == mixed[:, 3], kind="stable")]
    spaces = [dg.Space(dg.Mesh(box.points, {"quad": cells}), 2) for cells in (mixed, in_order)]
    projections = best_times(*(functools.partial(dg.project, smooth, space) for space in spaces))
    gradients = best_times(*(functools.partial(dg.gradient, dg.project(smooth, space)) for space in spaces))
    return [f"{slow / quick:.1f}" for slow, quick in (projections, gradients)]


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
    "Point data round a pole": ((2, "quad", 55, 173), functools.partial(round_a_pole, "points")),
    "Cell data round a pole": ((2, "quad", 55, 173), functools.partial(round_a_pole, "cells")),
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
    print_table("Collapsed cells between plain ones", ["`project`", "`gradient`"], [among_collapsed_cells()])


if __name__ == "__main__":
    main()
