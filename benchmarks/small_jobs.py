"""The jobs around a derivative: building a mesh, evaluating at points, and the overhead of a call."""

import ngsolve
import numpy as np
import pyvista

import dgcalculus as dg
from common import best_times, jittered_box, ms, print_table, smooth, vtk_grid
from ngsolve_peer import from_arrays


def building(dim: int, n: int) -> list[str]:
    mesh = jittered_box(dim, n)
    (cells,) = mesh.cells.values()
    ours, theirs = best_times(
        lambda: dg.Space(dg.Mesh(mesh.points, cells), 3),
        lambda: ngsolve.L2(ngsolve.Mesh(from_arrays(mesh.points, cells)), order=3),
        rounds=5,
    )
    return [f"{dim}D", f"{mesh.n_cells:,}", ms(ours), ms(theirs), f"{theirs / ours:.1f}"]


def evaluation(dim: int, n: int) -> list[str]:
    """Each turn has a new mesh, so that no search structure is left from the turn before."""
    mesh, rounds = jittered_box(dim, n), 2
    values, x = smooth(*mesh.points.T), np.random.default_rng(0).random((dim, 10**6))
    fields = [dg.reconstruct(values, dg.Mesh(mesh.points, mesh.cells), degree=1) for _ in range(rounds + 2)]
    grids = [vtk_grid(mesh) for _ in fields]
    for grid in grids:
        grid.point_data["v"] = values
    cloud = pyvista.PolyData()
    cloud.points = np.pad(x.T, ((0, 0), (0, 3 - dim)))
    difference = np.abs(fields.pop()(*x) - cloud.sample(grids.pop())["v"]).max()
    if difference > 1e-4:  # VTK takes a point just outside a cell to be in it.
        raise AssertionError(f"The values differ by {difference:.1e}.")
    ours, theirs = best_times(lambda: fields.pop()(*x), lambda: cloud.sample(grids.pop()), rounds=rounds)
    return [f"{dim}D", f"{mesh.n_cells:,}", ms(ours), ms(theirs), f"{theirs / ours:.1f}"]


def one_call(degree: int) -> list[str]:
    u = dg.project(smooth, dg.Space(dg.Mesh.box((0, 0), (1, 1), (15, 10)), degree))
    matrix, coefficients = dg.derivative_matrix(u.space, 0), u.coefficients
    ours, theirs = best_times(lambda: dg.derivative(u), lambda: matrix @ coefficients, rounds=2000)
    return [f"{degree}", f"{1e6 * ours:.0f} µs", f"{1e6 * theirs:.0f} µs", f"{ours / theirs:.1f}"]


def main() -> None:
    dg.set_threads(1)
    header = ["Mesh", "Cells", "dgcalculus", "NGSolve", "NGSolve / ours"]
    print_table("Building a mesh and a space", header, (building(*case) for case in [(2, 500), (3, 32)]))
    header = ["Mesh", "Cells", "dgcalculus", "VTK", "VTK / ours"]
    print_table("Evaluation", header, (evaluation(*case) for case in [(2, 350), (3, 32)]))
    print_table("One small call", ["Degree", "dgcalculus", "SciPy", "Ours / SciPy"], map(one_call, (1, 3)))


if __name__ == "__main__":
    main()
