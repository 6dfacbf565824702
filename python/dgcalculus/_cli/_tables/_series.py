"""Columns against one variable."""

import argparse
import itertools

import numpy as np

from ... import _core
from ..._base._arguments import Array, warn
from ..._calculus import Space, reconstruct
from ..._formats._tables import TableError
from ..._mesh import Mesh
from ...data._internal import SECOND_ORDER, Findings, find_samples, is_noisy, means_of, on_noisy_variable
from ...data._internal import operate as operate_on
from .._options import VECTOR_COMMANDS
from .._results import operate
from ._angles import unwrapped, warn_of_wrapping
from ._outcome import Given, TableResult, derivative_name

#: What is found for each value. The numbers under `_SMOOTHED` add up to the smoothed rows.
_RESULT, _ERROR, _SMOOTHED, _WILD, _CORRELATION, _ALONG_ROWS = _FOUND = range(6)


def on_series(given: Given, options: argparse.Namespace) -> TableResult:
    """In rising order, or branch by branch in the file's. Rows that lack the variable come last."""
    (variable,) = given.variables
    if options.command in VECTOR_COMMANDS:
        raise TableError(
            f"One variable has no {options.command}. Give coordinates, as in --x x,y, or use derivative."
        )
    if getattr(options, "axis", None) not in (None, "x", "0"):
        raise TableError(f"--axis is {options.axis}, but --x names one variable.")
    if options.degree is not None and (options.error or options.noise):
        raise ValueError("--error and --noise do not go with --degree, which makes a field.")
    if options.correlation and (options.degree is not None or options.fit != "auto"):
        raise ValueError("--correlation does not go with --degree or a fixed --fit, which smooth nothing.")
    placed = np.flatnonzero(np.isfinite(variable.values))
    starts = _core.find_branches(variable.values[placed], unwrapped(given.values[placed], options.period))
    if len(starts) > 2:
        warn(
            f"{variable.name!r} turns back, first on line {given.lines[placed[starts[1]]]}. Its "
            f"{len(starts) - 1} branches are differentiated one by one, in the file's order."
        )
    parts = [_on_branch(given, placed[a:b], len(starts) > 2, options) for a, b in itertools.pairwise(starts)]
    ends = np.cumsum([0, *(len(rows) for rows, _, _ in parts)])
    unplaced = np.flatnonzero(~np.isfinite(variable.values))
    parts.append(
        (unplaced, given.values[unplaced], np.full((len(unplaced), len(given.names), len(_FOUND)), np.nan))
    )
    rows, values, found = (np.concatenate(arrays) for arrays in zip(*parts, strict=True))
    if len(rows) < len(given.lines):
        is_kept = np.zeros(len(given.lines), dtype=bool)
        is_kept[rows] = True
        warn(
            f"{len(given.lines) - len(rows)} of {len(given.lines)} rows repeat a value of {variable.name!r}, "
            f"first on line {given.lines[np.argmin(is_kept)]}. They are merged into their mean."
        )
    if np.isnan(found[..., _RESULT]).all():
        raise TableError(f"A derivative needs at least two different values of {variable.name!r}.")
    is_lost, along_rows = np.isnan(found[..., _RESULT]) & np.isfinite(values), found[..., _ALONG_ROWS] > 0
    if lone := np.count_nonzero((is_lost & ~along_rows)[: ends[-1]]):
        warn(f"{lone} values have too few neighbours for a derivative. Their result is empty.")
    findings = Findings(
        np.asarray((found[..., _WILD] > 0).any(axis=1)),
        float(np.nanmax(found[..., _CORRELATION])),
        still=int((is_lost & along_rows).any(axis=1).sum()) if along_rows.any() else None,
    )
    by = [variable, variable] if options.command in SECOND_ORDER else [variable]
    names = [derivative_name(name, *by) for name in given.names]
    errors = {f"error of {name}": found[:, k, _ERROR] for k, name in enumerate(names) if options.error}
    results = {name: found[:, k, _RESULT] for k, name in enumerate(names)}
    smoothed = int(np.nansum(found[..., _SMOOTHED], axis=0).max())
    return TableResult(rows, values, results, errors, smoothed, findings, tuple(ends))


