"""Coefficients, conditions, and what is said of bad ones."""

import numpy as np
import pytest

import dgcalculus as dg
from dgcalculus import pde
from support.meshes import assert_close, box, unruly

METHODS = ["continuous", "dwdg", "ldg"]
ENDS = [pde.Dirichlet(0, where="xmin"), pde.Dirichlet(1, where="xmax")]


def two_layers():
    mesh = box(2, 4)
    left = mesh.points[mesh.cells["triangle"], 0].mean(axis=1) < 0.5
    return dg.Mesh(mesh.points, mesh.cells, boundaries=mesh.boundaries, regions={"a": left, 7: ~left}), left


@pytest.mark.parametrize("method", METHODS)
def test_every_form_of_a_layered_diffusion(method):
    mesh, left = two_layers()
    field = dg.Field(dg.Space(mesh, 0), np.where(left, 1, 3))
    only_left = lambda x, y: np.where(x < 0.5, 1, np.nan)  # noqa: E731
    forms = [
        {"a": 1, 7: 3},
        {"a": only_left, "7": np.diag([3, 8])},
        {"a": field, 7: "3 + 0*x"},
        field,
        (field, 2),
        lambda x, y: 1 if x < 0.5 else 3,
        [["1 + 2*(x > 0.5)", 0], [0, 5]],
        dg.project("1 + 2*(x > 0.5)", dg.Space(box(2, 2), 1)),
    ]
    for diffusion in forms:
        u = pde.solve(pde.Elliptic(diffusion, conditions=ENDS), dg.Space(mesh, 1), method=method)
        assert u.error(lambda x, y: np.minimum(1.5 * x, 0.5 + x / 2)) < 1e-12


def test_a_source_is_zero_outside_its_regions():
    mesh, _ = two_layers()
    assert pde.assemble(pde.Elliptic(source={"a": 6}), dg.Space(mesh, 2)).load.sum() == pytest.approx(3)


@pytest.mark.parametrize("method", METHODS)
def test_a_complex_wave(method):
    conditions = [pde.Dirichlet("exp(5j*x)", where=["xmin", "ymin"]), pde.Robin(-5j, 0, where="xmax")]
    problem = pde.Elliptic(reaction=-25 + 1j, source="1j * exp(5j*x)", conditions=conditions)
    assert pde.solve(problem, dg.Space(unruly(2, 6), 5), method=method).error("exp(5j*x)") < 1e-6


@pytest.mark.parametrize("where", ["xmin", ["xmin"], lambda x, y: x == 0, [lambda x, y: x < 1e-9]])
def test_every_form_of_where(where):
    problem = pde.Elliptic(conditions=[pde.Dirichlet(0, where=where), pde.Neumann(2, where="xmax")])
    assert pde.solve(problem, dg.Space(unruly(2, 3), 1)).error("2*x") < 1e-13


def test_a_predicate_may_hold_at_the_vertices_alone():
    angles = np.arange(8) * np.pi / 4
    mesh = dg.Mesh.polygon(np.c_[np.cos(angles), np.sin(angles)], 2)
    circle = pde.Dirichlet("x", where=lambda x, y: np.isclose(np.hypot(x, y), 1))
    assert pde.solve(pde.Elliptic(conditions=circle), dg.Space(mesh, 1)).error("x") < 1e-13


def test_the_later_condition_holds():
    conditions = [pde.Dirichlet(5, where=["xmin", "xmax"]), pde.Neumann(1, where="xmax")]
    assert pde.solve(pde.Elliptic(conditions=conditions), dg.Space(box(1, 3), 1)).error("5 + x") < 1e-13


@pytest.mark.parametrize("method", METHODS)
def test_values_at_vertices_in_1d(method):
    problem = pde.Elliptic(conditions=[pde.Dirichlet([7, 3], vertices=[4, 0]), pde.Neumann(9)])
    assert pde.solve(problem, dg.Space(box(1, 4), 1), method=method).error("3 + 4*x") < 1e-12


def test_values_inside_the_mesh():
    plain = box(2, 2)
    mesh = dg.Mesh(
        plain.points,
        plain.cells,
        boundaries={"wire": [(1, 4), (4, 7)], **plain.boundaries},
        point_sets={"tip": [4]},
    )
    sides = pde.Dirichlet(0, where=["xmin", "xmax"])
    u = pde.solve(pde.Elliptic(conditions=[sides, pde.Dirichlet(1, where="wire")]), dg.Space(mesh, 2))
    assert u.error("1 - abs(2*x - 1)") < 1e-13
    u = pde.solve(pde.Elliptic(conditions=[sides, pde.Dirichlet(1, where="tip")]), dg.Space(mesh, 2))
    assert u(0.5, 0.5) == pytest.approx(1)


