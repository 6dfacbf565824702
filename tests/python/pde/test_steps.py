"""Time steps that are split, or chosen by their error, and a mesh that changes between them."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import dgcalculus as dg
from dgcalculus import pde
from support.meshes import box

ONE = dg.project(1, dg.Space(box(1, 1), 0))
#: Each solves du/dt = -2 t u^2 - u / t, whose solution is 1 / (2 t^2).
WHOLE = {"rate": lambda t, u: -2 * t * u**2 - u / t}
SPLIT = {"rate": lambda t, u: -u / t, "stiff": lambda t, u: -2 * t * u**2}
SCHEMES = [
    WHOLE,
    WHOLE | {"method": "ssp3"},
    WHOLE | {"method": "implicit"},
    SPLIT,
    SPLIT | {"method": "implicit"},
]


def run(*arguments, **options):
    """The last state, and the times."""
    times = []
    return pde.evolve(*arguments, progress=times.append, **options), times


@pytest.mark.parametrize("scheme", SCHEMES[3:])
def test_a_split_step_has_order_3(scheme):
    errors = [pde.evolve(u=ONE / 2, end=2, dt=dt, start=1, **scheme).error(1 / 8) for dt in (1 / 40, 1 / 80)]
    assert np.log2(errors[0] / errors[1]) == pytest.approx(3, abs=0.15)


def test_the_stiff_part_does_not_limit_the_step():
    start = dg.project("sin(x)", dg.Space(dg.Mesh.box(0, 2 * np.pi, 40, periodic=True), 3))
    u = pde.evolve(
        lambda t, u: u * np.cos(t),
        start,
        1,
        0.05,
        stiff=lambda t, u: dg.diffusion(lambda u, g: 2 * g, u),
        solver="direct",
    )
    assert u.error("exp(sin(1) - 2) * sin(x)") < 1e-4


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize("tolerance", [1e-3, 1e-6])
def test_the_error_follows_the_tolerance(scheme, tolerance):
    u, times = run(u=ONE / 2, end=3, start=1, tolerance=tolerance, **scheme)
    assert u.error(1 / 18) < 3 * tolerance
    assert (times[-1], len(times) < 40 + 6 * tolerance ** (-1 / 3)) == (3, True)


@pytest.mark.parametrize(("level", "unit", "second"), [(300, 1, 1), (0, 1e-20, 1e-9), (0, 1e20, 1e9)])
def test_levels_and_units_change_nothing(level, unit, second):
    def swing(level, unit, second):
        return run(
            lambda t, u, v: (v * unit / second, (level - u) / unit / second),
            (unit * ONE + level, 0 * ONE),
            5 * second,
        )

    ((u, v), times), (_, plain) = swing(level, unit, second), swing(0, 1, 1)
    assert ((u - level) / unit).error(np.cos(5)) + v.error(-np.sin(5)) < 1e-4
    assert len(times) == pytest.approx(len(plain), abs=2)  # A level has its own rounding.


def test_a_stiff_oscillator_takes_long_steps_between_its_jumps():
    def rate(t, x, v):
        return v, 100 * ((1 - x * x) * v) - x

    (x, _), times = run(rate, (2 * ONE, 0 * ONE), 100, method="implicit", tolerance=1e-4)
    reference = solve_ivp(lambda t, y: rate(t, *y), (0, 100), (2, 0), "Radau", rtol=1e-8, atol=1e-10).y[0, -1]
    assert x.error(reference) < 0.01
    assert len(times) < 500  # An explicit method is stable only for some 5000.
    assert np.diff(times).max() > 1000 * np.diff(times).min()


@pytest.mark.parametrize("switch", np.random.default_rng(0).uniform(0.1, 0.9, 4))
@pytest.mark.parametrize(
    "options", [{}, {"method": "ssp3"}, {"method": "implicit"}, {"stiff": lambda t, u: 0 * u}]
)
def test_a_source_that_is_switched_on_is_noticed(options, switch):
    u = pde.evolve(lambda t, u: (1 + (t > switch)) * ONE, ONE, 1, tolerance=1e-5, **options)
    assert u.error(3 - switch) < 1e-3


@pytest.mark.parametrize("method", ["rk4", "implicit"])
@pytest.mark.parametrize(
    ("source", "total"), [(lambda t: t**5, 1 / 6), (lambda t: 1.0 * (t > 0.3), 0.7), (lambda t: 0, 0)]
)
def test_a_state_that_starts_at_rest(source, total, method):
    assert (
        pde.evolve(lambda t, u: source(t) * ONE, 0 * ONE, 1, method=method, tolerance=1e-4).error(total)
        < 1e-3
    )


def test_explicit_steps_find_the_limit_of_stability():
    start = dg.project("cos(pi * x)", dg.Space(box(1, 8), 2))
    u = pde.evolve(lambda t, u: dg.diffusion(lambda u, g: g, u), start, 0.1, tolerance=1e-4)
    assert u.error("exp(-0.1 * pi**2) * cos(pi * x)") < 2e-4


def test_dt_caps_the_chosen_steps_and_a_failed_step_is_tried_again():
    assert np.diff(run(lambda t, u: ONE, ONE, 1, 0.1, tolerance=1e-3)[1]).max() == pytest.approx(0.1)
    assert pde.evolve(lambda t, u: -np.sqrt(u), ONE, 1.99, tolerance=0.1).error(0.005**2) < 0.01


def test_a_blow_up_ends_in_an_error_at_its_time():
    with pytest.raises(pde.SolverError, match=r"tolerance in u\. Does it blow up") as caught:
        pde.evolve(lambda t, u: u**2, ONE, 2, tolerance=1e-3)
    assert caught.value.time == pytest.approx(1, abs=0.01)


def test_an_overflow_names_its_component_and_its_place():
    space = dg.Space(dg.Mesh.interval([0, 2, 4]), 1)
    start = dg.project(1, space), dg.project("0, x > 2", space)
    with pytest.raises(pde.SolverError, match=r"component 1 of unknown 1 are .* in the cell at \(3.0\)"):
        pde.evolve(lambda t, a, b: (0, 1e90 * b), start, 1, 0.1)


@pytest.mark.parametrize(
    "options",
    [
        {"dt": 0.05},
        {"tolerance": 1e-4},
        {"dt": 0.05, "stiff": lambda t, u, q: (dg.diffusion(lambda u, g: g, u), 0)},
    ],
)
def test_remeshing_conserves_to_rounding(options):
    rng, counts = np.random.default_rng(0), set()

    def rate(t, u, q):
        return -dg.flux_divergence(lambda u, x: (u / 9, 0), u, speed=1 / 9) - q, 0

    def remesh(t, u, q):
        mesh = u.space.mesh.coarsen(rng.random(u.space.mesh.n_cells) < 0.9)
        mesh = mesh.refine(rng.random(mesh.n_cells) < 0.2 * (mesh.cell_sizes > 0.1))
        return dg.project(u, dg.Space(mesh, 2)), dg.project(q, dg.Space(mesh, 0))

    mesh = box(2, 3, periodic=True)
    start = dg.project("hypot(x - 0.4, y - 0.5) < 0.3", dg.Space(mesh, 2)), dg.project("x", dg.Space(mesh, 0))
    u, q = pde.evolve(
        rate,
        start,
        0.5,
        remesh=remesh,
        callback=lambda t, state: counts.add(state[0].space.mesh.n_cells),
        **options,
    )
    assert (u.integral(), q.integral()) == pytest.approx((start[0].integral() - 0.25, 0.5), abs=1e-13)
    assert len(counts) > 3


@pytest.mark.parametrize(
    ("change", "error", "message"),
    [
        ({"stiff": lambda t, u: u, "method": "rk4"}, ValueError, "with a stiff part.*'split'"),
        ({"method": "split"}, ValueError, "with no stiff part"),
        ({"stiff": lambda u: u}, TypeError, r"stiff\(t, u\)"),
        ({"tolerance": 0}, ValueError, "tolerance is 0"),
        ({"solver": "fast"}, ValueError, "'direct'"),
        ({"remesh": lambda t, u: None}, TypeError, "remesh gave None"),
        ({"remesh": lambda t, u: (u, u)}, ValueError, "remesh gave fields of the shapes"),
    ],
)
def test_bad_calls(change, error, message):
    with pytest.raises(error, match=message):
        pde.evolve(**{"rate": lambda t, u: u, "u": ONE, "end": 1, **change})
