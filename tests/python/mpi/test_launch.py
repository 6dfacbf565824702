"""Runs the files named `ranks_*.py`, and the manual's program, under mpiexec with a time limit."""

import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

import dgcalculus as dg
from support.files import unstructured, write_pvd
from support.manual import code, promised_output, run_shell

HERE = Path(__file__).parent
SECONDS = 600
PYTEST = """
import sys, pytest
from mpi4py import MPI
folder = f"--basetemp={sys.argv[1]}/{MPI.COMM_WORLD.rank}"
sys.exit(pytest.main(["-qx", "-p", "no:cacheprovider", folder, *sys.argv[2:]]))
"""


def launch(command, folder=None):
    return run_shell(
        command,
        folder,
        timeout=SECONDS + 10,
        PYTEST_DISABLE_PLUGIN_AUTOLOAD="1",
        DGCALCULUS_THREADS="1",
        OPENBLAS_NUM_THREADS="1",
        MPIEXEC_TIMEOUT=str(SECONDS),
        MPIR_CVAR_ENABLE_HEAVY_YIELD="1",  # There may be more ranks than cores.
    )


@pytest.mark.parametrize("ranks", [1, 2, 3, 4])
def test_on_ranks(ranks, tmp_path):
    arguments = shlex.join(map(str, [PYTEST, tmp_path, *sorted(HERE.glob("ranks_*.py"))]))
    output = launch(f"mpiexec -n {ranks} python -m mpi4py -c {arguments}")  # mpi4py ends all if one fails.
    assert len(re.findall(r"\d+ passed", output)) == ranks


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
