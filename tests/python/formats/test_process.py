"""The reading process works wherever Python does, and its limits refuse no ordinary file."""

import os
import subprocess
import sys

import numpy as np
import pytest
import pyvista

from dgcalculus._cli import main
from dgcalculus._records import _grids
from dgcalculus.data import _engine
from support.files import command, unstructured, write_xml
from support.meshes import assert_close

NO_INTERPRETER = "sys.executable = ''; sys.exec_prefix = sys.base_exec_prefix = os.getcwd()"
SURROUNDINGS = {
    "the folder is gone": ("os.mkdir('a'); os.chdir('a'); os.rmdir('../a')", {}),
    "the first read's folder is gone": (
        "os.mkdir('a'); os.chdir('a'); dg.Mesh.read(path); os.chdir('..'); os.rmdir('a')",
        {},
    ),
    "Python prints": ("", {"PYTHONPATH": ".", "PYTHONVERBOSE": "1"}),
    "warnings are errors": ("", {"PYTHONWARNINGS": "error"}),
    "the executable is a program": ("sys.executable = '/bin/false'", {}),
    "there is no interpreter": (NO_INTERPRETER, {}),
    "children are ignored": (f"signal.signal(signal.SIGCHLD, signal.SIG_IGN); {NO_INTERPRETER}", {}),
}


@pytest.mark.skipif(sys.platform == "win32", reason="It needs a fork, and to remove a folder in use.")
@pytest.mark.parametrize("case", SURROUNDINGS)
def test_odd_surroundings(case, tmp_path):
    unstructured(2).save(tmp_path / "a.vtu")
    (tmp_path / "sitecustomize.py").write_text("print('Welcome ' * 20000, flush=True)")
    start, variables = SURROUNDINGS[case]
    code = f"import os, signal, sys, dgcalculus as dg\npath = os.path.abspath('a.vtu')\n{start}\n"
    code += "print(dg.Mesh.read(path).n_cells, dg.Mesh.read(path).n_points)"
    run = subprocess.run(
        [sys.executable, "-c", code],
        cwd=tmp_path,
        env=os.environ | variables,
        capture_output=True,
        timeout=100,
    )
    assert run.stdout.split()[-2:] == [b"16", b"25"], run.stderr[-300:]


@pytest.mark.parametrize("shape", [(4, 5, 3), (4, 1, 5), (1, 6, 1)])
def test_a_grid_stays_implicit_and_gives_what_its_cells_do(shape, tmp_path, monkeypatch, capsys):
    random = np.random.default_rng(0)
    grid = pyvista.RectilinearGrid(*(np.cumsum(random.uniform(0.5, 2, n)) for n in shape))
    grid["u"] = random.normal(size=(grid.n_points, 3))
    grid.save(tmp_path / "a.vtr")
    grid.cast_to_unstructured_grid().save(tmp_path / "a.vtu")
    listed = command("gradient", tmp_path / "a.vtu", "--fit", "1")["gradient_u"]
    assert main(["info", str(tmp_path / "a.vtu")]) == 0
    report = capsys.readouterr().out.splitlines()
    listed_sizes = []
    for module in (_grids, _engine):
        monkeypatch.setattr(module, "check_memory_for", lambda counts: listed_sizes.append(np.prod(counts)))
    assert_close(
        command("gradient", tmp_path / "a.vtr", "--fit", "1", out="b.vtr")["gradient_u"], listed, 1e-10
    )
    assert main(["info", str(tmp_path / "a.vtr")]) == 0
    assert capsys.readouterr().out.splitlines()[-4:] == report[-4:]
    assert max(listed_sizes) == max(shape)  # One line at a time.


def test_a_large_image_in_a_small_file(tmp_path, capsys):
    image = pyvista.ImageData(dimensions=(400, 400, 400))
    image["mask"] = np.zeros(image.n_points, np.uint8)
    write_xml(tmp_path / "a.vti", image, "ImageData", block_size=2**24)
    assert (tmp_path / "a.vti").stat().st_size < 200_000
    assert main(["info", str(tmp_path / "a.vti")]) == 0
    assert "64000000 points" in capsys.readouterr().out
