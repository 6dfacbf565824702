"""Arrays with leading axes, and series of steps on one mesh."""

import pickle

import dask.array
import numpy as np
import pytest
import xarray as xr

import dgcalculus as dg
from dgcalculus import _core, data
from support.fields import vtk_grid
from support.meshes import assert_close, box, jitter

MESH = jitter(box(2, 7), 1 / 7)
RATES = np.arange(1.0, 6)
X, Y = np.linspace(0, 1, 9), np.linspace(0, 2, 7)


def fields(x, y):
    """r x^2 + x y for each rate r, and the gradients."""
    r = RATES.reshape(-1, *[1] * x.ndim)
    return r * x**2 + x * y, np.stack([2 * r * x + y, x + 0 * r], axis=-1)


def weather():
    u, slopes = fields(*np.meshgrid(X, Y))
    times = np.arange("2024-01-01", "2024-01-06", dtype="datetime64[D]")
    coords = {"time": times, "level": [1000.0, 850], "y": Y, "x": X}
    return xr.DataArray(np.stack([u, 2 * u], 1), coords, name="u"), np.stack([slopes, 2 * slopes], 1)


@pytest.mark.parametrize("kind", ["mesh", "pyvista", "points", "grid"])
@pytest.mark.parametrize("chunks", [None, 2])
def test_each_step_gets_its_own_gradient(kind, chunks):
    where = {"mesh": MESH, "pyvista": vtk_grid(MESH), "points": MESH.points, "grid": (X, Y)}[kind]
    u, slopes = fields(*(np.meshgrid(X, Y, indexing="ij") if kind == "grid" else MESH.points.T))
    found, errors = data.gradient(dask.array.from_array(u, chunks) if chunks else u, where, return_error=True)
    assert isinstance(found, dask.array.Array if chunks else np.ndarray)
    assert_close(np.asarray(found)[..., :2], slopes, 1e-9)
    assert_close(np.asarray(errors)[3], data.gradient(u[3], where, return_error=True)[1], 1e-9)


def test_vectors_complex_values_and_two_leading_axes():
    u, slopes = fields(*MESH.points.T)
    assert_close(data.divergence(slopes, MESH), 2 * RATES[:, None] + 0 * u, 1e-9)
    assert_close(data.laplacian(np.stack([u, -u]), MESH)[1], -2 * RATES[:, None] + 0 * u, 1e-8)
    found, errors = data.gradient(dask.array.from_array(1j * u, (2, -1)), MESH, return_error=True)
    assert_close(found.compute(), 1j * slopes, 1e-9)
    assert errors.compute().dtype == float
    assert_close(data.derivative(np.outer(RATES, X**2), X), np.outer(RATES, 2 * X), 1e-9)


@pytest.mark.parametrize("seed", range(3))
def test_steps_do_not_affect_one_another(seed):
    rng, mesh = np.random.default_rng(seed), jitter(box(2, 20), 1 / 20)
    u = fields(*mesh.points.T)[0] + 10.0 ** rng.uniform(-6, -1, (5, 1)) * rng.normal(size=(5, mesh.n_points))
    u[2, 17] = np.nan
    alone = [data.gradient(step, mesh) for step in u]
    np.testing.assert_allclose(data.gradient(u, mesh), alone, atol=1e-9)


def test_about_an_axis_each_step_is_a_scalar():
    mesh = dg.Mesh.box((1, 0), (2, 1), 6)
    u = np.outer(RATES, mesh.points[:, 0] ** 2)
    assert_close(data.laplacian(u, mesh, axisymmetric="y"), 4 * RATES[:, None] + 0 * u, 1e-8)


