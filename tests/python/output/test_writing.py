import numpy as np
import pytest
import pyvista
from vtkmodules.vtkCommonCore import reference

import dgcalculus as dg
from dgcalculus._formats import _writing
from support import cells
from support.meshes import KINDS, assert_close, box, of_kind, random_field


@pytest.mark.parametrize("kind", [*KINDS, "line", "triangle", "tetra"])
@pytest.mark.parametrize("degree", [0, 3, 4, 7])
def test_vtk_interpolates_the_fields_values(kind, degree, tmp_path):
    u = random_field(dg.Space(of_kind(kind, 2), degree))
    dim = u.space.mesh.dim
    dg.write(tmp_path / "u.vtu", u=u)
    grid = pyvista.read(tmp_path / "u.vtu")
    assert grid.n_cells == u.space.mesh.n_cells
    points, values = [], []
    for number in range(grid.n_cells):
        cell = grid.GetCell(number)
        nodes = [cell.GetPointId(k) for k in range(cell.GetNumberOfPoints())]
        for xi in cells.random_inside(["line", "triangle", "tetra"][dim - 1], 2, number):
            x, weights = [0.0] * 3, [0.0] * len(nodes)
            cell.EvaluateLocation(reference(0), np.pad(xi, (0, 3 - dim)), x, weights)
            points.append(x[:dim])
            values.append(grid["u"][nodes] @ weights)
    assert_close(values, u(*np.transpose(points)), 1e-11)


@pytest.mark.parametrize("kind", ["tetra", "cube"])
def test_mirrored_cells_get_a_positive_volume(kind, tmp_path):
    dg.write(tmp_path / "u.vtu", u=dg.project(1, dg.Space(of_kind(kind), 2)))
    assert pyvista.read(tmp_path / "u.vtu").integrate_data()["u"][0] == pytest.approx(1)


@pytest.mark.parametrize("at_vertices", [False, True])
def test_components_degrees_and_odd_names(at_vertices, tmp_path):
    mesh = box(2, 2)
    u = dg.project("x*y + 2j", dg.Space(mesh, 2))
    fields = {"u": u, "flux": dg.gradient(u.real, dg.Space(mesh, 1)), 'σ <"&>': dg.hessian(u.real)}  # noqa: RUF001
    dg.write(tmp_path / "u.vtu", at_vertices=at_vertices, **fields)
    grid = pyvista.read(tmp_path / "u.vtu")
    x, y, z = grid.points.T
    assert grid.n_points == (9 if at_vertices else 48)
    assert_close(np.c_[grid["u_real"], grid["u_imag"], grid["flux"]], np.c_[x * y, 2 + z, y, x, z])
    assert_close(grid[list(fields)[2]], np.tile([0, 1, 0, 1, 0, 0, 0, 0, 0], (len(x), 1)))


@pytest.mark.parametrize("suffix", [".vtk", ".msh", ".ply", ".dat", ".avs"])
def test_vertex_values_in_other_formats(suffix, tmp_path, capfd):
    mesh = box(2, 2)
    u = dg.project("x*y", dg.Space(mesh, 2))
    dg.write(tmp_path / f"u{suffix}", u=u, g=dg.gradient(u))
    assert capfd.readouterr() == ("", "")
    again = dg.Mesh.read(tmp_path / f"u{suffix}")
    np.testing.assert_array_equal(again.cells["triangle"], mesh.cells["triangle"])
    x, y = mesh.points.T
    data = again.point_data
    assert_close(np.c_[data["u"], data["g"][:, 0] if "g" in data else data["g_0"]], np.c_[x * y, y])


def test_a_format_without_data_says_so(tmp_path):
    with pytest.warns(UserWarning, match="holds no point data, so u.inp lacks 'u'"):
        dg.write(tmp_path / "u.inp", u=dg.project(1, dg.Space(box(2, 1), 0)))


@pytest.mark.parametrize(
    ("function", "module", "writer"), [(dg.write, _writing, "write_xml"), (dg.save, np, "savez")]
)
def test_a_failure_leaves_the_old_file(function, module, writer, tmp_path, monkeypatch):
    def fail(file, *args, **kwargs):
        (file.write if hasattr(file, "write") else file.write_bytes)(b"half")
        raise OSError("The disk is full.")

    path, u = tmp_path / "u.vtu", dg.project(1, dg.Space(box(2, 1), 0))
    path.write_text("old")
    path.chmod(0o640)
    with monkeypatch.context() as patch:
        patch.setattr(module, writer, fail)
        with pytest.raises(OSError, match="disk is full"):
            function(path, u=u)
    assert (list(tmp_path.iterdir()), path.read_text()) == ([path], "old")
    function(path, u=u)
    assert (list(tmp_path.iterdir()), path.stat().st_mode & 0o777) == ([path], 0o640)


def test_bad_arguments(tmp_path):
    u, w = (dg.project(1, dg.Space(box(2, 1), 0)) for _ in range(2))
    for name, arguments, error, message in [
        ("u.vtu", {}, TypeError, "nothing to write"),
        ("u.vtu", {"u": [1]}, TypeError, r"u is \[1\]"),
        ("u.vtu", {"u": u, "w": w}, ValueError, "different meshes"),
        ("u.npz", {"u": u}, ValueError, "use save"),
        ("u.vtk", {"u": u, "at_vertices": False}, ValueError, r"only a \.vtu"),
        ("missing/u.vtu", {"u": u}, FileNotFoundError, "No such folder"),
    ]:
        with pytest.raises(error, match=message):
            dg.write(tmp_path / name, **arguments)
    assert list(tmp_path.iterdir()) == []
