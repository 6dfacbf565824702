"""The command `compute`: its outputs, its pictures, the manual's recipes and ParaView's plug-in."""

import re
import runpy
import shlex
import sys
import types

import numpy as np
import pandas as pd
import pytest
import pyvista as pv
from matplotlib.figure import Figure
from vtkmodules.util.vtkAlgorithm import VTKPythonAlgorithmBase

import dgcalculus as dg
from dgcalculus._cli import main
from support.manual import ROOT, code
from support.meshes import assert_close
from support.pictures import is_drawn

MAKER = runpy.run_path(str(ROOT / "examples" / "make_results.py"))


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    MAKER["write_pipe"](tmp_path)
    capsys.readouterr()

    def run(line, status=0):
        found = main(shlex.split(line))
        text, said = capsys.readouterr()
        assert found == status, said
        return said if status else text

    return run


@pytest.fixture
def drawn(monkeypatch):
    """The axes of each figure that is saved."""
    figures, save = [], Figure.savefig
    monkeypatch.setattr(
        Figure, "savefig", lambda figure, *a, **k: figures.append(figure.axes) or save(figure, *a, **k)
    )
    return figures


def number(name, text):
    return float(re.search(rf"^{name} = (\S+)$", text, re.MULTILINE)[1])


def test_the_recipes(run, tmp_path):
    MAKER["write_case"](tmp_path / "case")
    MAKER["write_plate"](tmp_path / "plate.vtu")
    MAKER["write_piv"](tmp_path / "piv.csv")
    lines = code("docs/recipes.md", "sh").replace("\n\n", "\n").splitlines()
    assert code("README.md", "sh").splitlines()[0] + " --plot flux.png" in lines
    text = "".join(run(line.removeprefix("dgcalculus")) for line in lines)
    for line in lines:
        assert is_drawn(tmp_path / line.split()[-1])
        assert f"(pictures/recipes/{line.split()[-1]})" in (ROOT / "docs" / "recipes.md").read_text()

    # Stokes's drag on a cylinder inside another, four times as wide.
    forces, drag = pd.read_csv("forces.csv"), 4 * np.pi * 0.1 / (np.log(4) - 15 / 17)
    np.testing.assert_allclose(forces.F_x, drag * (1 + np.sin(forces.time) / 2), rtol=0.02)
    shear = pd.read_csv("shear.csv")
    assert abs(shear.tau_x * shear.x + shear.tau_y * shear.y).max() < 1e-9
    assert pd.read_csv("swirl.csv").swirl.min() == pytest.approx(-1 / 16, rel=0.05)
    profile = pd.read_csv("profile.csv")
    np.testing.assert_allclose(
        profile.q_x, 45 * (80 / np.log(2) / profile.x + 20 / profile.x**2 + 5), rtol=5e-3
    )
    assert number("Q", text) == pytest.approx(-2 * np.pi * 45 * 80 / np.log(2), rel=2e-3)
    assert number("peak", text) == pytest.approx(300, rel=1e-3)
    assert pv.read("mises.vtu").field_data["peak"] == pytest.approx(300, rel=1e-3)


def test_a_short_form_is_its_formula(run):
    run("gradient result.vtu --field T --error -o short.vtu")
    run("compute result.vtu gradient_T=gradient(T) --error -o long.vtu")
    short, long = pv.read("short.vtu"), pv.read("long.vtu")
    for name in ("T", "gradient_T", "gradient_T_error"):
        assert_close(long[name], short[name])


def test_a_boundary_is_written_as_its_surface(run, tmp_path):
    MAKER["write_plate"](tmp_path / "plate.vtu")
    run("compute plate.vtu X=x A=integral(1) --on boundary -o edge.vtu")
    edge = pv.read("edge.vtu")
    assert set(edge.celltypes) == {pv.CellType.QUADRATIC_EDGE}
    assert_close(edge["X"], edge.points[:, 0])
    assert_close(edge.field_data["A"], [6 + 2.5 * np.pi], 1e-6)
    run("compute pipe.msh N=n --on inner --at cells -o inner.vtu")
    inner = pv.read("inner.vtu")
    assert_close(inner["N"], -inner.cell_centers().points, 1e-3)


def test_what_starts_with_a_minus(run):
    assert run("compute result.vtu -2*mean(y) --along -1.9,0.1 -1.1,0.1 7") == "-2*mean(y) = -0.2\n"


