"""The gradient of values at a mesh's points, in memory, beside VTK."""

import pyvista

import dgcalculus as dg
from common import Array, best_times, jittered_box, ms, print_table, smooth, vtk_grid


def vtk_gradient(grid: pyvista.UnstructuredGrid, values: Array) -> Array:
    grid.point_data["v"] = values
    return grid.compute_derivative("v")["gradient"]


def speed(dim: int, n: int) -> list[str]:
    mesh = jittered_box(dim, n)
    values, grid, space = smooth(*mesh.points.T), vtk_grid(mesh), dg.Space(mesh, 3)
    theirs, *ours = best_times(
        lambda: vtk_gradient(grid, values),
        lambda: dg.data.gradient(values, mesh),
        lambda: dg.gradient(values, space).at_vertices(),
        rounds=2,
    )
    return [f"{dim}D", f"{mesh.n_cells:,}", ms(theirs), *(f"{seconds / theirs:.2f}" for seconds in ours)]


def main() -> None:
    dg.set_threads(1)
    header = ["Mesh", "Cells", "VTK", "`data.gradient` / VTK", "`gradient` as a field / VTK"]
    print_table("Gradient of point values", header, (speed(*case) for case in [(2, 350), (3, 32)]))


if __name__ == "__main__":
    main()
