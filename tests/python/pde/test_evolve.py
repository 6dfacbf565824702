import numpy as np
import pytest
from scipy.sparse import linalg

import dgcalculus as dg
from dgcalculus import pde
from support.meshes import box

ONE = dg.project(1, dg.Space(box(1, 1), 0))


def test_trixis_published_error():
    space = dg.Space(dg.Mesh.box(-1, 1, 16, periodic=True), 3)
    start = dg.project("1 + sin(pi * x) / 2", space, accuracy=4)
    u = pde.evolve(lambda t, u: -dg.flux_divergence(lambda u, x: u, u, speed=1, accuracy=4), start, 1, 0.025)
    assert u.error("1 + sin(pi * (x - 1)) / 2") / np.sqrt(2) == pytest.approx(2.515203865525e-6, abs=1e-15)


@pytest.mark.parametrize(("method", "order"), [("rk4", 4), ("ssp3", 3), ("implicit", 3)])
def test_the_order_on_a_nonlinear_equation_that_depends_on_time(method, order):
    errors = [
        pde.evolve(lambda t, u: -2 * t * u**2, ONE / 2, 2, dt, start=1, method=method).error(1 / 5)
        for dt in (1 / 40, 1 / 80)
    ]
    assert np.log2(errors[0] / errors[1]) == pytest.approx(order, abs=0.15)


def test_the_implicit_method_damps_what_is_stiff():
    u = pde.evolve(lambda t, u: -1e9 * (u - np.cos(t)), 5 * ONE, 1, 1, method="implicit")
    assert u.error(np.cos(1)) < 1e-7


def test_one_factorisation_serves_a_linear_equation_at_rest_too(monkeypatch):
    calls, splu = [], linalg.splu
    monkeypatch.setattr(
        linalg, "splu", lambda *arguments, **options: calls.append(0) or splu(*arguments, **options)
    )
    start = dg.project("1 + sin(2 * pi * x)", dg.Space(box(1, 8, periodic=True), 2))
    u = pde.evolve(
        lambda t, u: dg.laplacian(u, inner="plus", outer="minus"), start, 3, 0.1, method="implicit"
    )
    assert (u.error(1) < 1e-12, len(calls)) == (True, 1)


def test_implicit_heat_with_long_steps():
    def rate(t, u):
        return dg.laplacian(u, inner="plus", outer="minus")

    start = dg.project("sin(2 * pi * x)", dg.Space(box(1, 64, periodic=True), 3))
    u = pde.evolve(rate, start, 0.02, lambda u: 0.002 * u.norm(), method="implicit")
    assert u.error("exp(-0.08 * pi**2) * sin(2 * pi * x)") < 1e-6


@pytest.mark.parametrize(
    ("dt", "times"),
    [
        (0.4, [0, 0.4, 0.8, 1]),
        (0.1, np.arange(11) / 10),
        (5, [0, 1]),
        (lambda u: u.max() / 4, [0, 0.25, 0.5625, 0.953125, 1]),
    ],
)
def test_the_callback_gets_each_state_and_the_last_step_lands(dt, times):
    seen = []
    pde.evolve(lambda t, u: ONE, ONE, 1, dt, callback=lambda t, u: seen.append((t, u)))
    assert [t for t, _ in seen] == pytest.approx(times, abs=1e-12)
    assert seen[-1][0] == 1
    assert [u.max() for _, u in seen] == pytest.approx(1 + np.array(times))
    assert ONE.coefficients.tolist() == [1]


def test_a_tuple_is_a_system_and_a_rate_may_be_complex():
    a, b = pde.evolve(lambda t, u: (-u[1], u[0]), (ONE, 0 * ONE), 1, 0.01)
    assert (a + 1j * b).error(np.exp(1j)) < 1e-10
    assert pde.evolve(lambda t, u: 1j * u, ONE, 1, 0.01).error(np.exp(1j)) < 1e-10


def test_ssp3_with_the_limiter_keeps_a_step_in_its_bounds():
    def rate(t, u):
        return -dg.flux_divergence(lambda u, x: (u, u / 2), u, speed=lambda u, n, x: n[0] + n[1] / 2)

    start = dg.project("(x < 0.5) * (y < 0.5)", dg.Space(box(2, 6, cell="quad", periodic=True), 2))
    free, limited = (
        pde.evolve(rate, start, 0.2, 0.01, method="ssp3", limiter=limiter)
        for limiter in (None, lambda u: dg.limit(u, bounds=(0, 1)))
    )
    assert free.min() < -0.05 < -1e-14 < limited.min() < limited.max() < 1 + 1e-14
    assert limited.integral() == pytest.approx(1 / 4, abs=1e-14)


@pytest.mark.parametrize(
    ("rate", "method", "dt"),
    [
        (lambda t, u: u**2, "rk4", 0.01),
        (lambda t, u: u**2, "implicit", 0.01),
        (lambda t, u: u**2, "rk4", lambda u: 0.1 / u.max()),
        (lambda t, u: u * (1e90 if t > 0.99 else 0), "ssp3", 0.01),
    ],
)
def test_a_blow_up_has_the_time_and_the_last_good_state(rate, method, dt):
    states = {}
    with pytest.raises(pde.SolverError, match=r"step from t = [01]") as caught:
        pde.evolve(rate, ONE, 2, dt, method=method, callback=states.__setitem__)
    assert caught.value.time == max(states) == pytest.approx(1, abs=0.05)
    assert caught.value.last is states[caught.value.time]
    assert np.isfinite(caught.value.last.coefficients).all()


def test_progress(capsys):
    times = []
    pde.evolve(lambda t, u: u, ONE, 1, 0.5, progress=times.append)
    pde.evolve(lambda t, u: u, ONE, 1, 0.004, progress=True)
    lines = capsys.readouterr().err.splitlines()
    assert (times, len(lines), lines[-1]) == ([0.5, 1], 10, "step 250: t = 1")


@pytest.mark.parametrize(
    ("change", "error", "message"),
    [
        ({"rate": lambda u: u}, TypeError, r"rate\(t, u\)"),
        ({"rate": lambda t, u: 1.0}, TypeError, "must give a Field"),
        ({"rate": lambda t, u: dg.gradient(u)}, ValueError, r"shape \(1,\)"),
        ({"end": -1}, ValueError, "before start"),
        ({"dt": 0}, ValueError, "positive"),
        ({"dt": lambda u: np.nan}, ValueError, r"dt\(u\) at t = 0"),
        ({"method": "euler"}, ValueError, "'ssp3'"),
        ({"limiter": lambda u: None}, TypeError, "limiter gave None"),
        ({"callback": lambda u: None}, TypeError, r"callback\(t, u\)"),
    ],
)
def test_bad_calls(change, error, message):
    with pytest.raises(error, match=message):
        pde.evolve(**{"rate": lambda t, u: u, "u": ONE, "end": 1, "dt": 0.5, **change})
