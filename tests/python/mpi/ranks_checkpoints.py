"""What is saved from parts comes back exactly, on any number of ranks."""

import zipfile

import numpy as np
import pytest
from mpi4py import MPI

import dgcalculus as dg
from dgcalculus import mpi
from support.meshes import box, random_field
from support.parts import COMM, LAST, RANK, any_pair, assert_gathers_to, by_hand, each_kind, restrict, split


@pytest.fixture
def path(tmp_path):
    return COMM.bcast(tmp_path) / "state.npz"


@pytest.fixture(scope="module")
def fewer():
    """All ranks but the last, which is alone."""
    return COMM.Split(int(RANK == LAST))


@each_kind
def test_to_fewer_ranks_and_back_to_more(name, path, fewer):
    mesh, part = any_pair(name)
    u = random_field(dg.Space(mesh, 1), (2,)) * (1 + 2j)
    dg.save(path, u=restrict(u, part), t=0.25)
    state = dg.load(path, comm=fewer)
    COMM.Barrier()
    if RANK < LAST or LAST == 0:
        dg.save(path, **state)
    COMM.Barrier()
    state = dg.load(path)
    assert state["t"] == 0.25
    assert_gathers_to(state["u"], u, 0)
    assert_gathers_to(dg.gradient(state["u"], side="plus"), dg.gradient(u, side="plus"), 1e-9)


def test_names_and_data_come_back(path, fewer):
    grid = box(2, 12)
    data = np.ma.masked_greater(np.arange(grid.n_cells), 100)
    mesh = dg.Mesh(
        grid.points, grid.cells, boundaries=grid.boundaries, regions={"a": [0, 200]}, point_sets={"b": [3]},
        point_data={"x": grid.points}, cell_data={"number": data},
    )  # fmt: skip
    dg.save(path, mesh=split(mesh), whole=grid)
    part = dg.load(path, comm=fewer)["mesh"]
    assert abs(part.n_cells * fewer.size / mesh.n_cells - 1) < 0.1
    assert (part.point_data["x"] == part.points).all()
    assert part.cell_data["number"].tolist() == data[part.global_cell_ids].tolist()
    one = dg.project(1, dg.Space(part, 0))
    assert (one.integral("xmin"), one.integral("a")) == pytest.approx((1, 2 / 288))
    assert set(np.concatenate(fewer.allgather(part.global_point_ids[part.point_sets["b"]]))) == {3}
    assert type(dg.load(path)["whole"]) is dg.Mesh


def test_the_same_ranks_get_the_same_parts(path):
    mesh = box(2, 4)
    part = by_hand(mesh, np.arange(mesh.n_cells) % COMM.size, spacing=7)
    u = dg.project("x * y", dg.Space(part, 2))
    dg.save(path, u=u)
    loaded = dg.load(path)["u"]
    np.testing.assert_array_equal(loaded.coefficients, u.coefficients)
    np.testing.assert_array_equal(loaded.space.mesh.points, part.points)
    assert dg.load(path, comm=MPI.COMM_SELF)["u"].error("x * y") < 1e-14


def test_a_serial_run_restarts_on_parts(tmp_path):
    u = random_field(dg.Space(box(2, 8), 2))
    dg.save(tmp_path / "u.npz", u=u)
    loaded = dg.load(tmp_path / "u.npz", comm=COMM)["u"]
    assert isinstance(loaded.space.mesh, mpi.Part)
    assert_gathers_to(loaded, u, 0)


def test_a_failure_leaves_the_last_checkpoint_whole(path, monkeypatch):
    u = dg.project("x", dg.Space(split(box(2, 4)), 1))
    dg.save(path, u=u)
    with pytest.raises(TypeError, match="but it must be a dgcalculus"):
        dg.save(path, u=2 * u, t="late" if RANK == LAST else 1)
    with monkeypatch.context() as patch:
        opened = zipfile.ZipFile.open

        def fill_the_disk(archive, name, *arguments, **options):
            if name.startswith(f"r{min(1, LAST)}_2"):
                raise OSError(28, "No space left on device")
            return opened(archive, name, *arguments, **options)

        patch.setattr(zipfile.ZipFile, "open", fill_the_disk)
        with pytest.raises(OSError, match="No space left"):
            dg.save(path, u=2 * u)
    assert dg.load(path)["u"].error("x") < 1e-14
    assert list(path.parent.iterdir()) == [path]
