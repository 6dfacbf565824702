import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.sparse.linalg import spsolve

import dgcalculus as dg
from dgcalculus import pde
from support.meshes import assert_close, box, unruly


def dual_wind(u, boundary, flux=lambda q: q):
    plus, minus = (dg.apply(flux, dg.gradient(u, side=side, boundary=boundary)) for side in ("plus", "minus"))
    return (dg.divergence(plus, side="minus") + dg.divergence(minus, side="plus")) / 2


def poisson(space, boundary, source=0):
    return pde.solve(pde.Elliptic(source=source, conditions=[pde.Dirichlet(boundary)]), space)


def assert_reference(solve, exact, error, order):
    coarse, fine = (solve(n).error(exact) for n in (8, 16))
    assert fine == pytest.approx(error, rel=1e-4)
    assert np.log2(coarse / fine) == pytest.approx(order, rel=0.02)


@pytest.mark.parametrize(
    ("p", "exact", "error", "order"),
    [(5, "hypot(x, y)**0.75", 1.3321e-7, 3.05), (1.5, "1 / hypot(x, y)", 5.1261e-7, 2.99)],
)
def test_the_reference_values_of_p_laplace(p, exact, error, order):
    def solve(n):
        start = poisson(dg.Space(dg.Mesh.box((1, 1), (2, 2), n), 2), exact)
        return pde.newton(
            lambda u: dual_wind(u, exact, lambda q: (q * q).sum(0) ** (p / 2 - 1) * q),
            start,
            max_iterations=4,
        )

    assert_reference(solve, exact, error, order)


def test_the_reference_value_of_monge_ampere():
    exact, f = "exp((x**2 + y**2) / 2)", "(1 + x**2 + y**2) * exp(x**2 + y**2)"

    def residual(u):
        pp, pm, mp, mm = (
            dg.hessian(u, inner=a, outer=b, boundary=exact)
            for a in ("plus", "minus")
            for b in ("plus", "minus")
        )
        return dg.apply(lambda H, f: f - np.linalg.det(H.T), (pm + mp) / 2, f) + np.trace(pp - pm - mp + mm)

    assert_reference(
        lambda n: pde.newton(residual, poisson(dg.Space(box(2, n), 3), exact, f"-2 * sqrt({f})")),
        exact,
        1.1695e-7,
        3.94,
    )


def test_bratus_equation_converges_quadratically():
    theta, history = brentq(lambda t: t - 2 * np.cosh(t / 4), 0, 4), []
    start = dg.project(0, dg.Space(box(1, 16), 4))
    u = pde.newton(
        lambda u: dual_wind(u, 0) + 2 * np.exp(u), start, progress=lambda *step: history.append(step)
    )
    assert u.error(f"-2 * log(cosh((x - 0.5) * {theta} / 2) / cosh({theta} / 4))") < 1e-9
    steps, _, norms = zip(*history, strict=True)
    assert steps == tuple(range(len(steps)))
    assert (np.array(norms[1:]) < np.array(norms[:-1]) ** 2).all()
    assert not start.coefficients.any()


@pytest.mark.parametrize("solver", ["direct", "multigrid", spsolve])
def test_a_system_with_each_solver(solver):
    exact, space = "x + y, x * y", dg.Space(unruly(2, 6), 2)

    def residual(u):
        bend = dual_wind(u, exact)
        return bend[0] - dg.apply(lambda u, e: u[0] ** 3 + u[1] - e[0] ** 3 - e[1], u, exact), u[1] - (
            lambda x, y: x * y
        ) - bend[1]

    zero = dg.project(0, space)
    assert pde.newton(residual, (zero, zero), solver=solver).error(exact) < 1e-10


@pytest.mark.parametrize(
    ("residual", "start", "root"),
    [
        (np.arctan, 10, 0),  # Whole steps diverge.
        (np.log, 50, 1),  # The first whole step leaves the domain.
        (lambda u: 1e-30 * (u**2 - 4e-20), 1e-9, 2e-10),
        (lambda u: 1e30 * (u**2 - 4e20), 1e9, 2e10),
        (lambda u: u - 2, 2, 2),
    ],
)
def test_hard_starts_and_any_units(residual, start, root):
    u = pde.newton(residual, dg.project(start, dg.Space(box(1, 2), 1)))
    assert u.error(root) <= 1e-12 * (root or start)


def test_a_tolerance_below_rounding_ends_at_rounding():
    u = pde.newton(lambda u: dual_wind(u, 0) + 2, dg.project(0, dg.Space(box(1, 300), 3)), tolerance=1e-17)
    assert u.error("x * (1 - x)") < 1e-10


@pytest.mark.parametrize(
    ("residual", "options", "message"),
    [
        (lambda u: u**2 + 1, {}, "no step that lowers|singular"),
        (lambda u: np.exp(u), {"max_iterations": 3}, "did not converge in 3 steps"),
        (lambda u: dg.divergence(dg.gradient(u, side="plus"), side="minus", boundary=0) + 1, {}, "singular"),
        (lambda u: np.sqrt(u - 1), {}, "not finite.*sqrt is nan"),
        (lambda u: u - 1, {"solver": lambda matrix, load: 0 * load}, "solver given"),
    ],
)
def test_a_failure_has_the_history_and_the_last_iterate(residual, options, message):
    with pytest.raises(pde.SolverError, match=message) as caught:
        pde.newton(residual, dg.project(0.3, dg.Space(box(1, 4), 1)), **options)
    history, last = caught.value.history, caught.value.last
    if "nan" in message:
        assert (history, last.error(0.3) < 1e-15) == ([], True)
    else:
        assert history == sorted(history, reverse=True)
        assert_close(residual(last).norm(), history[-1])


def test_progress_prints_a_line_a_step(capsys):
    pde.newton(lambda u: u - 1, dg.project(0, dg.Space(box(1, 1), 0)), progress=True)
    assert capsys.readouterr().err.splitlines() == ["step 0: residual 1", "step 1: residual 0"]


def test_the_residual_must_fit_the_unknown():
    u = dg.project(0, dg.Space(box(1, 2), 1))
    with pytest.raises(ValueError, match=r"shape \(2,\), but u has shape \(\)"):
        pde.newton(lambda u: (u, u), u)
    with pytest.raises(ValueError, match="degree 0, but u has degree 1"):
        pde.newton(lambda u: dg.project(u, dg.Space(u.space.mesh, 0)), u)
    assert pde.newton(lambda u: u - dg.project("x", dg.Space(u.space.mesh, 3)), u).error("x") < 1e-14