def test_data_are_taken_in_the_closed_domain_alone():
    problem = pde.Elliptic(source="sqrt(x)", conditions=[pde.Dirichlet("sqrt(x) + sqrt(y) + sqrt(1 - z)")])
    assert pde.solve(problem, dg.Space(unruly(3, 2), 5))(1, 1, 0) == pytest.approx(3)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("scale", "shift"), [(1e-9, 0), (1e6, 0), (1, 5e6)])
def test_units_and_unused_points_do_not_matter(method, scale, shift):
    unit = unruly(2, 4)
    moved = dg.Mesh(np.r_[unit.points * scale + shift, [(0, 0)]], unit.cells)
    u, v = (
        pde.solve(
            pde.Elliptic(k, source=k / size**2, conditions=pde.Dirichlet(0)), dg.Space(mesh, 2), method=method
        )
        for mesh, size, k in ((unit, 1, 1), (moved, scale, 1e-12))
    )
    assert_close(u, v, 1e-8 if shift else 1e-12)


def test_a_system_with_no_free_unknowns():
    assert pde.solve(pde.Elliptic(conditions=pde.Dirichlet("x")), dg.Space(box(2, 1), 1)).error("x") < 1e-14


def test_the_system_serves_other_solvers():
    space = dg.Space(box(1, 4), 1)
    system = pde.assemble(pde.Elliptic(source=1, conditions=ENDS), space)
    assert_close(system.matrix.toarray() / 4, [[2, -1, 0], [-1, 2, -1], [0, -1, 2]])
    assert_close(system.mass.toarray() * 24, [[4, 1, 0], [1, 4, 1], [0, 1, 4]])
    assert_close(system.load, [0.25, 0.25, 4.25])
    assert_close(system.field([5, 6, 7]).at_vertices(), [0, 5, 6, 7, 1])
    with pytest.raises(ValueError, match="3 free unknowns"):
        system.field([1, 2])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"diffusion": -1}, "diffusion is -1.0, but it must not be negative"),
        ({"diffusion": [[1, 2], [2, 1]]}, "negative in any direction"),
        ({"diffusion": "x - 0.5"}, r"diffusion is -0.\d+ at the point"),
        ({"diffusion": np.eye(3)}, r"shape \(3, 3\)"),
        ({"diffusion": np.ones(32)}, "dg.project"),
        ({"diffusion": {"a": 1}}, "no value on cell 4"),
        ({"advection": (1j, 0)}, "must be real"),
        ({"advection": 1}, r"advection has shape \(\), but it must have \(2,\)"),
        ({"reaction": np.nan}, "reaction is nan"),
        ({"source": {"b": 1}}, "regions are 'a' and '7'"),
        ({"source": lambda x: x}, "source cannot be called"),
        ({"source": None}, "source is None"),
        ({"conditions": [0]}, r"conditions\[0\] is 0"),
        ({"conditions": pde.Dirichlet(0, where="left")}, "name 'left'.*'xmin'"),
        ({"conditions": pde.Dirichlet(0, where=1.5)}, "a name, names or a predicate"),
        ({"conditions": pde.Dirichlet(0, where=lambda x, y: x > 2)}, "true on no boundary facet"),
        ({"conditions": pde.Dirichlet(0, vertices=[25])}, "point 25, but there are 25"),
        ({"conditions": pde.Dirichlet([1, 2], vertices=[3])}, "there are 1 vertices"),
        ({"conditions": pde.Dirichlet(("x", "y"))}, "must be a scalar"),
        ({"conditions": [pde.Dirichlet(0), pde.Neumann(0)]}, "both take the rest"),
    ],
)
def test_bad_problems(arguments, message):
    with pytest.raises((ValueError, TypeError), match=message):
        pde.solve(pde.Elliptic(**arguments), dg.Space(two_layers()[0], 1))


@pytest.mark.parametrize(
    ("degree", "options", "message"),
    [
        (0, {}, "at least degree 1"),
        (1, {"method": "sipg"}, "'continuous', 'dwdg' or 'ldg'"),
        (1, {"method": "dwdg"}, "single vertices"),
        (1, {"method": "ldg", "penalty": 0}, "penalty is 0"),
        (1, {"penalty": 1}, "no jumps"),
        (1, {"solver": "cg"}, "solver"),
        (1, {"tolerance": 0}, "tolerance is 0"),
    ],
)
def test_bad_options(degree, options, message):
    with pytest.raises(ValueError, match=message):
        pde.solve(
            pde.Elliptic(conditions=pde.Dirichlet(0, vertices=[0])), dg.Space(box(2, 2), degree), **options
        )
