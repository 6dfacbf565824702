"""Ten million cells from file to file, beside PyVista. It takes about 10 GB."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

from common import jittered_box, print_table, smooth, vtk_grid
from file_to_file import HEADER, beside_pyvista


def write(source: Path, cell: str, n: int) -> str:
    grid = vtk_grid(jittered_box(3, n, cell))
    grid["u"] = smooth(*(grid if cell == "tetra" else grid.cell_centers()).points.T)
    grid.save(source)
    return f"{grid.n_cells:,} " + ("tetrahedra, point data" if cell == "tetra" else "hexahedra, cell data")


def rows(source: Path) -> Iterator[list[str]]:
    for cell, n in (("tetra", 119), ("hexahedron", 216)):
        yield [write(source, cell, n), *beside_pyvista(source, turns=1)]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        print_table("Ten million cells", HEADER, rows(Path(name) / "in.vtu"))
