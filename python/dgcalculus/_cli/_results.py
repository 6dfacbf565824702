"""The steps that meshes and tables share: the operator, and the words on its result."""

import argparse
from collections.abc import Callable
from typing import Any

import numpy as np

from .. import _calculus
from .._base._arguments import Array, first_of
from .._calculus import Field, Space
from ..data._internal import Result, degree_of


def field_options(options: argparse.Namespace) -> list[str]:
    """Those that ask for a `Field` of the calculus. Raises for any option that cannot go with them."""
    given = {
        "--function": getattr(options, "function", None) is not None,
        "--degree": options.degree is not None,
        "--side": options.side != "full",
        "--lagrange": options.lagrange,
        "a .npz file": (options.output or "").lower().endswith(".npz"),
    }
    asked = [name for name, is_given in given.items() if is_given]
    for_data = {
        options.command: options.command in ("strain", "q-criterion"),
        "--noise": bool(options.noise),
        "--correlation": bool(options.correlation),
        "--error": options.error,
        "--regions": given["--function"] and options.regions is not None,
        "--boundary": options.boundary not in (None, ["none"]),
        "--axisymmetric": options.axisymmetric is not None,
    }
    if (name := first_of(name for name, is_given in for_data.items() if is_given and asked)) is not None:
        raise ValueError(
            f"{name} is for the derivatives of data, so it does not go with {asked[0]}, which makes a field."
        )
    if not given["--function"]:
        degree_of(options.fit, options.command)
    return asked


def remarks(result: Result) -> str:
    """What a user must know of a result, to follow its summary."""
    count = len(result.values)
    gaps = count - int(np.isfinite(result.values).reshape(count, -1).all(axis=1).sum())
    words = f"; NaN at {gaps} of {count}" if gaps else ""
    if result.smoothed:
        words += f"; noise was smoothed at {result.smoothed} of {count}"
    return words + "".join(f"; {note}" for note in result.notes)


def cause_of_no_result(result: Result, name: str | None, values: Array) -> str:
    """For a result that is NaN everywhere."""
    if name is not None and not np.isfinite(values).any():
        return f"{name!r} has no finite value that is not marked as missing, so it has no derivative."
    cause = result.cause_of_gaps or "A component has no finite values, or they overflow."
    return f"The result is NaN everywhere. {cause}"


def operate(options: argparse.Namespace, v: Any, space: Space, axis: int) -> Field:
    if options.command == "derivative":
        return _calculus.derivative(v, space, axis, side=options.side)
    operator: Callable[..., Field] = getattr(_calculus, options.command)
    if options.command in ("hessian", "laplacian"):
        return operator(v, space, inner=options.side, outer=options.side)
    return operator(v, space, side=options.side)
