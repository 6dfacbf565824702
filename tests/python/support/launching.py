"""Runs commands and files of tests under mpiexec, with a time limit."""

import re
import shlex

from support.manual import run_shell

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


def run_on_ranks(ranks, files, folder):
    arguments = shlex.join(map(str, [PYTEST, folder, *sorted(files)]))
    output = launch(f"mpiexec -n {ranks} python -m mpi4py -c {arguments}")  # mpi4py ends all if one fails.
    assert len(re.findall(r"\d+ passed", output)) == ranks
