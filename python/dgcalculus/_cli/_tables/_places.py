"""Columns at points with two or three coordinates, on a grid or scattered."""

import argparse
import itertools

import numpy as np

from ..._base._arguments import Array, warn
from ..._formats._tables import TableError
from ...data._internal import find_samples, grid_of, operate
from .._options import VECTOR_COMMANDS
from .._results import cause_of_no_result
from ._outcome import Given, TableResult, derivative_name


def on_places(given: Given, options: argparse.Namespace) -> TableResult:
    """In the file's order."""
    if options.side != "full" or options.degree is not None:
        raise ValueError("--side and --degree need one variable, or a mesh.")
    if options.period is not None:
        raise ValueError("--period unwraps an angle along one variable, but --x names several.")
    points, command = np.column_stack([variable.values for variable in given.variables]), options.command
    axis = "xyz012".index(getattr(options, "axis", None) or "x") % 3
    if axis >= points.shape[1]:
        raise TableError(f"--axis is {options.axis}, but --x names {points.shape[1]} coordinates.")
    values = given.values
    if command in VECTOR_COMMANDS:
        values = _as_vector(values, points, command)
    if grid := grid_of(points):
        axes, cells = grid
        full = np.full((*map(len, axes), *values.shape[1:]), np.nan)
        full.reshape(-1, *values.shape[1:])[cells] = values
        samples = find_samples(full, tuple(axes))
        samples.varying = max(k + 1 for k, own in enumerate(axes) if len(own) > 1)
    else:
        samples = find_samples(values, points)
        if samples.is_shell:
            warn("The points lie on a curved surface or a curve, so the derivatives are those along it.")
    found = operate(
        command.replace("-", "_"),
        samples,
        axis=axis,
        fit=options.fit,
        noise=options.noise,
        correlation=options.correlation,
        estimate=options.error,
        axisymmetric=options.axisymmetric,
    )
    if not np.isfinite(found.values).any():
        raise TableError(cause_of_no_result(found, None, values))

    def columns(array: Array) -> Array:
        return array.reshape(len(samples.values), -1)[grid[1] if grid else slice(None)].T

    derivatives = columns(found.values)
    results = dict(zip(_names(given, command, axis, len(derivatives)), derivatives, strict=True))
    errors = {} if found.errors is None else dict(zip(given.names, columns(found.errors), strict=False))
    errors = {f"error from {name}": own for name, own in errors.items()}
    findings = found.findings._replace(wild=columns(found.findings.wild)[0])
    return TableResult(
        np.arange(len(points)), given.values, results, errors, found.smoothed, findings, grid=grid
    )


def _as_vector(values: Array, points: Array, command: str) -> Array:
    count = values.shape[1]
    varying = max((k + 1 for k, own in enumerate(points.T) if np.nanmax(own) > np.nanmin(own)), default=1)
    if not (max(varying, 2) <= count <= 3 or (count == 1 and command == "curl" and varying <= 2)):
        raise TableError(
            f"The {command} needs a column for each direction, as in --y u,v, but --y names {count}."
        )
    return values[:, 0] if count == 1 else values


def _names(given: Given, command: str, axis: int, count: int) -> list[str]:
    """The two halves of a symmetric result have the same names, so that one is written."""
    variables, vector = given.variables, ", ".join(given.names)
    if command in ("derivative", "gradient"):
        chosen = variables if command == "gradient" else [variables[axis]]
        return [derivative_name(name, by) for name in given.names for by in chosen]
    if command == "hessian":
        pairs = list(itertools.product(range(len(variables)), repeat=2))
        return [
            derivative_name(name, *(variables[k] for k in sorted(pair)))
            for name in given.names
            for pair in pairs
        ]
    if command == "laplacian":
        return [f"laplacian({name})" for name in given.names]
    if command == "strain":
        pairs = list(itertools.product(range(len(given.names)), repeat=2))
        return [f"strain({vector})_{'xyz'[min(pair)]}{'xyz'[max(pair)]}" for pair in pairs]
    if count == 1:
        return [f"{command}({vector})"]
    return [f"{command}({vector})_{letter}" for letter in "xyz"[:count]]
