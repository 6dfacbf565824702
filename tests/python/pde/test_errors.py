"""Energy norms, estimates, the adaptive loop and tables of convergence."""

import numpy as np
import pytest
from matplotlib import pyplot

import dgcalculus as dg
from dgcalculus import pde
from support.meshes import assert_close, box, of_kind, unruly
from support.problems import CHALLENGE, l_shape, manufactured


def test_the_energy_norm_has_every_term():
    problem = pde.Elliptic(
        [[2, 1], [1, 3]], (5, 5), "y", 7, [pde.Robin(4, 1, where="xmax"), pde.Dirichlet(0)]
    )
    u = dg.project("x + 2*y", dg.Space(of_kind("mixed"), 1))
    assert pde.energy_norm(problem, u) ** 2 == pytest.approx(18 + 11 / 6 + 4 * 13 / 3)
    assert pde.energy_norm(problem, (3 + 4j) * u) == pytest.approx(5 * pde.energy_norm(problem, u))


@pytest.mark.parametrize("method", ["continuous", "dwdg", "ldg"])
@pytest.mark.parametrize("mesh", [unruly(1, 6), unruly(2, 6), of_kind("quad9", 6), unruly(3, 3)], ids=str)
def test_the_estimate_is_near_the_error(mesh, method):
    problem, exact, _ = manufactured(mesh.dim)
    u = pde.solve(problem, dg.Space(mesh, 1), method=method)
    indicators = pde.estimate(problem, u)
    assert indicators.shape == (mesh.n_cells,)
    error = pde.energy_norm(problem, dg.project(exact, dg.Space(mesh, 5)) - u)
    assert np.linalg.norm(indicators) == pytest.approx(error, rel=0.05)


def test_the_estimate_sees_dirichlet_data_and_robin_terms():
    space = dg.Space(box(2, 1), 1)
    problem = pde.Elliptic(conditions=pde.Dirichlet("x**2 - y**2"))  # Its solution here is x - y.
    assert np.linalg.norm(pde.estimate(problem, pde.solve(problem, space))) == pytest.approx(np.sqrt(2 / 3))
    problem = pde.Elliptic(conditions=pde.Robin(9, 9))  # The solution is 1.
    assert np.linalg.norm(pde.estimate(problem, dg.project(0, space))) == pytest.approx(6)


def test_adapt_reports_its_steps(capsys):
    seen = []
    run = pde.adapt(CHALLENGE, dg.Space(l_shape(2), 2), tolerance=0.05, progress=seen.append)
    assert [step.unknowns for step in seen] == run.history.unknowns.tolist()
    assert run.converged
    assert run.history.estimate[-2] > 0.05 >= run.estimate == np.linalg.norm(run.indicators)
    assert run.history.cells[-1] == run.field.space.mesh.n_cells
    assert_close(run.plot().lines[0].get_ydata(), run.history.estimate)
    pyplot.close("all")
    assert capsys.readouterr().err == ""
    pde.adapt(CHALLENGE, dg.Space(l_shape(2), 2), tolerance=0.05, progress=True)
    assert len(capsys.readouterr().err.splitlines()) == len(seen)


def test_adapt_stops_at_its_limits():
    with pytest.warns(UserWarning, match="max_unknowns=200"):
        run = pde.adapt(CHALLENGE, dg.Space(l_shape(2), 1), tolerance=1e-9, max_unknowns=200)
    assert not run.converged
    assert 100 < run.unknowns <= 200
    lid = pde.Elliptic(conditions=[pde.Dirichlet(0), pde.Dirichlet(1, where="ymax")])
    with pytest.warns(UserWarning, match="as small as the coordinates allow"):
        pde.adapt(lid, dg.Space(box(2, 2), 1), tolerance=1e-3, theta=0.2)


@pytest.mark.parametrize(("dim", "method"), [(1, "continuous"), (2, "dwdg"), (3, "continuous")])
def test_adapt_reaches_the_true_error(dim, method):
    problem, exact, _ = manufactured(dim)
    u = pde.adapt(problem, dg.Space(unruly(dim, 2), 2), tolerance=0.02, method=method).field
    assert pde.energy_norm(problem, dg.project(exact, dg.Space(u.space.mesh, 5)) - u) < 0.021


def test_a_table_of_known_errors():
    # Linear elements interpolate x^2 at the nodes.
    problem, space = pde.Elliptic(source=-2, conditions=pde.Dirichlet("x**2")), dg.Space(box(1, 2), 1)
    table = pde.convergence(problem, space, 3, exact="x**2")
    h = np.array([0.5, 0.25, 0.125])
    assert_close(table.h, h)
    assert table.unknowns.tolist() == [1, 3, 7]
    assert_close(list(table.errors.values()), [h**2 / 30**0.5, h / 3**0.5, h**2 / 4, 0 * h], 1e-10)
    assert str(table).splitlines()[-1].split()[3:8:2] == ["2.00", "1.00", "2.00"]
    assert len(table.plot().lines) == 4
    pyplot.close("all")
    finest = pde.convergence(problem, space, 3)
    assert_close(finest.errors["H1"], np.sqrt((h[:2] ** 2 - h[2] ** 2) / 3))
    assert_close(finest.errors["max"], h[:2] ** 2 / 4, 1e-10)


def test_bad_arguments():
    space = dg.Space(box(2, 2), 1)
    for call, message in [
        (lambda: pde.adapt(CHALLENGE, dg.Space(of_kind("mixed"), 1), tolerance=1), "leaves hanging nodes"),
        (lambda: pde.adapt(CHALLENGE, space, tolerance=1, theta=2), "theta is 2"),
        (lambda: pde.adapt(CHALLENGE, space, tolerance=-1), "tolerance is -1"),
        (lambda: pde.convergence(CHALLENGE, space, 1), "levels is 1"),
        (lambda: pde.convergence(CHALLENGE, space, 99), "levels is 99"),
        (lambda: pde.estimate(CHALLENGE, dg.gradient(0, space)), "scalar field"),
        (lambda: pde.estimate(pde.Elliptic(0, (1, 1)), dg.project(0, space)), "no energy norm"),
    ]:
        with pytest.raises(ValueError, match=message):
            call()
