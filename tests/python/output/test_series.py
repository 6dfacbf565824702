import numpy as np
import pytest
import pyvista

import dgcalculus as dg
from support.meshes import box

X = dg.project("x", dg.Space(box(2, 2), 2))


def test_a_callback_writes_a_series_that_vtk_reads(tmp_path):
    path = tmp_path / "run & <go>.pvd"
    dg.pde.evolve(lambda t, u: X, X, 1, 0.5, callback=lambda t, u: dg.write(path, time=t, u=u))
    reader = pyvista.get_reader(path)
    assert reader.time_values == list(dg.times(path)) == [0, 0.5, 1]
    for time in reader.time_values:
        reader.set_active_time_value(time)
        (grid,) = reader.read()
        np.testing.assert_allclose(grid["u"], (1 + time) * grid.points[:, 0], atol=1e-12)


def test_a_restart_replaces_the_steps_from_its_time_on(tmp_path):
    path = tmp_path / "run.pvd"
    for time, factor in ((0, 1), (1, 2), (2, 3), (1, 4)):
        dg.write(path, time=time, at_vertices=True, u=factor * X)
    assert [dg.Mesh.read(path, time=t).point_data["u"].max() for t in dg.times(path)] == pytest.approx([1, 4])


def test_a_field_may_be_called_time(tmp_path):
    dg.write(tmp_path / "u.vtu", time=X)
    assert pyvista.read(tmp_path / "u.vtu").array_names == ["time"]


def test_bad_calls_change_nothing(tmp_path):
    (tmp_path / "notes.pvd").write_text("Not a series")
    with pytest.raises(ValueError, match="a step cannot be added"):
        dg.write(tmp_path / "notes.pvd", time=0, u=X)
    with pytest.raises(TypeError, match="time=t"):
        dg.write(tmp_path / "run.pvd", u=X)
    with pytest.raises(TypeError, match=r"only a \.pvd file"):
        dg.write(tmp_path / "run.vtu", time=0, u=X)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["Not a series"]


def test_a_series_that_was_edited_between_two_steps_keeps_the_edit(tmp_path):
    path = tmp_path / "run.pvd"
    for time in (0, 1):
        dg.write(path, time=time, u=X)
    path.write_text(path.read_text().replace('timestep="1.0"', 'timestep="1.5"'))
    dg.write(path, time=2, u=X)
    dg.write(path, time=3, u=X)
    assert dg.times(path).tolist() == [0, 1.5, 2, 3]
