"""The public functions."""

from typing import Any

from .._base._arguments import Array
from .._base._communicator import collective
from .._base._help import explainer
from ._algebra import ON_VECTORS
from ._glossary import GLOSSARY
from ._kept import Kept
from ._labelled import without_labels
from ._results import operate
from ._samples import Options, find_samples, opened
from ._stacks import Stack, is_wedge, place_shapes, plain_leading

_explained = explainer(GLOSSARY)


def _run(
    name: str,
    values: Any,
    where: Any,
    axis: Any,
    options: Options,
    time: Any,
    **method: Any,
) -> Any:
    given = without_labels(values, opened(where, time), axis, name)
    values, where = given.values, given.where
    leading = plain_leading(values, where) if given.leading is None else given.leading
    options = options._replace(kept=Kept()) if leading else options

    def of_step(step: Any) -> list[Array]:
        samples = find_samples(step, where, options)
        samples.names = given.names or samples.names
        result = operate(name, samples, axis=given.axis if name == "derivative" else 0, **method)
        result.findings.warn()
        return [result.values] if result.errors is None else [result.values, result.errors]

    if leading:
        # About an axis, or with boundary values, a tensor is not some scalars side by side.
        is_plain = not (method["axisymmetric"] or options.boundary or is_wedge(where))
        stack = Stack(of_step, leading, len(place_shapes(where)[0]), is_plain and name not in ON_VECTORS)
        found = stack.of(values, at_once=given.is_due)
    else:
        found = of_step(values)
    return given.relabel(found[0]) if len(found) == 1 else tuple(map(given.relabel, found))


@collective
@_explained
def gradient(
    values: Any,
    where: Any = None,
    *,
    at: str | None = None,
    fit: int | str = "auto",
    noise: Any = None,
    correlation: float | str | None = None,
    regions: Any = None,
    boundary: Any = None,
    axisymmetric: str | bool | None = None,
    time: int | float | str | None = None,
    return_error: bool = False,
) -> Any:
    """The derivatives of values at places, along all axes.

    On a surface or a curve it is the part along it.

    Returns
    -------
    result : ndarray, shape (places, components..., dim)
        The directions make the last axis.
    error : ndarray
        Only with `return_error`. It has the shape of `values`.

    Examples
    --------
    >>> t = np.array([0, 1, 3, 4.0])
    >>> dg.data.gradient(t**2, t).round(9).ravel() + 0
    array([0., 2., 6., 8.])
    """
    return _run(
        "gradient",
        values,
        where,
        None,
        Options(at, regions, boundary),
        time,
        fit=fit,
        noise=noise,
        correlation=correlation,
        estimate=bool(return_error),
        axisymmetric=axisymmetric,
    )


@collective
@_explained
def derivative(
    values: Any,
    where: Any = None,
    axis: int | str = 0,
    *,
    at: str | None = None,
    fit: int | str = "auto",
    noise: Any = None,
    correlation: float | str | None = None,
    regions: Any = None,
    boundary: Any = None,
    axisymmetric: str | bool | None = None,
    time: int | float | str | None = None,
    return_error: bool = False,
) -> Any:
    """The derivative of values at places, along one axis.

    Returns
    -------
    result : ndarray
        It has the shape of `values`.
    error : ndarray
        Only with `return_error`. It has the shape of `values`.

    Examples
    --------
    >>> times = np.arange("2024-01-01T00:00", "2024-01-01T00:04", dtype="datetime64[m]")
    >>> dg.data.derivative([0, 60, 120, 180], times).round(9)
    array([1., 1., 1., 1.])
    """
    return _run(
        "derivative",
        values,
        where,
        axis,
        Options(at, regions, boundary),
        time,
        fit=fit,
        noise=noise,
        correlation=correlation,
        estimate=bool(return_error),
        axisymmetric=axisymmetric,
    )


@collective
@_explained
def divergence(
    values: Any,
    where: Any = None,
    *,
    at: str | None = None,
    fit: int | str = "auto",
    noise: Any = None,
    correlation: float | str | None = None,
    regions: Any = None,
    boundary: Any = None,
    axisymmetric: str | bool | None = None,
    time: int | float | str | None = None,
    return_error: bool = False,
) -> Any:
    """The divergence of a vector, or of each row of a tensor, which may come as 6 or 9 components.

    Returns
    -------
    result : ndarray
        Shape (places,) for a vector, and (places, rows) for a tensor.
    error : ndarray
        Only with `return_error`. It has the shape of `values`.

    Examples
    --------
    >>> mesh = dg.Mesh.box((0, 0), (1, 1), 4)
    >>> print(dg.data.divergence(mesh.points, mesh)[0].round(9))
    2.0
    """
    return _run(
        "divergence",
        values,
        where,
        None,
        Options(at, regions, boundary),
        time,
        fit=fit,
        noise=noise,
        correlation=correlation,
        estimate=bool(return_error),
        axisymmetric=axisymmetric,
    )


