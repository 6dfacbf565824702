"""The operators that take a function of the values of fields. docs/nonlinear.md defines them."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from .. import _core
from .._base._arguments import Array, finite_numbers, instance, is_number
from .._base._callbacks import Callback, ComponentRows, ValueShape, as_real, join_rows, takes
from .._base._communicator import collective
from .._mesh import domain_of, find_piece
from ._field import Field, as_field
from ._glossary import explained
from ._inputs import field_argument
from ._operands import flux_shapes, given_fields, given_items, operands_of, points_for_operands
from ._pointwise import POSITION, Integrand, Operand, pointwise
from ._space import Space, quadrature
from ._storage import Storage, fields_in, highest_space
from ._traces import OnFacets, Traces
from ._weak_forms import conservative, lifted

_ON_FACETS = ("inside", "outside", "n", "x")


@explained
@collective
def apply(
    f: Callable[..., Any], *v: Any, space: Space | None = None, accuracy: str | int | None = None
) -> Field:
    """Project a function of the values of fields.

    Parameters
    ----------
    f : callable
        It gets an array for each of `v`, with the components first and the points last. It returns such an
        array, or nested tuples of arrays and numbers.
    *v : Field, callable, str, number or tuple
        The arguments of `f`. Each is anything that `project` takes.
    space : Space, optional
        That of the result. The default is the one of the highest degree among the fields.

    Returns
    -------
    Field
        The L2 projection, with the components that `f` returns.

    Examples
    --------
    >>> u = dg.project("x, y", dg.Space(dg.Mesh.box((0, 0), (1, 1), 2), 2))
    >>> print(dg.apply(lambda q, a: (q * q).sum(axis=0) + a, u, "2 * x")(0.5, 1).round(9))
    2.25
    """
    if not v:
        raise TypeError(
            "apply needs something to apply f to. For a function of the coordinates, use project."
        )
    callback = Callback(f, "f", [f"v[{i}]" for i in range(len(v))])
    if space is None:
        if not fields_in(v):
            raise TypeError("space is missing. It may be left out only when a v is a Field.")
        space = highest_space(fields_in(v))
    operands = operands_of(v, "v", instance(space, "space", Space))
    n = points_for_operands(operands, space, accuracy)
    space._communicator.agree("apply", accuracy=n)
    return as_field(pointwise(callback, operands, space, n))


@explained
@collective
def lift(
    f: Callable[..., Any],
    u: Field,
    *,
    given: Any = (),
    where: Any = None,
    boundary: Any = None,
    accuracy: str | int | None = None,
) -> Field:
    """Turn integrals over the facets into a field.

    The usual penalty on jumps is ``lift(lambda a, b, n, x: a - b, u)``.

    Parameters
    ----------
    f : callable
        ``f(inside, outside, n, x)`` gets the values of `u` in the cell and in its neighbour, the cell's
        outward normal and the position, with the components first and the points last. Each of `given` adds
        its inside and its outside value after `x`.
    u : Field
        The field whose traces `f` gets.
    where : str, list of str or callable, optional
        The only facets that count, by their names or a predicate.

    Returns
    -------
    Field
        In the space of `u`. Its integral against any polynomial on a cell is that of `f` over the cell's
        facets.

    Examples
    --------
    >>> u = dg.Field(dg.Space(dg.Mesh.interval([0, 1, 2, 3]), 0), [1, 4, 9])
    >>> dg.lift(lambda a, b, n, x: b - a, u, boundary=0).coefficients
    array([  2.,   2., -14.])
    """
    u, items = field_argument(u, "u"), given_items(given)
    fields = [u] if not items else _with_given(u, items)
    n = quadrature(fields[0]._space, accuracy)
    callback = _on_facets(f, "f", len(items), ())
    u._communicator.agree("lift", accuracy=n, parts=[field._parts for field in fields])
    facets = None if where is None else find_piece(domain_of(u.space.mesh), where, takes_cells=False)[1]
    traces = Traces(fields, n, boundary, where=facets)
    return as_field(lifted(traces, _calling(callback), callback, n)._in(u.space))


@explained
@collective
def flux_divergence(
    flux: Callable[..., Any],
    u: Field,
    *,
    given: Any = (),
    speed: Callable[..., Any] | float | None = None,
    numerical: Callable[..., Any] | None = None,
    boundary: Any = None,
    accuracy: str | int | None = None,
) -> Field:
    """The conservative divergence of a flux.

    In all the functions the components come first and the points last. Each of `given` adds its value after
    `x`, and for `numerical` its inside and its outside value. A function that does not need them may leave
    them out.

    Parameters
    ----------
    flux : callable
        ``flux(u, x)``. Its result has the shape of `u` and then an axis.
    u : Field
        The state.
    speed : callable or float, optional
        ``speed(u, n, x)``, for the local Lax-Friedrichs flux on the facets. It may give several waves.
    numerical : callable, optional
        ``numerical(inside, outside, n, x)``, the normal flux on a facet, in place of `speed`.
    boundary : number, callable, str, tuple or dict, optional
        The state outside the mesh: data, a function ``(inside, n, x)``, or a dict of those by boundary name.
        Where there is none, it is the state inside.

    Returns
    -------
    Field
        It has the space and the shape of `u`.

    Examples
    --------
    >>> u = dg.Field(dg.Space(dg.Mesh.interval([0, 1, 2, 3]), 0), [1, 4, 9])
    >>> dg.flux_divergence(lambda u, x: 2 * u, u, speed=2, boundary=0).coefficients
    array([ 2.,  6., 10.])
    """
    u, items = field_argument(u, "u"), given_items(given)
    fields = [u] if not items else _with_given(u, items)
    n = quadrature(fields[0]._space, accuracy)
    in_cells = _at_points(flux, "flux", ("u", "x"), len(items), flux_shapes(u))
    function, on_facets = _numerical_flux(in_cells, u.shape, len(items), speed, numerical)
    if items and in_cells.n_parameters == 2 and on_facets.n_parameters == (3 if numerical is None else 4):
        raise TypeError(
            "There are given fields, but no function takes them. They follow x among the arguments."
        )
    u._communicator.agree("flux_divergence", accuracy=n, parts=[field._parts for field in fields])
    traces = Traces(fields, n, boundary, prefers_state=True)
    operands: list[Operand] = [fields[0], POSITION, *fields[1:]]
    integrand = Integrand(in_cells, operands[: in_cells.n_parameters], traces.space)
    return as_field(conservative(traces, function, integrand, [in_cells, on_facets], u.shape, n)._in(u.space))


def _with_given(u: Field, items: Sequence[Any]) -> list[Storage]:
    others = given_fields(items, u.space)
    return [u._in(others[0]._space), *others]


def _at_points(
    function: Any, name: str, parameters: Sequence[str], n_given: int, shapes: Sequence[ValueShape] = ()
) -> Callback:
    """It takes all given values, or none."""
    if (
        callable(function)
        and takes(function, len(parameters))
        and not takes(function, len(parameters) + n_given)
    ):
        n_given = 0
    return Callback(function, name, [*parameters, *(f"given[{i}]" for i in range(n_given))], shapes)


def _on_facets(function: Any, name: str, n_given: int, shapes: Sequence[ValueShape]) -> Callback:
    """The two sides of a given field are two arguments, or one pair if the function has no room for two."""
    sides = [f"given[{i}] {side}" for i in range(n_given) for side in ("inside", "outside")]
    if not callable(function) or takes(function, 4 + len(sides)) or not takes(function, 4 + n_given):
        return Callback(function, name, [*_ON_FACETS, *sides], shapes)

    def with_pairs(*arguments: Array) -> Any:
        return function(*arguments[:4], *zip(arguments[4::2], arguments[5::2], strict=True))

    return Callback(with_pairs, name, [*_ON_FACETS, *sides], shapes)


def _calling(callback: Callback) -> OnFacets:
    def function(values: Sequence[Array], normals: Array, x: Array, *_: Array) -> ComponentRows:
        return callback(*[*values[:2], normals, x, *values[2:]][: callback.n_parameters])

    return function


def _numerical_flux(
    flux: Callback, shape: ValueShape, n_given: int, speed: Any, numerical: Any
) -> tuple[OnFacets, Callback]:
    """The function on the facets, and the callback that it needs beside `flux`."""
    if (speed is None) == (numerical is None):
        raise TypeError(
            "flux_divergence needs either speed or numerical, to choose the flux on a facet. For the central "
            "flux, use speed=0."
        )
    if numerical is not None:
        takes_none = callable(numerical) and takes(numerical, 4) and not takes(numerical, 4 + n_given)
        own = _on_facets(numerical, "numerical", 0 if takes_none else n_given, [shape])
        return _calling(own), own
    number = finite_numbers(speed, "speed", real=True) if is_number(speed) else None
    waves = _at_points(speed if number is None else lambda u, n, x: number, "speed", ("u", "n", "x"), n_given)

    def lax_friedrichs(values: Sequence[Array], normals: Array, x: Array, x_across: Array, _: Array) -> Array:
        a, b = values[:2]
        sides = (a, x, values[2::2]), (b, x_across, values[3::2])
        fluxes = flux.twice(*((u, at, *given)[: flux.n_parameters] for u, at, given in sides))
        speeds = waves.twice(*((u, normals, at, *given)[: waves.n_parameters] for u, at, given in sides))
        inside, outside = ((u.reshape(-1, u.shape[-1]), fluxes[i], speeds[i]) for i, u in enumerate((a, b)))
        if a.dtype.kind != "c" and flux.parts == waves.parts == 1:
            return _core.lax_friedrichs(*inside, *outside, normals)
        inside, outside = (
            (np.asarray(as_real(u, 2)), as_real(f, 2), np.abs(s)) for u, f, s in (inside, outside)
        )
        rows = join_rows(_core.lax_friedrichs(*inside, *outside, normals), 2)
        return rows if a.dtype.kind == "c" or flux.parts == 2 else rows.real

    return lax_friedrichs, waves