@pytest.mark.parametrize("is_chunked", [False, True])
def test_times_and_levels_count_steps_if_there_are_too_many_directions(is_chunked):
    u, slopes = weather()
    u = u.chunk(time=2) if is_chunked else u
    found = data.gradient(u)
    assert found.dims == (*u.dims, "direction")
    assert (found.chunks is not None) == is_chunked
    assert_close(found.sel(direction=["x", "y"]).to_numpy(), slopes, 1e-9)
    spread = data.divergence(found)
    assert_close(spread.isel(level=0, x=3, y=2).to_numpy(), 2 * RATES, 1e-8)
    along = data.derivative(u, axis="x")
    assert isinstance(along.data, np.ndarray)
    assert_close(along.to_numpy(), slopes[..., 0], 1e-9)


def test_directions_may_be_named():
    u, slopes = weather()
    u = u.isel(level=0).transpose("y", "time", "x")
    assert list(data.gradient(u).direction) == ["y", "time", "x"]
    found = data.gradient(u, ("x", "y"))
    assert found.dims == (*u.dims, "direction")
    assert_close(found.transpose("time", ...).to_numpy(), slopes[:, 0], 1e-9)
    assert_close(data.derivative(u, ("x", "y"), "y").to_numpy(), found.sel(direction="y").to_numpy(), 1e-9)
    with pytest.raises(ValueError, match="but the dimensions are"):
        data.gradient(u, ("x", "z"))
    with pytest.raises(ValueError, match=r"where=\('c', 'd'\)"):
        data.gradient(xr.DataArray(np.zeros((4, 4, 4, 4)), dims=list("abcd")))


def test_labels_tell_two_steps_from_a_vector():
    u, slopes = fields(*MESH.points.T)
    assert_close(data.gradient(xr.DataArray(u[:2], dims=("time", "node")), MESH).to_numpy(), slopes[:2], 1e-9)
    found = data.divergence(xr.DataArray(slopes[0].T, dims=("component", "node")), MESH)
    assert_close(found.to_numpy(), 2 + 0 * u[0], 1e-9)


def test_a_chunk_is_read_only_when_it_is_needed():
    u, slopes = fields(*MESH.points.T)
    read = []

    def noting(block):
        read.append(block.shape)
        return block

    lazy = dask.array.from_array(u, (1, -1)).map_blocks(noting, meta=u[:0, :0])
    found = data.gradient(lazy, MESH)
    assert len(read) == 1
    assert_close(found[3].compute(), slopes[3], 1e-9)
    assert len(read) == 2
    shipped = pytest.importorskip("cloudpickle").dumps(data.gradient(dask.array.from_array(u, (2, -1)), MESH))
    assert_close(pickle.loads(shipped).compute(), slopes, 1e-9)


@pytest.mark.parametrize("moves", [False, True])
@pytest.mark.parametrize("command", [["gradient"], ["compute", "g = gradient(u)"]])
def test_a_series_keeps_its_geometry_only_while_that_stays(tmp_path, monkeypatch, moves, command):
    from dgcalculus._cli import main

    entries, expected = [], []
    for k in range(3):
        grid = vtk_grid(MESH)
        grid.points = grid.points * (1 + k * moves)
        u, slopes = fields(*grid.points.T[:2])
        grid["u"] = u[k]
        grid.save(tmp_path / f"{k}.vtu")
        entries.append(f'<DataSet timestep="{k}" file="{k}.vtu"/>')
        expected.append(slopes[k])
    series = tmp_path / "in.pvd"
    series.write_text(f'<VTKFile type="Collection"><Collection>{"".join(entries)}</Collection></VTKFile>')
    made, make = [], _core.Differentiator.of_cells
    monkeypatch.setattr(_core.Differentiator, "of_cells", lambda *given: made.append(1) or make(*given))
    main([command[0], str(series), *command[1:], "--time", "all", "-o", str(tmp_path / "out.pvd")])
    assert len(made) == (3 if moves else 1)
    for k, slopes in enumerate(expected):
        arrays = dg.Mesh.read(tmp_path / "out.pvd", time=k).point_data
        assert_close(next(arrays[name] for name in arrays if name != "u")[:, :2], slopes, 1e-9)
