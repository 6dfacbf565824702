"""The examples, the docstrings and the code in the manual all run."""

import re

import numpy as np
import pytest
from matplotlib import pyplot

import dgcalculus as dg
from support.manual import ROOT, code, promised_output, run_script, run_shell, run_tutorial
from support.pictures import is_drawn

TUTORIALS = sorted(ROOT.glob("docs/tutorials/*.md"))
ALL_PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md")])
PAGES = [
    page
    for page in ALL_PAGES
    if "```python" in page.read_text()
    and page not in TUTORIALS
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


@pytest.mark.parametrize("page", TUTORIALS, ids=lambda page: page.name)
def test_a_tutorial_prints_what_it_says_and_draws_its_pictures(page, tmp_path, capsys):
    place = run_tutorial(page, tmp_path)
    pyplot.close("all")
    assert capsys.readouterr().out.splitlines() == promised_output(code(page, "python"))
    pictures = re.findall(r"\]\(.*/(\w+\.png)\)", page.read_text())
    assert pictures
    assert all(is_drawn(place / name) for name in pictures)


def test_the_first_commands_of_the_readme_and_of_the_page_on_solvers(tmp_path):
    u = dg.project("x * y", dg.Space(dg.Mesh.box((0, 0), (1, 1), 4), 2))
    dg.write(tmp_path / "result.vtu", at_vertices=True, T=u)
    (tmp_path / "log.csv").write_text("time,height\n" + "".join(f"{t},{t * t}\n" for t in range(9)))
    run_shell(re.sub(r"^make .*", "", code("README.md", "sh"), flags=re.MULTILINE), tmp_path)
    mesh = dg.Mesh.read(tmp_path / "out.vtu")
    np.testing.assert_allclose(mesh.point_data["q"][:, :2], -45 * mesh.points[:, ::-1], atol=1e-10)
    rates = np.loadtxt(tmp_path / "rate.csv", delimiter=",", skiprows=1)
    np.testing.assert_allclose(rates[:, 2], 2 * np.arange(9), atol=1e-10)
    run_shell(code("docs/solvers.md", "sh"), tmp_path)
    arrays = dg.Mesh.read(tmp_path / "out.vtu").point_data
    np.testing.assert_allclose(arrays["gradient_T"][:, :2], mesh.points[:, ::-1], atol=1e-10)
    assert arrays["gradient_T_error"].shape == (len(mesh.points),)


def test_some_test_runs_each_block_of_the_manual():
    """A page's commands need its name in a test. `.ci/run` runs those for make and pip."""
    sources = [*ROOT.glob("tests/**/test_*.py"), ROOT / "tools" / "test-packages"]
    tests, script = "".join(path.read_text() for path in sources), (ROOT / ".ci" / "run").read_text()
    for page in ALL_PAGES:
        assert set(re.findall(r"^```(\w+)", page.read_text(), re.MULTILINE)) <= {"python", "sh", "text"}
        lines = [line.partition("#")[0].strip() for line in code(page, "sh").splitlines()]
        for line in filter(None, lines):
            if line.startswith("make "):
                assert f"\n{line}\n" in script
            elif line.startswith("pip "):
                assert page in TUTORIALS
            else:
                assert page in TUTORIALS or page.relative_to(ROOT).as_posix() in tests, f"{page.name}: {line}"


def test_the_manuals_links_lead_somewhere():
    for page in ALL_PAGES:
        for target in re.findall(r"\]\((?!http)([^)#]+)", page.read_text()):
            assert (page.parent / target).exists(), f"{page.name} links to {target}"


def test_the_changelog_starts_with_this_version():
    assert re.findall(r"^## (.*)", (ROOT / "CHANGELOG.md").read_text(), re.MULTILINE)[0] == dg.__version__


def test_empty_axes_do_not_pass_for_a_picture(tmp_path):
    figure, ax = pyplot.subplots()
    figure.colorbar(ax.imshow(np.full((2, 2), np.nan), clim=(0, 1)))
    ax.set_title("u")
    figure.savefig(tmp_path / "empty.png")
    pyplot.close(figure)
    assert not is_drawn(tmp_path / "empty.png")
