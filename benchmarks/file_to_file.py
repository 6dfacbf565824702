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

from common import jittered_box, print_table, shuffled, smooth, vtk_grid

PYVISTA = "import sys, pyvista; pyvista.read(sys.argv[1]).compute_derivative('u').save(sys.argv[2])"
HEADER = [
    "Input",
    "PyVista",
    "dgcalculus",
    "Time / PyVista",
    "With AVX2",
    "Memory / PyVista",
    "With --fit 1, time / PyVista",
]
#: A small process starts the job. A child's peak memory would otherwise include this one's.
MEASURE = (
    "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True, capture_output=True); "
    "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
)


def measure(*arguments: object, kernels: str | None = None) -> tuple[float, float]:
    """Seconds, and the peak MiB of the largest process. Without `kernels` they are the machine's best."""
    variables = {name: value for name, value in os.environ.items() if not name.endswith(("_THREADS", "_ISA"))}
    command = [sys.executable, "-c", MEASURE, sys.executable, *map(str, arguments)]
    start = time.perf_counter()
    peak = int(
        subprocess.check_output(command, env=variables | ({"DGCALCULUS_ISA": kernels} if kernels else {}))
    )
    return time.perf_counter() - start, peak / (2**20 if sys.platform == "darwin" else 2**10)


def ours(source: Path, *options: object, kernels: str | None = None) -> tuple[float, float]:
    return measure(
        "-m", "dgcalculus", "gradient", source, "-o", source.with_stem("out"), *options, kernels=kernels
    )


def with_noise(u: np.ndarray) -> np.ndarray:
    return u + 0.01 * u.std() * np.random.default_rng(0).normal(size=len(u))


def inputs() -> Iterator[tuple[str, pyvista.DataSet, dict[str, np.ndarray]]]:
    for name, cell, n in (("tetrahedra", "tetra", 55), ("hexahedra", "hexahedron", 80)):
        mesh = jittered_box(3, n, cell)
        for order, grid in (("", vtk_grid(mesh)), (" in random order", vtk_grid(shuffled(mesh)))):
            u = smooth(*grid.points.T)
            vector = np.c_[u, smooth(*grid.points.T[::-1]), u * grid.points[:, 0]]
            arrays = {} if order else {"a scalar": u, "a vector": vector}
            if cell == "tetra":
                arrays["1 % of noise"] = with_noise(u)
            else:
                arrays["cell data"] = smooth(*grid.cell_centers().points.T)
            yield f"{grid.n_cells:,} {name}{order}", grid, arrays
    image = pyvista.ImageData(dimensions=(161,) * 3, spacing=(1 / 160,) * 3)
    yield "An image of 161³ points", image, {"a scalar": smooth(*image.points.T)}
    mesh = jittered_box(3, 12)
    cells = mesh.cells["tetra"]
    edges = np.sort(cells[:, [(0, 1), (1, 2), (2, 0), (0, 3), (1, 3), (2, 3)]], axis=2).reshape(-1, 2)
    ends, middles = np.unique(edges, axis=0, return_inverse=True)
    points = np.r_[mesh.points, mesh.points[ends].mean(axis=1)]
    grid = pyvista.UnstructuredGrid({24: np.c_[cells, mesh.n_points + middles.reshape(-1, 6)]}, points)
    yield f"{grid.n_cells:,} quadratic tetrahedra", grid, {"a scalar": smooth(*points.T)}


def beside_pyvista(source: Path, turns: int) -> list[str]:
    jobs = [
        lambda: measure("-c", PYVISTA, source, source.with_stem("out")),
        lambda: ours(source),
        lambda: ours(source, kernels="avx2"),
        lambda: ours(source, "--fit", 1),
    ]
    (seconds, peak), best, avx2, plain = np.min([[job() for job in jobs] for _ in range(turns)], axis=0)
    ratios = best[0] / seconds, avx2[0] / seconds, best[1] / peak, plain[0] / seconds
    return [f"{seconds:.1f} s, {peak:.0f} MiB", f"{best[0]:.1f} s", *(f"{ratio:.2f}" for ratio in ratios)]


def rows(folder: Path) -> Iterator[list[str]]:
    for name, grid, arrays in inputs():
        source = folder / ("in.vti" if isinstance(grid, pyvista.ImageData) else "in.vtu")
        for kind, values in arrays.items():
            grid.clear_data()
            grid["u"] = values
            grid.save(source)
            yield [f"{name}, {kind}", *beside_pyvista(source, turns=2)]


def further_step(folder: Path, cell: str, n: int) -> list[str]:
    """The time of each step after the first, over that of the whole command on one step."""
    grid, steps = vtk_grid(jittered_box(3, n, cell)), 5
    for k in range(steps):
        grid["u"] = smooth(*(grid.points.T + k / 10))
        grid.save(folder / f"{k}.vtu")
    for count in (1, steps):
        entries = "".join(f'<DataSet timestep="{k}" file="{k}.vtu"/>' for k in range(count))
        text = f'<VTKFile type="Collection"><Collection>{entries}</Collection></VTKFile>'
        (folder / f"steps_{count}.pvd").write_text(text)

    def ratio(kernels: str | None) -> str:
        one, several = (
            ours(folder / f"steps_{count}.pvd", "--time", "all", kernels=kernels)[0] for count in (1, steps)
        )
        return f"{(several - one) / (steps - 1) / one:.2f}"

    return [f"{grid.n_cells:,} of {cell}", ratio(None), ratio("avx2")]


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
                *ours(folder / "in.vtu"),
            ]
        )
    start, small, large = np.array(figures)
    return [f"{ratio:.1f}" for ratio in (*(large / small), (large[1] - start[1]) / (small[1] - start[1]))]


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        print_table("From file to file", HEADER, rows(Path(name)))
        cases = [("tetra", 25), ("tetra", 55), ("hexahedron", 80)]
        header = ["Cells", "A further step / the first", "With AVX2"]
        print_table("Steps of a series", header, (further_step(Path(name), *case) for case in cases))
        header = ["Points", "Time", "Memory", "Time less the start"]
        print_table("Growth from file to file", header, [growth(Path(name))])


if __name__ == "__main__":
    main()
