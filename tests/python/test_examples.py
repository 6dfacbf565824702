"""The examples, the docstrings and the code in the manual all run."""

import re
import subprocess
import sys

import numpy as np
import pytest
from matplotlib import pyplot

import dgcalculus as dg
from support.manual import ROOT, code, promised_output, run_script, run_shell
from support.pictures import is_drawn

PAGES = [
    page
    for page in (ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")))
    if "```python" in page.read_text()
    and page.name not in ("mpi.md", "large.md")  # They run under mpiexec, in the tests of MPI and PETSc.
]


@pytest.fixture
def run_example(tmp_path, monkeypatch, capsys):
    def run(name):
        output = run_script(ROOT / "examples" / name, tmp_path / "picture.png", monkeypatch, capsys)
        assert is_drawn(tmp_path / "picture.png")
        return output

    return run


def test_the_demo_shows_the_orders_and_the_delta(run_example):
    rows = [line.split() for line in run_example("jump.py").splitlines()]
    degree, _, _, order, excess = np.array([row for row in rows if row[1] == "8192"], dtype=float).T
    np.testing.assert_allclose(order, degree + 1, atol=0.1)
    assert degree.tolist() == [1, 2, 3]
    assert np.abs(excess).max() < 1e-12


def test_the_collocation_example_shows_where_the_error_vanishes(run_example):
    lines = run_example("collocation.py").splitlines()
    table, almost, exact = (float(line.split()[-1]) for line in lines[:3])
    assert table == pytest.approx(0.0346594474, abs=1e-10)
    assert exact < 1e-13 < almost


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_manuals_code_prints_what_its_comments_say(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    exec(code(page, "python"), {})
    pyplot.close("all")
    assert capsys.readouterr().out.splitlines() == promised_output(code(page, "python"))


def test_the_manuals_commands(tmp_path):
    u = dg.project("x * y", dg.Space(dg.Mesh.box((0, 0), (1, 1), 4), 2))
    for name in ("mesh.msh", "plate.msh", "result.vtu"):
        dg.write(tmp_path / name, at_vertices=True, T=u)
    (tmp_path / "data.csv").write_text("time,height\n0,0\n1,1\n2,4\n3,9\n")
    lines = run_shell(code("docs/command.md", "sh"), tmp_path).splitlines()
    np.testing.assert_allclose(np.loadtxt(lines[-4:], delimiter=",")[:, 2], [0, 2, 4, 6], atol=1e-12)
    mesh = dg.Mesh.read(tmp_path / "out.vtu")
    np.testing.assert_allclose(mesh.point_data["gradient_T"][:, :2], mesh.points[:, ::-1], atol=1e-12)
    assert is_drawn(tmp_path / "out.png")


def test_the_manuals_logger_file_gives_the_ovens_rate_within_its_band(tmp_path):
    run_shell(f"python {ROOT}/examples/make_log.py oven.csv\n{code('docs/tables.md', 'sh')}", tmp_path)
    assert code("docs/tables.md", "text") in (tmp_path / "oven.csv").read_text()
    rate, error = np.genfromtxt(tmp_path / "rate.csv", delimiter=",", skip_header=1, usecols=(2, 3)).T
    t = np.r_[0:4200:10, 4800:7200:10]
    cooling = -160 * (1 - np.exp(-3000 / 900)) * np.exp((3000 - t) / 1500) / 1500
    miss = np.abs(rate - np.where(t < 3000, 160 / 900 * np.exp(-t / 900), cooling))
    assert np.flatnonzero(np.isnan(rate)).tolist() == [100, 101, 102]
    assert np.mean(miss < 2 * error) > 0.9
    assert np.nanmedian(miss) < 2 / 10 / 50  # A difference of two rows has about 2 / 10.
    assert is_drawn(tmp_path / "rate.png")


def test_the_reference_is_current_and_explains_every_name():
    command = [sys.executable, ROOT / "tools" / "reference.py"]
    page = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    assert page == (ROOT / "docs" / "reference.md").read_text(), "Run `make reference`."
    assert re.findall(r".*\|  \|", page) == []


def test_the_manuals_links_lead_somewhere():
    for page in (ROOT / "README.md", *ROOT.glob("docs/*.md")):
        for target in re.findall(r"\]\((?!http)([^)#]+)", page.read_text()):
            assert (page.parent / target).exists(), f"{page.name} links to {target}"


def test_empty_axes_do_not_pass_for_a_picture(tmp_path):
    figure, ax = pyplot.subplots()
    figure.colorbar(ax.imshow(np.full((2, 2), np.nan), clim=(0, 1)))
    ax.set_title("u")
    figure.savefig(tmp_path / "empty.png")
    pyplot.close(figure)
    assert not is_drawn(tmp_path / "empty.png")
