"""The picture of a table's result."""

import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..._base._arguments import Array
from ..._formats._tables import Variable
from .._pictures import MOST_PANELS, colours_for, panels, picture
from ._outcome import Given, TableResult


def draw(path: str, given: Given, found: TableResult) -> None:
    if len(given.variables) == 1 and len(given.names) > MOST_PANELS:
        raise ValueError(f"--plot draws at most {MOST_PANELS} results, but there are {len(given.names)}.")
    with picture(path) as figure:
        if len(given.variables) == 1:
            _draw_series(figure, given, found)
        else:
            draw_places(figure, given.variables, found.results, found.grid)


def along(variable: Variable, rows: Array | slice) -> tuple[Array, str]:
    """What to put on an axis, and its label."""
    if variable.origin is None:
        return variable.values[rows], _label(variable)
    offsets = (variable.values[rows] * 1e6).astype("timedelta64[us]")
    return np.datetime64(variable.origin, "s") + offsets, variable.name


def _pauses(x: Array) -> Array:
    """The rows that follow a step far longer than those beside it. No line is drawn across that."""
    steps = np.abs(np.diff(x))
    return np.flatnonzero(steps[1:-1] > 10 * np.maximum(steps[:-2], steps[2:])) + 2


def _draw_series(figure: Any, given: Given, found: TableResult) -> None:
    """The values above their rate."""
    from matplotlib import dates

    figure.set_size_inches(2.4 + 4.4 * len(given.names), 5.2)
    x, label = along(given.variables[0], found.rows)
    errors = list(found.errors.values())
    axes = figure.subplots(2, len(given.names), sharex=True, squeeze=False)
    for k, ((above, below), (name, derivative)) in enumerate(zip(axes.T, found.results.items(), strict=True)):
        for number, (first, last) in enumerate(itertools.pairwise(found.starts)):
            rows, colour = slice(first, last), f"C{number % 2}"
            above.plot(x[rows], found.values[rows, k], ".", color=colour, markersize=2 if len(x) > 200 else 5)
            ends = _pauses(given.variables[0].values[found.rows[rows]])
            places, line = np.insert(x[rows], ends, x[rows][ends]), np.insert(derivative[rows], ends, np.nan)
            below.plot(places, line, color=colour, marker="." if len(x) <= 50 else "", linewidth=1)
            if errors:
                half = 2 * np.insert(errors[k][rows], ends, np.nan)
                band = below.fill_between(
                    places, line - half, line + half, color=colour, alpha=0.3, linewidth=0
                )
        if errors:
            below.legend([band], ["\u00b1 twice the estimated error"], frameon=False)
        above.set_ylabel(given.names[k])
        below.set(xlabel=label, ylabel=name)
        below.grid(alpha=0.3)
        if x.dtype.kind == "M":
            formatter: Any = dates.ConciseDateFormatter
            below.xaxis.set_major_formatter(formatter(below.xaxis.get_major_locator()))


def draw_places(
    figure: Any, given: Sequence[Variable], results: dict[str, Array], grid: tuple[list[Array], Array] | None
) -> None:
    """A panel a result. A coordinate that does not vary is left out."""
    kept = [k for k, own in enumerate(given) if np.nanmax(own.values) > np.nanmin(own.values)]
    kept = kept if len(kept) > 1 else list(range(len(given)))
    variables = [given[k] for k in kept]
    down, across = panels(figure, len(results), 5, 4)
    for number, (name, values) in enumerate(results.items(), 1):
        ax = figure.add_subplot(down, across, number, projection="3d" if len(kept) == 3 else None)
        colours = colours_for(values)
        if grid and len(kept) == 2:
            axes, cells = grid
            full = np.full([len(axes[k]) for k in kept], np.nan)
            full.flat[cells] = values
            shown = ax.pcolormesh(axes[kept[0]], axes[kept[1]], full.T, shading="nearest", **colours)
        else:
            area = np.clip(4e4 / len(values), 1, 60)
            shown = ax.scatter(*(own.values for own in variables), c=values, s=area, linewidths=0, **colours)
        ax.set(
            title=name,
            **{f"{letter}label": _label(own) for letter, own in zip("xyz", variables, strict=False)},
        )
        spans = [np.nanmax(own.values) - np.nanmin(own.values) for own in variables]
        if len(kept) == 2 and max(spans) < 5 * min(spans):
            ax.set_aspect("equal")
        figure.colorbar(shown, ax=ax, shrink=0.8, pad=0.12 if len(kept) == 3 else 0.03)


def _label(variable: Variable) -> str:
    return f"{variable.name} (s)" if variable.is_time else variable.name
