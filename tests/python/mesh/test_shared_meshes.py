"""Other people's files, where they lie beside the project."""

import contextlib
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
    if "error" in entry["expect"]:
        with pytest.raises(dg.MeshError, match=r"(surface|curve) in 3D|MFEM"):
            dg.Mesh.read(path)
        return
    with (
        pytest.warns(UserWarning, match="hanging")
        if entry["expect"] == "warning"
        else contextlib.nullcontext()
    ):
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
    found = dg.gradient(1 + mesh.points @ slope, dg.Space(mesh, 2)).at_vertices()
    used = np.unique(np.concatenate([block.ravel() for block in mesh.cells.values()]))
    assert_close(found[used], np.tile(slope, (len(used), 1)), 1e-10)
