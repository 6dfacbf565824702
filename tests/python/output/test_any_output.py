"""Writing, saving and drawing fields on every kind of cell."""

import json
import pickle
from pathlib import Path

import numpy as np
import pytest
import pyvista
from matplotlib import pyplot

import dgcalculus as dg
from support.any_cells import KINDS, of_kind
from support.meshes import assert_close, random_field

each_kind = pytest.mark.parametrize("kind", KINDS)


def version(path):
    with np.load(path) as archive:
        return json.loads(str(archive["index"]))["version"]


@each_kind
def test_saved_and_pickled_fields_are_the_same(kind, tmp_path):
    u = random_field(dg.Space(of_kind(kind), 2))
    dg.save(tmp_path / "u.npz", u=u)
    assert version(tmp_path / "u.npz") == (1 if kind in ("hanging quad", "hanging hexahedron") else 2)
    for copy in (dg.load(tmp_path / "u.npz")["u"], pickle.loads(pickle.dumps(u))):
        np.testing.assert_array_equal(copy.coefficients, u.coefficients)
        assert_close(copy(*u.space.points.T), u.values(), 1e-10)


def test_version_2_still_opens():
    """The file pins the tables of polytopes and their basis."""
    loaded = dg.load(Path(__file__).with_name("saved") / "version-2.npz")
    assert list(loaded) == ["hybrid", "wedge15", "hooks", "polyhedron", "flat polygons", "book", "pipes"]
    for field in loaded.values():
        assert field.error(lambda *x: (1 + x[0] - 2 * x[-1] / 3) * (x[1] - 0.3)) < 1e-13


@pytest.mark.parametrize("kind", [kind for kind in KINDS if kind != "solid hooks"])
def test_vtk_finds_the_field_and_the_measure(kind, tmp_path):
    mesh = of_kind(kind)
    u = dg.project("1 + x - 2 * y", dg.Space(mesh, 2), accuracy=8 if mesh.cell_dim < mesh.dim else 3)
    size = dg.project(1, u.space).integral()
    for at_vertices in (False, True):
        dg.write(tmp_path / "u.vtu", u=u, at_vertices=at_vertices)
        grid = pyvista.read(tmp_path / "u.vtu")
        known = np.isfinite(grid["u"])
        assert_close(grid["u"][known], 1 + grid.points[known] @ [1, -2, 0], 1e-10)
        if not at_vertices:
            sizes = grid.compute_cell_sizes()[("Length", "Area", "Volume")[mesh.cell_dim - 1]]
            assert (sizes > 0).all()
            assert sizes.sum() == pytest.approx(size, rel=2e-3)
    again = dg.Mesh.read(tmp_path / "u.vtu")
    assert dg.project(1, dg.Space(again, 0)).integral() == pytest.approx(size, rel=1e-7)


def test_pieces_that_overlap_are_told_of(tmp_path):
    with pytest.warns(UserWarning, match="2 cells have no point from which"):
        dg.write(tmp_path / "u.vtu", u=dg.project("x", dg.Space(of_kind("solid hooks"), 1)))


@pytest.mark.parametrize("kind", ["hooks", "hybrid", "flat polygons", "sphere", "helix", "pipes"])
def test_a_picture_has_the_fields_values(kind):
    mesh = of_kind(kind)
    ax = dg.project("2 + x", dg.Space(mesh, 1)).plot(resolution=12, colorbar=False)
    shown, x = ax.collections[0].get_array(), 2 + mesh.points[:, 0]
    assert x.min() - 0.1 <= shown.min() < x.mean() < shown.max() <= x.max() + 0.1
    assert "data:image/png" in mesh._repr_html_()
    pyplot.close("all")
