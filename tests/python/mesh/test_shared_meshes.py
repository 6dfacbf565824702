"""Other people's files, where they lie beside the project."""

import json
from pathlib import Path

import numpy as np
import pytest

import dgcalculus as dg
from support import cells
from support.meshes import assert_close

FOLDER = Path(__file__).parents[4] / "shared" / "meshes"
ENTRIES = json.loads((FOLDER / "manifest.json").read_text()) if FOLDER.is_dir() else []


@pytest.mark.parametrize("entry", ENTRIES, ids=lambda entry: entry["file"])
def test_a_file_behaves_as_the_manifest_says(entry, capfd):
    path = FOLDER / entry["file"]
    if entry["file"] == "mfem_star.mesh":
        with pytest.raises(dg.MeshError, match="MFEM"):
            dg.Mesh.read(path)
        return
    mesh = dg.Mesh.read(path)
    assert capfd.readouterr() == ("", "")
    if "cells" in entry:
        assert (mesh.n_points, {name: len(block) for name, block in mesh.cells.items()}) == (
            entry["points"],
            entry["cells"],
        )
        corners = {
            cells.first_order(name): block[:, : len(cells.NODES[cells.first_order(name)])]
            for name, block in mesh.cells.items()
        }
        straight = dg.Mesh(mesh.points, corners) if "curved_cells" in entry else mesh
        assert dg.project(1, dg.Space(straight, 0)).integral() == pytest.approx(
            entry["straight_sided_measure"], rel=1e-12
        )
    for name, facts in entry.get("named_boundary_sets", {}).items():
        assert len(mesh.boundaries[name]) == facts.get("on_boundary", 0) + facts.get("interior", 0)
    slope = np.array([2, -3, 5])[: mesh.dim]
    if mesh.cell_dim < mesh.dim:  # The squares of the gradients of the coordinates add up to the dimension.
        squares = dg.gradient(dg.reconstruct(mesh.points, mesh, degree=1)).norm() ** 2
        assert squares == pytest.approx(mesh.cell_dim * dg.project(1, dg.Space(mesh, 0)).integral())
        return
    found = dg.gradient(1 + mesh.points @ slope, dg.Space(mesh, 2)).at_vertices()
    used = np.unique(np.concatenate([block.ravel() for block in mesh.cells.values()]))
    assert_close(found[used], np.tile(slope, (len(used), 1)), 1e-10)
