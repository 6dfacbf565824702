"""The steps that meshes and tables share: the operator, and the picture."""

import argparse
from collections.abc import Callable
from typing import Any

from .. import _calculus
from .._calculus import Field, Space
from .._formats._paths import as_path, check_target, replacing


def check_outputs(options: argparse.Namespace) -> None:
    """Before the long work starts."""
    for path in filter(None, (options.output, options.plot)):
        check_target(as_path(path))


def operate(options: argparse.Namespace, v: Any, space: Space, axis: int) -> Field:
    if options.command == "derivative":
        return _calculus.derivative(v, space, axis, side=options.side)
    operator: Callable[..., Field] = getattr(_calculus, options.command)
    if options.command in ("hessian", "laplacian"):
        return operator(v, space, inner=options.side, outer=options.side)
    return operator(v, space, side=options.side)


def save_plot(path: str, result: Field, title: str, *labels: str) -> None:
    try:
        from matplotlib.figure import Figure
    except ModuleNotFoundError as error:
        raise ModuleNotFoundError(
            "--plot needs Matplotlib. Install it with: pip install matplotlib"
        ) from error

    figure = Figure(layout="constrained")
    ax = result.plot(figure.add_subplot())
    ax.set_title(", ".join(filter(None, (title, ax.get_title()))), parse_math=False)
    for axis, label in zip((ax.xaxis, ax.yaxis), labels, strict=False):
        axis.set_label_text(label, parse_math=False)
    with replacing(path) as draft:
        figure.savefig(draft, dpi=150, format=draft.suffix[1:] or "png")
