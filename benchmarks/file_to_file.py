"""The command beside PyVista's read, compute_derivative and save, as whole processes on all cores."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pyvista

from common import jittered_box, print_table, smooth, vtk_grid

PYVISTA = "import sys, pyvista; pyvista.read(sys.argv[1]).compute_derivative('u').save(sys.argv[2])"
#: A small process starts the job. A child's peak memory would otherwise include this one's.
MEASURE = (
    "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True, capture_output=True); "
    "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
)


def measure(*arguments: object) -> tuple[float, float]:
    """Seconds, and the peak MiB of the largest process."""
    variables = {name: value for name, value in os.environ.items() if not name.endswith("_THREADS")}
    command = [sys.executable, "-c", MEASURE, sys.executable, *map(str, arguments)]
    start = time.perf_counter()
    peak = int(subprocess.check_output(command, env=variables))
    return time.perf_counter() - start, peak / (2**20 if sys.platform == "darwin" else 2**10)


def inputs() -> Iterator[tuple[str, pyvista.UnstructuredGrid, dict[str, np.ndarray]]]:
    for name, cell, n in (("tetrahedra", "tetra", 55), ("hexahedra", "hexahedron", 80)):
        grid = vtk_grid(jittered_box(3, n, cell))
        u = smooth(*grid.points.T)
        arrays = {"a scalar": u, "a vector": np.c_[u, smooth(*grid.points.T[::-1]), u * grid.points[:, 0]]}
        if cell == "tetra":
            arrays["1 % of noise"] = u + 0.01 * u.std() * np.random.default_rng(0).normal(size=len(u))
        else:
            arrays["cell data"] = smooth(*grid.cell_centers().points.T)
        yield f"{grid.n_cells:,} {name}", grid, arrays
    mesh = jittered_box(3, 12)
    cells = mesh.cells["tetra"]
    edges = np.sort(cells[:, [(0, 1), (1, 2), (2, 0), (0, 3), (1, 3), (2, 3)]], axis=2).reshape(-1, 2)
    ends, middles = np.unique(edges, axis=0, return_inverse=True)
    points = np.r_[mesh.points, mesh.points[ends].mean(axis=1)]
    grid = pyvista.UnstructuredGrid({24: np.c_[cells, mesh.n_points + middles.reshape(-1, 6)]}, points)
    yield f"{grid.n_cells:,} quadratic tetrahedra", grid, {"a scalar": smooth(*points.T)}


def rows(folder: Path) -> Iterator[list[str]]:
    source, target = folder / "in.vtu", folder / "out.vtu"
    for name, grid, arrays in inputs():
        for kind, values in arrays.items():
            grid.clear_data()
            grid["u"] = values
            grid.save(source)
            seconds, peak = measure("-c", PYVISTA, source, target)
            auto, plain = (
                measure("-m", "dgcalculus", "gradient", source, "-o", target, "--fit", fit)
                for fit in ("auto", 1)
            )
            ratios = (auto[0] / seconds, auto[1] / peak, plain[0] / seconds)
            yield [
                f"{name}, {kind}",
                f"{seconds:.1f} s, {peak:.0f} MiB",
                *(f"{ratio:.2f}" for ratio in ratios),
            ]


def growth(folder: Path) -> list[str]:
    """Without the start of Python and its imports, which a tiny mesh shows."""
    figures = []
    for n in (3, 31, 68):
        grid = vtk_grid(jittered_box(3, n, "hexahedron"))
        grid["u"] = smooth(*grid.points.T)
        grid.save(folder / "in.vtu")
        figures.append(
            [
                grid.n_points,
                *measure("-m", "dgcalculus", "gradient", folder / "in.vtu", "-o", folder / "out.vtu"),
            ]
        )
    start, small, large = np.array(figures)
    return [f"{ratio:.1f}" for ratio in (*(large / small), (large[1] - start[1]) / (small[1] - start[1]))]


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        header = ["Input", "PyVista", "Time / PyVista", "Memory / PyVista", "With --fit 1, time / PyVista"]
        print_table("From file to file", header, rows(Path(name)))
        header = ["Points", "Time", "Memory", "Time less the start"]
        print_table("Growth from file to file", header, [growth(Path(name))])


if __name__ == "__main__":
    main()
