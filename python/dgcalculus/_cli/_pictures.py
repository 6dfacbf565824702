"""What the command's pictures share: the figure, the colours, and a coloured section of a mesh."""

import contextlib
import itertools
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from .._base._arguments import Array
from .._calculus import Field, Reconstruction, Space, from_values, wrap
from .._formats import replacing
from .._mesh import Mesh, domain_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

MOST_PANELS = 9

#: A component or a sign counts as absent below this part of the largest value.
_NEGLIGIBLE = 1e-6


class Section(NamedTuple):
    field: Field
    colours: dict[str, Any]  #: Options of the plot.
    part: str = ""  #: Which part of the result it is, unless it is the whole.
    title: str = ""


@contextlib.contextmanager
def picture(path: str) -> Iterator["Figure"]:
    """A figure that is saved once it is drawn."""
    try:
        from matplotlib import rc_context
        from matplotlib.figure import Figure
    except ModuleNotFoundError as error:
        raise ModuleNotFoundError(
            "--plot needs Matplotlib. Install it with: pip install matplotlib"
        ) from error

    with rc_context({"text.parse_math": False}):  # A name from a file stays text.
        figure = Figure(layout="constrained")
        yield figure
        with replacing(path) as draft:
            figure.savefig(draft, dpi=150, format=draft.suffix[1:] or "png")


def panels(figure: "Figure", count: int, width: float, height: float, most_across: int = 3) -> list[int]:
    """Sizes the figure for so many panels of that size, and returns their rows and columns."""
    if count > MOST_PANELS:
        raise ValueError(f"--plot draws at most {MOST_PANELS} results, but there are {count}.")
    across = min(count, most_across, 2 if count == 4 else 3)
    down = -(-count // across)
    figure.set_size_inches(1 + width * across, 0.6 + height * down)
    return [down, across]


def component_names(shape: tuple[int, ...], is_numbered: bool = False) -> list[str]:
    """Such as x or xy, or else their numbers."""
    if max(shape, default=0) <= 3 and not is_numbered:
        return ["".join(own) for own in itertools.product(*("xyz"[:n] for n in shape))]
    return ["_".join(map(str, index)) for index in np.ndindex(*shape)]


def present_components(values: Array) -> Array:
    """The numbers of those that are more than rounding, and at least one."""
    sizes = np.abs(np.nan_to_num(values.reshape(len(values), -1), posinf=0, neginf=0)).max(axis=0)
    return np.flatnonzero(sizes > _NEGLIGIBLE * sizes.max()) if sizes.any() else np.zeros(1, dtype=int)


def as_scalar(values: Array) -> tuple[Array, str]:
    """A lone component keeps its sign, as a plane flow's vorticity does. Several give their magnitude."""
    columns, present = values.reshape(len(values), -1), present_components(values)
    if len(present) > 1:
        return np.linalg.norm(columns, axis=1), "magnitude"
    parts = [f"{component_names(values.shape[1:])[present[0]]} component"] if columns.shape[1] > 1 else []
    return columns[:, present[0]].real, ", ".join(
        [*parts, *(["real part"] if np.iscomplexobj(values) else [])]
    )


def colours_for(values: Array) -> dict[str, Any]:
    """A signed quantity gets a centred map."""
    known = values[np.isfinite(values)].real
    size = float(np.abs(known).max(initial=0))
    is_signed = min(-known.min(initial=0), known.max(initial=0)) > _NEGLIGIBLE * size
    return {"cmap": "RdBu_r", "vmin": -size, "vmax": size} if is_signed else {}


def section_of(values: Array, mesh: Mesh, by_cell: bool) -> Section:
    """It shows values as they are, gaps included. In 1D each component is a curve."""
    part, colours = "", {}
    if mesh.dim > 1:
        values, part = as_scalar(values)
        colours = colours_for(values)
    if by_cell:
        return Section(wrap(Space(mesh, 0), np.ascontiguousarray(np.moveaxis(values, 0, -1))), colours, part)
    gaps = ~np.isfinite(values)
    known, unknown = (
        from_values(x, "The result", mesh, Reconstruction(1)) for x in (np.where(gaps, 0, values), gaps)
    )
    coefficients = np.where(unknown.coefficients == 0, known.coefficients, np.nan)
    return Section(wrap(known.space, coefficients), colours, part)


def draw_section(ax: "Axes", section: Section, *labels: str) -> None:
    """A solid is cut through its middle, across its thinnest side."""
    mesh, options = section.field.space.mesh, dict(section.colours)
    if mesh.cell_dim == 3:
        options["axis"] = 2 - int(np.argmin(np.ptp(domain_of(mesh).bounds, axis=1)[::-1]))
    section.field.plot(ax, **options)
    ax.set_title(", ".join(filter(None, (section.title, section.part, ax.get_title()))))
    for axis, label in zip((ax.xaxis, ax.yaxis), labels, strict=False):
        axis.set_label_text(label)


def save_plot(path: str, section: Section, *labels: str) -> None:
    with picture(path) as figure:
        draw_section(figure.add_subplot(), section, *labels)
