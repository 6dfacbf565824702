"""Reading a VTU file of a million cells into the record, beside PyVista."""

import functools
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pyvista
from vtkmodules.vtkIOXML import vtkXMLUnstructuredGridWriter

from common import best_times, ms, print_table
from dgcalculus import _formats

ENCODINGS = {
    "zlib and base64, VTK's default": {},
    "base64": {"compressor_type": 0},
    "raw": {"compressor_type": 0, "encode_appended_data": False},
}


def grids() -> Iterator[tuple[str, pyvista.UnstructuredGrid]]:
    for name, n in (("hexahedra", 100), ("tetrahedra", 55)):
        grid = pyvista.ImageData(dimensions=[n + 1] * 3).cast_to_structured_grid().cast_to_unstructured_grid()
        grid = grid if name == "hexahedra" else grid.triangulate()
        grid.points = grid.points + np.random.default_rng(0).uniform(-0.15, 0.15, grid.points.shape)
        grid["T"], grid["U"] = np.sin(grid.points[:, 0]), np.cos(grid.points)
        yield f"{grid.n_cells:,} {name}", grid


def rows(path: Path) -> Iterator[list[str]]:
    for name, grid in grids():
        for encoding, settings in ENCODINGS.items():
            vtkXMLUnstructuredGridWriter(file_name=str(path), input_data=grid, **settings).Write()
            ours, peer = best_times(
                *(functools.partial(read, path) for read in (_formats.read, pyvista.read))
            )
            yield [name, encoding, ms(peer), ms(ours), f"{ours / peer:.2f}"]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        header = ["Mesh", "Encoding", "PyVista", "dgcalculus", "Ours / PyVista"]
        print_table("Reading a VTU file", header, rows(Path(folder, "mesh.vtu")))
