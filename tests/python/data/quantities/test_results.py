"""Quantities on the boundary of finite volume results, and over the steps of a file."""

import json
import weakref
import zipfile

import numpy as np
import pytest
import pyvista as pv

import dgcalculus as dg
from dgcalculus import _formats
from dgcalculus.data import compute
from support.foam import EMPTY, Case, layer, rest, side
from support.manual import ROOT
from support.meshes import assert_close

SOLVED = ROOT.parent / "shared" / "solved"
needs_solved = pytest.mark.skipif(not SOLVED.exists(), reason="The solved cases are not beside the project.")


@pytest.fixture
def channel(tmp_path):
    """On 6 by 5 cells, U = (y, 0, 0) and p = 3 - x + y. The floor has a wall function."""
    case, (points, cells, centres) = Case(tmp_path), layer()
    faces = case.mesh(
        points, cells, EMPTY | {"floor": side(1, 0), "lid": side(1, 1), "ends": rest("type patch;")}
    )
    (x, y, _), empty = centres.T, dict.fromkeys(EMPTY, "type empty;")
    moving = {"floor": "type noSlip;", "lid": 0 * faces["lid"] + [1, 0, 0], "ends": "type zeroGradient;"}
    case.field("1/U", np.outer(y, [1, 0, 0]), empty | moving)
    closed = dict.fromkeys(("floor", "lid", "ends"), "type zeroGradient;")
    case.field("1/p", 3 - x + y, empty | closed)
    case.field("1/nut", 0 * x + 9, empty | closed | {"floor": "type nutkWallFunction; value uniform 0.5;"})
    return tmp_path


def test_a_wall_has_the_solvers_own_values(channel):
    for where in (channel, dg.Mesh.read(channel)):
        found = compute(
            "tau = wall_shear(U, 2 + nut); P = p + x; F = integral(p * n + tau)", where, on="floor"
        )
        assert_close(found["tau"], np.tile([2.5, 0, 0], (6, 1)))
        assert_close(found["P"], np.full(6, 3.1))
        assert_close(found["F"], [0.25, -0.26, 0])
        assert_close(compute("integral(abs(U @ n))", where, on="ends"), 0.1)
        assert_close(compute("mean(curl(U))", where, on=["lid", "floor"]), [0, 0, -1])


def test_the_values_of_wall_functions_are_saved(channel):
    dg.save(channel / "u.npz", u=dg.project(0, dg.Space(dg.Mesh.read(channel), 0)))
    found = compute("a = mean(nut); b = mean(p)", dg.load(channel / "u.npz")["u"].space.mesh, on="floor")
    assert (found["a"], found["b"]) == pytest.approx((0.5, 2.6))


def test_an_expression_has_the_conditions_of_its_arrays(channel):
    assert_close(compute("gradient(3 * U[0])", channel), 3 * compute("gradient(U)[0]", channel))
    # The difference from the first cell, of which the centre is at y = 0.1.
    assert_close(compute("gradient(U @ U) @ n", channel, on="floor"), np.full(6, -0.1))
    assert_close(compute("gradient(U[0] + x)", channel, on="lid"), np.tile([1, 1, 0], (6, 1)))


def test_rates_have_the_conditions_of_their_steps(channel):
    case, (_, _, centres) = Case(channel), layer()
    walls = {"floor": "type noSlip;", "lid": np.tile([3.0, 0, 0], (6, 1)), "ends": "type zeroGradient;"}
    case.field("2/U", np.outer(centres[:, 1], [3, 0, 0]), dict.fromkeys(EMPTY, "type empty;") | walls)
    found = compute(
        "a = mean(dt(wall_shear(U, 1))); b = mean(wall_shear(dt(U), 1))", channel, on="floor", time=1
    )
    assert_close([found["a"], found["b"]], [[2, 0, 0]] * 2)


def test_a_profile_of_cell_data_is_linear_in_each_cell(channel):
    assert_close(compute("U[0]", channel, along=((0.3, 0), (0.7, 1), 17)), np.linspace(0, 1, 17))
    assert_close(compute("integral(U[0])", channel, along=((0.3, 0), (0.3, 1), 17)), 0.5)


def test_given_values_and_none():
    mesh = dg.Mesh.box((0, 0), (1, 1), 5)
    mesh.cell_data["T"] = mesh.points[mesh.cells["triangle"]].mean(axis=1) @ [2, 3]
    found = compute("gradient(T)", mesh, on="ymax", boundary={"ymax": "2 * x + 3"})
    assert_close(found, np.tile([2, 3], (5, 1)))
    with pytest.warns(UserWarning, match="T has no boundary value on 5 of the 5 faces of 'ymax'"):
        assert_close(compute("T - 2 * x", mesh, on="ymax"), np.full(5, 3))


