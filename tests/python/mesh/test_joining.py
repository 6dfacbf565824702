"""Points that a file repeats."""

import numpy as np
import pytest
import pyvista
from hypothesis import given, settings
from hypothesis import strategies as st

import dgcalculus as dg
from support.files import command, cubic_slope, measure, unstructured
from support.meshes import assert_close


def apart(grid):
    """Each cell with points of its own, as deal.II writes them."""
    return grid.separate_cells()


@pytest.mark.parametrize("dim", [2, 3])
@pytest.mark.parametrize("simplices", [False, True])
def test_cells_with_their_own_points_are_joined(dim, simplices, tmp_path, capsys):
    grid = unstructured(dim).triangulate() if simplices else unstructured(dim)
    apart(grid).save(tmp_path / "a.vtk")
    assert dg.Mesh.read(tmp_path / "a.vtk").n_facets == dg.Mesh.from_meshio(grid).n_facets
    out = command("gradient", tmp_path / "a.vtk", "--field", "f")
    assert_close(out["gradient_f"], cubic_slope(out.points, dim), 1e-10)
    assert capsys.readouterr().err == ""
    with pytest.warns(UserWarning, match="not conforming"):
        dg.Mesh.read(tmp_path / "a.vtk", merge_points=False)


def test_equal_patches_are_joined_but_two_bodies_are_not():
    patches = [unstructured(2, 2, (x, 0, 0)) for x in range(3)]
    assert dg.Mesh.from_meshio(pyvista.merge(patches, merge_points=False)).n_facets == 32
    with pytest.warns(UserWarning, match="not conforming"):
        assert dg.Mesh.from_meshio(pyvista.merge(patches[:2], merge_points=False)).n_facets == 24


def test_a_jump_stays_whole_where_it_passes_through_zero(tmp_path, capsys):
    grid = apart(unstructured(2, 8))
    right = np.repeat(grid.cell_centers().points[:, 0] > 0.5, 4)
    grid["g"] = right * (grid.points[:, 1] - 0.5)
    grid.save(tmp_path / "a.vtu")
    assert_close(
        command("gradient", tmp_path / "a.vtu", "--field", "g")["gradient_g"],
        np.outer(right, [0, 1, 0]),
        1e-10,
    )
    assert "'g' differ between some points at the same place" in capsys.readouterr().err
    assert_close(
        command("gradient", tmp_path / "a.vtu", "--field", "f")["gradient_f"],
        cubic_slope(grid.points, 2),
        1e-10,
    )
    assert capsys.readouterr().err == ""
    with pytest.warns(UserWarning, match="'g' differ"):
        assert dg.Mesh.read(tmp_path / "a.vtu").n_facets == 144 + 8
    assert dg.Mesh.read(tmp_path / "a.vtu", merge_points=True).n_facets == 144


@settings(max_examples=25)
@given(st.lists(st.booleans(), min_size=16, max_size=16), st.integers(-9, 9), st.integers(-9, 9))
def test_exactly_the_facets_without_a_jump_are_joined(colours, length, size):
    """For a band of one colour that spans the square. Round the tip of a jump, the points would be joined."""
    colours = (
        np.repeat(colours[:4], 4).reshape(4, 4).T if colours[-1] else np.repeat(colours[:4], 4).reshape(4, 4)
    )
    grid = apart(unstructured(2))
    grid["f"] = 10.0**size * (300 + grid["f"] + 1e-3 * np.repeat(colours, 4))
    grid.points = grid.points * 10.0**length
    jumps = np.diff(colours, axis=0).sum() + np.diff(colours, axis=1).sum()
    with pytest.warns(UserWarning, match="jump") if jumps else np.errstate():
        assert dg.Mesh.from_meshio(grid).n_facets == 40 + jumps


def test_a_polar_grid_closes_and_has_triangles_at_its_centre():
    radius, angle = np.meshgrid(np.linspace(0, 1, 4), np.linspace(0, 2 * np.pi, 9))
    points = np.float32([radius * np.cos(angle), radius * np.sin(angle), 0 * radius])
    mesh = dg.Mesh.from_meshio(pyvista.StructuredGrid(*points))
    assert ({name: len(rows) for name, rows in mesh.cells.items()}, mesh.n_facets) == (
        {"triangle": 8, "quad": 16},
        48,
    )
    assert measure(mesh) == pytest.approx(2 * np.sqrt(2))


def test_a_tetrahedron_stored_as_a_hexahedron():
    grid = pyvista.UnstructuredGrid([8, 0, 1, 2, 2, 3, 3, 3, 3], [12], np.r_[np.zeros((1, 3)), np.eye(3)])
    assert dg.Mesh.from_meshio(grid).cells["tetra"].tolist() == [[0, 1, 2, 3]]