def _on_branch(
    given: Given, rows: Array, keeps_order: bool, options: argparse.Namespace
) -> tuple[Array, Array, Array]:
    """The first row at each value of the variable, the mean values there, and what `_derivatives` gives.

    The rows of a noisy variable are neither sorted nor merged.
    """
    x = given.variables[0].values
    is_default = options.fit == "auto" and options.degree is None and options.side == "full"
    along_rows = is_default and is_noisy(x[rows], unwrapped(given.values[rows], options.period))
    rows = rows if along_rows else rows[np.argsort(x[rows], kind="stable")]
    firsts = np.flatnonzero(np.r_[True, np.diff(x[rows]) > 0] | along_rows)
    values = means_of(unwrapped(given.values[rows], options.period), firsts)
    shown = values if options.period is None else given.values[rows[firsts]]
    rows = rows[firsts]
    found = np.full((*values.shape, len(_FOUND)), np.nan)
    for k, column in enumerate(values.T):
        known = np.isfinite(column)
        if options.period is None:
            warn_of_wrapping(given.names[k], column, given.lines[rows])
        if along_rows:
            found[:, k] = _derivatives(x[rows], column, options, along_rows=True)
        elif known.sum() > 1:
            some = slice(None) if known.all() else known
            found[some, k] = _sided(x[rows[some]], column[some], options)
    order = np.argsort(rows) if keeps_order else slice(None)
    return rows[order], shown[order], found[order]


def _sided(x: Array, y: Array, options: argparse.Namespace) -> Array:
    """With --side, the pieces between kinks are on their own. For --fit 1, each row is at a kink."""
    if options.side == "full" or options.degree is not None:
        return _derivatives(x, y, options)
    if options.fit == 1:
        found, chords = _derivatives(x, y, options), np.diff(y) / np.diff(x)
        found[:, _RESULT] = np.r_[chords, chords[-1]] if options.side == "plus" else np.r_[chords[0], chords]
        return found
    scale = np.abs(y).max() or 1
    pieces = list(itertools.pairwise([0, *_core.find_kinks(x, y / scale).tolist(), len(x) - 1]))
    found = np.empty((len(x), len(_FOUND)))
    if options.side == "minus":
        pieces.reverse()
    for first, last in pieces:
        found[first : last + 1] = _derivatives(x[first : last + 1], y[first : last + 1], options)
    return found


def _derivatives(x: Array, y: Array, options: argparse.Namespace, along_rows: bool = False) -> Array:
    """For each row, all that is `_FOUND`. The error is zero unless it is wanted."""
    found = np.zeros((len(x), len(_FOUND)))
    is_field = options.fit != "auto" or options.degree is not None
    if options.error or not is_field:
        name = "laplacian" if options.command in SECOND_ORDER else "derivative"
        result = operate_on(
            name,
            on_noisy_variable(y, x) if along_rows else find_samples(y, x),
            noise=options.noise,
            correlation=options.correlation,
            estimate=options.error,
            axisymmetric=options.axisymmetric,
        )
        found[:, _RESULT], found[:, _ERROR] = result.values, 0 if result.errors is None else result.errors
        if not is_field:
            found[0, _SMOOTHED], found[:, _WILD] = result.smoothed, result.findings.wild
            found[:, _CORRELATION], found[:, _ALONG_ROWS] = result.findings.correlation, along_rows
    # A fixed degree is that of `reconstruct`. Its error includes how far it is from the default.
    if is_field:
        mesh = Mesh.interval(x)
        v = reconstruct(y, mesh, degree=3 if options.fit == "auto" else options.fit)
        space = Space(mesh, 3 if options.degree is None else options.degree)
        derivatives = operate(options, v, space, 0).at_vertices().ravel()
        found[:, _ERROR] = np.hypot(found[:, _ERROR], derivatives - found[:, _RESULT])
        found[:, _RESULT] = derivatives
    return found
