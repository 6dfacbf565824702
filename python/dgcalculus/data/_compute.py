"""The public function for formulas."""

import os
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from .. import _formats
from .._base._arguments import Array
from .._base._help import explainer
from .._base._progress import Progress
from .._formats import as_path, is_table_file, record_of, spelt_time
from .._mesh import Mesh
from ._glossary import GLOSSARY
from ._quantities import (
    Evaluation,
    Formula,
    MeshSource,
    Quantity,
    Request,
    Source,
    Steps,
    as_line,
    as_names,
    of_columns,
    of_file,
    parse,
    source_of,
)
from ._results import degree_of
from ._samples import Options

_OWN_ARGUMENTS = {
    "formula": (
        "str or list of str",
        "One expression, or lines of ``name = expression``, as one text or as a list. Later lines may use "
        "earlier names. It is checked, and never executed. The manual's page on quantities lists its "
        "words.",
    ),
    "where": (
        "Mesh, path, dataset, array_like or tuple",
        "The path of a result file or a table; a `Mesh`; a PyVista, VTK or meshio object; a DataFrame or "
        "a dict of columns; or points or axes, whose arrays are then among the constants.",
    ),
    "on": (
        "str or list of str",
        'The name of a boundary or a region, or a list of them. ``"boundary"`` is the whole boundary. A '
        "boundary with a region is seen from that region.",
    ),
    "along": ("tuple", "``(start, end, count)``: so many points of that line."),
    "time": (
        "int, float or str",
        'If `where` is a path, the step to read, as for `Mesh.read`. With ``"all"``, each result has a '
        "first axis for the steps.",
    ),
    "constants": ("dict", "A dict of numbers, vectors and tensors by name, or of arrays with a row a place."),
    "at": (
        '{"points", "cells", "centroids"}',
        '``"points"``, ``"cells"`` or ``"centroids"``: where the results are, and which array is meant by '
        "a name that is both. By default they are where their data are, and at the points if those mix.",
    ),
    "boundary": (
        "dict or False",
        "If the formula has one array of cell data, its values on named boundaries, as for `gradient`. "
        "False uses none of the file's.",
    ),
    "return_error": ("bool", "Also return the estimated errors, if each line is a derivative in the volume."),
}


@explainer(GLOSSARY | _OWN_ARGUMENTS)
def compute(
    formula: str | Sequence[str],
    where: Any,
    *,
    on: Any = None,
    along: tuple[Any, Any, int] | None = None,
    time: int | float | str | None = None,
    constants: Mapping[str, Any] | None = None,
    at: str | None = None,
    fit: int | str = "auto",
    noise: Any = None,
    correlation: float | str | None = None,
    regions: Any = None,
    boundary: Any = None,
    axisymmetric: str | bool | None = None,
    return_error: bool = False,
) -> Any:
    """A quantity by its formula.

    Returns
    -------
    ndarray, float or dict
        One expression gives an array of shape (places, components...), or a number after a reduction. Named
        lines give a dict of those. With `return_error` there is a pair of such results, and the second has
        the errors.

    Examples
    --------
    >>> mesh = dg.Mesh.box((0, 0), (2, 1), 4)
    >>> mesh.point_data["T"] = mesh.points[:, 0] ** 2
    >>> round(dg.data.compute("integral(-45 * gradient(T) @ n)", mesh, on="xmax"), 6)
    -180.0
    """
    parsed = parse(formula)
    request = request_of(
        on=on,
        along=along,
        constants=constants,
        at=at,
        fit=fit,
        noise=noise,
        correlation=correlation,
        regions=regions,
        boundary=boundary,
        axisymmetric=axisymmetric,
        return_error=return_error,
    )
    is_file = isinstance(where, str | os.PathLike)
    if is_file and not (as_path(where).is_file() and is_table_file(as_path(where))):
        with Steps(parsed, request, lambda step: _formats.read(where, step)) as steps:
            is_history = isinstance(time, str) and time == "all"
            found = (
                _history(steps, _formats.times(where)) if is_history else _arrays(steps.at(time).quantities())
            )
    elif time is not None:
        raise TypeError("time picks a step of a result file, but where is none.")
    else:
        with Evaluation(parsed, _source(where, parsed), request) as evaluation:
            found = _arrays(evaluation.quantities())
    results = [next(iter(own.values())) if parsed.is_bare else own for own in found[: 1 + bool(return_error)]]
    return tuple(results) if return_error else results[0]


def request_of(
    *,
    on: Any = None,
    along: Any = None,
    constants: Any = None,
    at: str | None = None,
    fit: Any = "auto",
    noise: Any = None,
    correlation: Any = None,
    regions: Any = None,
    boundary: Any = None,
    axisymmetric: Any = None,
    return_error: bool = False,
    merge_points: Any = None,
) -> Request:
    """From the arguments of `compute`."""
    degree_of(fit, "gradient")
    method = {"fit": fit, "noise": noise, "correlation": correlation, "axisymmetric": axisymmetric}
    return Request(
        as_names(on),
        as_line(along),
        {} if constants is None else constants,
        Options(at, regions, boundary, merge_points),
        method | {"estimate": bool(return_error)},
    )


def _source(where: Any, formula: Formula) -> Source:
    if isinstance(where, str | os.PathLike):
        return of_file(where)
    if isinstance(where, Mesh):
        return MeshSource(where)
    if hasattr(where, "data_vars"):
        raise TypeError("where is an xarray Dataset. Give its axes as where, and its arrays as constants.")
    if isinstance(where, Mapping) or type(where).__name__ == "DataFrame":
        return of_columns(where)
    record = record_of(where)
    return Source(where) if record is None else source_of(record, formula)


def _arrays(quantities: Sequence[Quantity]) -> tuple[dict[str, Any], dict[str, Any]]:
    """The values and the errors, by name. None shares its memory with the input."""

    def shaped(quantity: Quantity, values: Array) -> Any:
        if quantity.places is None:
            return values.copy() if values.ndim else values.item()
        rows = quantity.rows(values)
        rows = rows if quantity.result is not None else rows.astype(np.result_type(rows, float))
        return rows.reshape(*quantity.places.shape, *rows.shape[1:])

    errors = {own.name: shaped(own, own.errors) for own in quantities if own.errors is not None}
    return {own.name: shaped(own, own.values) for own in quantities}, errors


def _history(steps: Steps, times: Array) -> tuple[dict[str, Any], dict[str, Any]]:
    stacks: tuple[dict[str, Array], dict[str, Array]] = ({}, {})
    with Progress("Computing", len(times)) as progress:
        for step, time in enumerate(times):
            progress.done, moment = step, f"At step {step}, time {spelt_time(time)}"
            try:
                found = _arrays(steps.at(step).quantities())
            except ValueError as error:
                raise ValueError(f"{moment}: {error}") from None
            for stack, arrays in zip(stacks, found, strict=True):
                for name, values in arrays.items():
                    if not step:
                        stack[name] = np.empty((len(times), *np.shape(values)), np.result_type(values))
                    if np.shape(values) != stack[name].shape[1:]:
                        raise ValueError(f"{moment}: {name!r} has another shape, so the steps make no array.")
                    stack[name][step] = values
    return stacks
