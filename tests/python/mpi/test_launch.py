"""Runs the files named `ranks_*.py`, and the manual's program, under mpiexec with a time limit."""

import subprocess
import sys
from pathlib import Path

import pytest

import dgcalculus as dg
from support.files import unstructured, write_pvd
from support.launching import launch, run_on_ranks
from support.manual import code, promised_output

HERE = Path(__file__).parent


@pytest.mark.parametrize("ranks", [1, 2, 3, 4])
def test_on_ranks(ranks, tmp_path):
    """Iterations are slow on more ranks than cores. The tests of PETSc have the same solves on four."""
    files = [file for file in HERE.glob("ranks_*.py") if ranks <= 2 or file.name != "ranks_solvers.py"]
    run_on_ranks(ranks, files, tmp_path)


RESTART = """
import dgcalculus as dg
state = dg.load("state.npz")
print(type(state["u"].space.mesh).__name__, state["u"].error("x * y") < 1e-14)
dg.save("state.npz", **state)
"""


def test_a_run_restarts_on_other_ranks_and_opens_whole(tmp_path):
    mesh = "mpi.distribute(dg.Mesh.box((0, 0), (1, 1), 8))"
    (tmp_path / "start.py").write_text(
        "import dgcalculus as dg\nfrom dgcalculus import mpi\n"
        f"dg.save('state.npz', u=dg.project('x * y', dg.Space({mesh}, 2)), t=0.5)"
    )
    (tmp_path / "restart.py").write_text(RESTART)
    launch("mpiexec -n 3 python -m mpi4py start.py", tmp_path)
    for ranks in (1, 2):
        output = launch(f"mpiexec -n {ranks} python -m mpi4py restart.py", tmp_path)
        assert (output.count("Part"), output.count("True")) == (ranks, ranks)
    state, mesh = dg.load(tmp_path / "state.npz"), dg.Mesh.box((0, 0), (1, 1), 8)
    assert (type(state["u"].space.mesh), state["t"]) == (dg.Mesh, 0.5)
    assert state["u"].coefficients == pytest.approx(
        dg.project("x * y", dg.Space(mesh, 2)).coefficients, abs=1e-14
    )


def test_the_manuals_program_and_command(tmp_path):
    program = code("docs/mpi.md", "python")
    (tmp_path / "program.py").write_text(program)
    (expected,) = promised_output(program)
    assert launch(code("docs/mpi.md", "sh"), tmp_path).count(expected) == 4


@pytest.mark.parametrize("ranks", [2, 4])
def test_ranks_share_the_steps_of_a_series(ranks, tmp_path):
    grids = [unstructured(2) for _ in range(3)]
    for time, grid in enumerate(grids):
        grid["f"] *= time
    write_pvd(tmp_path / "in.pvd", [(time, 0, grid) for time, grid in enumerate(grids)])
    command = f"mpiexec -n {ranks} python -m dgcalculus derivative in.pvd --field f --axis y --time all -o"
    assert launch(f"{command} out.pvd", tmp_path).count(f"Wrote out.pvd, with 3 steps on {ranks} ranks") == 1
    for time in range(3):
        mesh = dg.Mesh.read(tmp_path / "out.pvd", time=float(time))
        assert mesh.point_data["derivative_f"] == pytest.approx(time * mesh.points[:, 0], abs=1e-10)
    (tmp_path / "step1.vtu").unlink()
    assert launch(f"! {command} bad.pvd 2>&1", tmp_path).count("'step1.vtu', which is missing") == 1
    assert list(tmp_path.glob("*bad*")) == []


def test_without_mpi4py_only_the_extra_is_missing():
    program = (
        "import sys; sys.modules['mpi4py'] = None\n"
        "from dgcalculus import *\n"
        "print(derivative('x', Space(Mesh.interval([0, 2]), 1)).integral().round(9))\n"
        "import dgcalculus.mpi"
    )
    run = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert run.stdout == "2.0\n"
    assert 'pip install "dgcalculus[mpi]"' in run.stderr


def test_a_whole_mesh_is_written_as_one_piece(tmp_path):
    import pyvista

    dg.write(tmp_path / "u.pvtu", u=dg.project("x + y", dg.Space(dg.Mesh.box((0, 0), (1, 1), 2), 2)))
    grid = pyvista.read(tmp_path / "u.pvtu")
    assert grid["u"] == pytest.approx(grid.points.sum(axis=1), abs=1e-14)