def test_all_steps(run, tmp_path):
    space = dg.Space(dg.Mesh.box((0, 0), (1, 1), 2), 1)
    for time in (0, 1, 3):
        dg.write(tmp_path / "u.pvd", time=time, at_vertices=True, u=dg.project(f"{time} * x", space))
    header, *rows = run("compute u.pvd r=dt(u) R=integral(r) --time all").splitlines()
    assert header == "time,R"
    assert_close(np.loadtxt(rows, delimiter=","), [[0, 0.5], [1, 0.5], [3, 0.5]])
    run("compute u.pvd u --time all --along 0,0 1,0 --count 2 -o lines.csv")
    assert_close(pd.read_csv("lines.csv")[["time", "u"]].to_numpy()[1::2], [[0, 0], [1, 1], [3, 3]])
    run("compute u.pvd r=dt(u) --time all -o r.pvd")
    assert_close(dg.data.compute("max(r)", "r.pvd", time="all"), [1, 1, 1])


def test_the_colours_suit_the_result(run, drawn):
    run("compute result.vtu 'w = curl(vector(0, x * x + x, 0))' T gradient(T) --plot a.png")
    vorticity, level, size = (ax for ax in drawn[0] if ax.get_title())
    assert vorticity.get_title() == "w, z component"
    assert vorticity.collections[0].get_clim() == pytest.approx((-5, 5))
    assert level.collections[0].get_cmap().name == "viridis"
    assert size.get_title() == "gradient(T), magnitude"


def test_a_wall_is_drawn_in_its_order(run, drawn):
    run("compute pipe.msh x --on inner --plot a.png")
    length, x = drawn[0][0].lines[0].get_data()
    assert_close(x, -np.cos(length), 2e-3)
    pv.ImageData(dimensions=(3, 3, 3)).save("cube.vti")
    run("compute cube.vti x --on boundary --plot b.png")
    assert is_drawn("b.png")


def test_a_table(run, tmp_path):
    x, y = np.random.default_rng(0).random((2, 60))
    stretched = {"X (mm)": x, "Y (mm)": y, "U (mm)": x / 2, "V (mm)": 0 * y}
    pd.DataFrame(stretched).to_csv("dic.csv", index=False)
    text = run("compute dic.csv '`=E` = green_strain(vector(U, V))' peak=max(`=E`)[0,0] -o out.csv")
    out = pd.read_csv("out.csv")
    assert list(out) == ["X (mm)", "Y (mm)", "'=E_xx", "'=E_xy", "'=E_yx", "'=E_yy"]
    assert_close([out["'=E_xx"].min(), number("peak", text)], [0.625, 0.625])
    (tmp_path / "log.csv").write_text(
        "time,level\n" + "".join(f"2024-01-01 00:0{k},{k * k}\n" for k in range(6))
    )
    rows = run("compute log.csv r=60*dt(level) --plot r.png").splitlines()
    assert rows[0] == "time,r"
    assert_close(float(rows[-1].removeprefix("2024-01-01 00:05,")), 10)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("T=2*T -o out.vtu", "already has an array 'T'"),
        ("q=T --on boundary -o result.vtu", "would lose its mesh"),
        ("mean(T) --plot a.png", "--plot draws an array"),
        ("T --time all --plot a.png", "history of a number"),
        ("n", "needs --on"),
        ("sqrt(-T)", "NaN everywhere"),
        ("q=T -o q.npz", "mesh file or a .csv"),
        ("dt(T)", "at least two steps"),
    ],
)
def test_a_refusal_costs_nothing(run, tmp_path, arguments, message):
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    assert message in run(f"compute result.vtu {arguments}", status=1)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_the_plugin_calls_the_command(run, monkeypatch):
    """With plain VTK, and decorators that do nothing. `make test-paraview` has the real ones."""

    class Decorators:
        def __getattr__(self, name):
            return lambda *_, **__: lambda item: item

    stand_in = types.SimpleNamespace(VTKPythonAlgorithmBase=VTKPythonAlgorithmBase)
    stand_in.smdomain = stand_in.smproperty = stand_in.smproxy = Decorators()
    monkeypatch.setitem(sys.modules, "paraview.util.vtkAlgorithm", stand_in)
    monkeypatch.setenv("PYTHONHOME", "/where/paraview/keeps/its/own")
    run("paraview-plugin -o filter.py")
    made = runpy.run_path("filter.py")["DGCalculusCompute"]()
    made.SetInputDataObject(pv.ImageData(dimensions=(3, 3, 3)))
    made.SetFormula("-curl(vector(y, -x, 0))[2]\nV = integral(1)")
    made.Update()
    found = pv.wrap(made.GetOutputDataObject(0))
    assert_close(found["-curl(vector(y, -x, 0))[2]"], np.full(27, 2))
    assert_close(found.field_data["V"], [8])


def test_a_formula_as_a_name_stays_text(run):
    run("compute result.vtu 'T < 50 & x > 0' -o out.vtu")
    found = pv.read("out.vtu")
    assert_close(found["T < 50 & x > 0"], 1.0 * ((found["T"] < 50) & (found.points[:, 0] > 0)))