@collective
@_explained
def curl(
    values: Any,
    where: Any = None,
    *,
    at: str | None = None,
    fit: int | str = "auto",
    noise: Any = None,
    correlation: float | str | None = None,
    regions: Any = None,
    boundary: Any = None,
    axisymmetric: str | bool | None = None,
    time: int | float | str | None = None,
    return_error: bool = False,
) -> Any:
    """The curl of values at places.

    Returns
    -------
    result : ndarray
        That of 3 components has the shape (places, 3), that of 2 has (places,), and that of a scalar in 2D
        has (places, 2).
    error : ndarray
        Only with `return_error`. It has the shape of `values`.

    Examples
    --------
    >>> mesh = dg.Mesh.box((0, 0), (1, 1), 4)
    >>> x, y = mesh.points.T
    >>> print(dg.data.curl(np.c_[-y, x], mesh)[0].round(9))
    2.0
    """
    return _run(
        "curl",
        values,
        where,
        None,
        Options(at, regions, boundary),
        time,
        fit=fit,
        noise=noise,
        correlation=correlation,
        estimate=bool(return_error),
        axisymmetric=axisymmetric,
    )


@collective
@_explained
def hessian(
    values: Any,
    where: Any = None,
    *,
    at: str | None = None,
    fit: int | str = "auto",
    noise: Any = None,
    correlation: float | str | None = None,
    regions: Any = None,
    boundary: Any = None,
    axisymmetric: str | bool | None = None,
    time: int | float | str | None = None,
    return_error: bool = False,
) -> Any:
    """All second derivatives of values at places.

    Returns
    -------
    result : ndarray, shape (places, components..., dim, dim)
        It is symmetric in the last two axes.
    error : ndarray
        Only with `return_error`. It has the shape of `values`.

    Examples
    --------
    >>> x = np.linspace(0, 1, 6)
    >>> dg.data.hessian(np.outer(x**2, x), (x, x))[-1, -1, 0].round(9)
    array([2., 2.])
    """
    return _run(
        "hessian",
        values,
        where,
        None,
        Options(at, regions, boundary),
        time,
        fit=fit,
        noise=noise,
        correlation=correlation,
        estimate=bool(return_error),
        axisymmetric=axisymmetric,
    )


@collective
@_explained
def laplacian(
    values: Any,
    where: Any = None,
    *,
    at: str | None = None,
    fit: int | str = "auto",
    noise: Any = None,
    correlation: float | str | None = None,
    regions: Any = None,
    boundary: Any = None,
    axisymmetric: str | bool | None = None,
    time: int | float | str | None = None,
    return_error: bool = False,
) -> Any:
    """The sum of the pure second derivatives. On a surface it is the Laplace-Beltrami operator.

    Returns
    -------
    result : ndarray
        It has the shape of `values`.
    error : ndarray
        Only with `return_error`. It has the shape of `values`.

    Examples
    --------
    >>> points = np.random.default_rng(0).random((100, 2))
    >>> print(dg.data.laplacian((points**2).sum(axis=1), points)[0].round(6))
    4.0
    """
    return _run(
        "laplacian",
        values,
        where,
        None,
        Options(at, regions, boundary),
        time,
        fit=fit,
        noise=noise,
        correlation=correlation,
        estimate=bool(return_error),
        axisymmetric=axisymmetric,
    )


@collective
@_explained
def strain(
    values: Any,
    where: Any = None,
    *,
    at: str | None = None,
    fit: int | str = "auto",
    noise: Any = None,
    correlation: float | str | None = None,
    regions: Any = None,
    boundary: Any = None,
    axisymmetric: str | bool | None = None,
    time: int | float | str | None = None,
    return_error: bool = False,
) -> Any:
    """The symmetric part of a vector's gradient: a displacement's small strain, or a velocity's strain rate.

    On a slanted or curved shell it is the membrane strain, which a rigid turn leaves at zero.

    Returns
    -------
    result : ndarray, shape (places, n, n)
        For a vector of n components.
    error : ndarray
        Only with `return_error`. It has the shape of `values`.

    Examples
    --------
    >>> mesh = dg.Mesh.box((0, 0), (1, 1), 4)
    >>> x, y = mesh.points.T
    >>> dg.data.strain(np.c_[x + y, 0 * x], mesh)[0, 0].round(9)
    array([1. , 0.5])
    """
    return _run(
        "strain",
        values,
        where,
        None,
        Options(at, regions, boundary),
        time,
        fit=fit,
        noise=noise,
        correlation=correlation,
        estimate=bool(return_error),
        axisymmetric=axisymmetric,
    )


@collective
@_explained
def q_criterion(
    values: Any,
    where: Any = None,
    *,
    at: str | None = None,
    fit: int | str = "auto",
    noise: Any = None,
    correlation: float | str | None = None,
    regions: Any = None,
    boundary: Any = None,
    axisymmetric: str | bool | None = None,
    time: int | float | str | None = None,
    return_error: bool = False,
) -> Any:
    """Half of the squared norm of a velocity's rotation, less that of its strain.

    Returns
    -------
    result : ndarray, shape (places,)
        It is positive in a vortex.
    error : ndarray
        Only with `return_error`. It has the shape of `values`.

    Examples
    --------
    >>> mesh = dg.Mesh.box((0, 0), (1, 1), 4)
    >>> x, y = mesh.points.T
    >>> print(dg.data.q_criterion(np.c_[-y, x], mesh)[0].round(9))
    1.0
    """
    return _run(
        "q_criterion",
        values,
        where,
        None,
        Options(at, regions, boundary),
        time,
        fit=fit,
        noise=noise,
        correlation=correlation,
        estimate=bool(return_error),
        axisymmetric=axisymmetric,
    )