TIMES = np.array([0, 0.5, 0.7, 1.5, 2, 2.25, 3, 4])


@pytest.fixture
def series(tmp_path):
    space = dg.Space(dg.Mesh.box((0, 0), (1, 1), 3), 1)
    for time in TIMES:
        dg.write(tmp_path / "u.pvd", time=time, at_vertices=True, u=dg.project(f"{time}**2 * x", space))
    return tmp_path / "u.pvd"


def test_rates_over_uneven_steps(series):
    formula = "a = dt(integral(u)); b = mean(gradient(dt(u))[0]); c = dt(dt(u)) - 2 * x; T = t"
    found = compute(formula, series, time="all")
    assert_close([found["a"], found["b"] / 2, found["T"]], [TIMES] * 3)
    assert_close(found["c"], np.zeros((8, 16)), 1e-10)
    assert_close(compute("integral(dt(u * n))", series, time=1.5, on="boundary"), [3, 0, 0])


def test_the_rate_of_a_number_needs_no_fixed_mesh(tmp_path):
    for time in (1, 2, 3):
        field = dg.project(f"{time} * x", dg.Space(dg.Mesh.box((0, 0), (1, 1), 2 * time), 1))
        dg.write(tmp_path / "u.pvd", time=time, at_vertices=True, u=field)
    assert_close(compute("dt(integral(u))", tmp_path / "u.pvd", time="all"), [0.5] * 3)
    with pytest.raises(ValueError, match="different meshes"):
        compute("dt(u)", tmp_path / "u.pvd", time="last")


def test_only_the_steps_that_are_needed_are_held(series, monkeypatch):
    records, held, read = [], [], _formats.read

    def counted(*arguments):
        records.append(weakref.ref(record := read(*arguments)))
        held.append(sum(own() is not None for own in records))
        return record

    monkeypatch.setattr(_formats, "read", counted)
    compute("integral(gradient(dt(u)))", series, time="all")
    assert (len(records), max(held), records[-1]()) == (8, 3, None)


def solved(name, folder):
    with zipfile.ZipFile(SOLVED / "volumes" / f"{name}.zip") as packed:
        packed.extractall(folder / name)
    return folder / name


@needs_solved
def test_the_flux_through_a_patch_is_openfoams(tmp_path):
    for entry in json.loads((SOLVED / "volumes" / "manifest.json").read_text()):
        if patch := entry.get("patch"):
            formula = f"integral(gradient({entry['field']}) @ n)"
            found = compute(formula, solved(entry["name"], tmp_path), on=patch["name"], time="last")
            np.testing.assert_allclose(found, patch["openfoam"], rtol=1e-7, atol=1e-9)


@needs_solved
def test_drag_flow_rate_and_reattachment(tmp_path):
    cylinder = solved("cylinder", tmp_path)
    force = compute("integral(p * n + wall_shear(U, 1e-3))", cylinder, on="cylinder", time="last")
    assert 2 * force[0] / (0.2**2 * 0.1 * 0.1) == pytest.approx(5.5795, rel=3e-3)  # Schäfer and Turek's
    assert compute("-integral(U @ n)", cylinder, on="left", time="last") == pytest.approx(0.0082102, rel=1e-4)
    floor = compute(
        "tau = wall_shear(U, 2.5e-5 + nut)[0]; X = x", solved("step", tmp_path), on="floor", time="last"
    )
    order = np.argsort(floor["X"])
    before, after = np.interp([6.5, 6.6], floor["X"][order], floor["tau"][order])  # OpenFOAM's is at 6.56.
    assert before < 0 < after


@needs_solved
def test_peak_stresses():
    ring = pv.read(SOLVED / "elements" / "lameax_CAX8R_4.vtu")
    assert compute("max(stress(u, 210e3, 0.3)[2, 2])", ring, axisymmetric="y") == pytest.approx(
        500 / 3, rel=5e-3
    )
    errors = []
    for entry in json.loads((SOLVED / "elements" / "manifest.json").read_text()):
        if entry["name"].startswith("kirsch"):
            plate = pv.read(SOLVED / "elements" / f"{entry['name']}.vtu")
            peak = compute("stress(u, 210e3, 0.3)[0, 0]", plate)[plate.field_data["peak_points"]].mean()
            errors.append([abs(peak - 300), abs(entry["peak"]["solver"] - 300)])
    ours, theirs = np.median(errors, axis=0)
    assert ours < theirs
