"""The command's arguments and its help."""

import argparse
import contextlib
import math
import re
import sys
from collections.abc import Sequence
from typing import Any, NoReturn

from .. import __version__
from .._formats import as_path, is_table_file

OPERATORS = {
    "derivative": "the derivative along one axis, or of a table's column",
    "gradient": "the derivatives along all axes",
    "divergence": "the divergence of a vector or tensor",
    "curl": "the curl of a vector, or of a scalar in 2D",
    "hessian": "all second derivatives",
    "laplacian": "the sum of the pure second derivatives",
    "strain": "the symmetric part of a vector's gradient",
    "q-criterion": "the Q-criterion of a velocity, which is positive in a vortex",
}
VECTOR_COMMANDS = ("divergence", "curl", "strain", "q-criterion")
_TABLE_OPTIONS = ("x", "y", "delimiter", "decimal", "encoding", "sheet", "stamps", "lines", "valid", "period")
_STAMPS = ("dmy", "mdy", "ymd", "h:m", "m:s", "s", "ms", "us", "ns", "number")
_MESH_OPTIONS = (
    "field",
    "function",
    "name",
    "lagrange",
    "merge_points",
    "format",
    "time",
    "at",
    "regions",
    "boundary",
    "on",
)
_COMPUTE = "a quantity by its formula, such as a wall shear, a drag, a heat flow or a stress"
_WORDS = """words:
  names        the file's arrays, in backticks if need be; x, y, z, t, I, and the outward normal n
  derivatives  gradient, divergence, curl, hessian, laplacian, strain, q_criterion, lambda2, dt
  algebra      @, u[0], s[0, 1], .T, vector, norm, trace, det, cross, tangential, principal, von_mises
  mechanics    stress(u, E, nu), plane_stress(u, E, nu), green_strain(u), wall_shear(U, viscosity)
  reductions   integral, mean, min, max

"""
_EXAMPLES = """examples:
  dgcalculus compute case.foam "F = integral(p * n + wall_shear(U, 1e-3))" --on wing --time all -o F.csv
  dgcalculus compute job.frd "peak = max(von_mises(stress(DISP, 210e3, 0.3)))"
  dgcalculus gradient result.vtu --field T -o out.vtu
  dgcalculus curl flow.pvd --field U --time all -o curl.pvd
  dgcalculus gradient plate.msh --function "sin(x)*y" --degree 3 --plot out.png
  dgcalculus derivative data.csv --x time --y height
  dgcalculus curl piv.csv --x x,y --y u,v --plot curl.png
  dgcalculus info mesh.msh"""


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"dgcalculus: error: {message}. See '{self.prog} --help'.\n")


class _Once(argparse.Action):
    """Stores a value. argparse's own action would let a second one replace it without a word."""

    def __call__(
        self, parser: argparse.ArgumentParser, namespace: argparse.Namespace, value: Any, flag: Any = None
    ) -> None:
        given = vars(namespace).setdefault("given", {})
        if repr(given.setdefault(self.dest, value)) != repr(value):
            hints = {
                "field": ". Run the command for each array, or join components with commas, as in u,v,w",
                "x": ". Join coordinates with commas, as in x,y",
            }
            parser.error(f"{flag} is given twice, but it takes one value{hints.get(self.dest, '')}")
        setattr(namespace, self.dest, value)


def parse(argv: Sequence[str] | None) -> argparse.Namespace:
    layout = argparse.RawDescriptionHelpFormatter
    parser = _Parser(
        "dgcalculus",
        description="Differentiate data on a mesh or in a table.",
        epilog=_EXAMPLES,
        formatter_class=layout,
    )
    parser.add_argument("--version", action="version", version=f"dgcalculus {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    for name, meaning in {"compute": _COMPUTE, **OPERATORS, "info": "what a file holds"}.items():
        command = commands.add_parser(
            name,
            help=meaning,
            description=f"Gives {meaning}.",
            epilog=_WORDS + _EXAMPLES if name == "compute" else _EXAMPLES,
            formatter_class=layout,
        )
        command.register("action", None, _Once)
        command.set_defaults(on=None, along=None, lagrange=False)
        _add_arguments(command, name)
    plugin = commands.add_parser(
        "paraview-plugin", help="a filter for ParaView, as one file that it can load"
    )
    plugin.add_argument(
        "-o", "--output", metavar="FILE", help="such as dgcalculus_filter.py (default: print it)"
    )
    options = parser.parse_args(_as_values(sys.argv[1:] if argv is None else argv))
    if options.command == "paraview-plugin":
        return options
    if options.command == "info" and options.time == "all":
        parser.error("info describes one step, so --time cannot be all")
    if is_table(options):
        for name in _MESH_OPTIONS:
            if _is_given(options, name):
                parser.error(
                    f"--{name.replace('_', '-')} is for a mesh, but {options.file} is read as a table, whose "
                    "columns --x and --y choose"
                )
    return options


def _as_values(argv: Sequence[str]) -> list[str]:
    """argparse would take a marker -1e30, a point -1,0 or a formula -p*n for an option."""
    words: list[str] = []
    for word in argv:
        if words[-1:] == ["--missing"]:
            word = f"{words.pop()}={word}"
        elif words[:1] == ["compute"] and re.match(r"-[\d.]|-[^-].*[(*@]", word):
            word = f" {word}"
        elif words[-3:-2] == ["--along"] and word.isdecimal():
            word = f"--count={word}"
        words.append(word)
    return words


def is_table(options: argparse.Namespace) -> bool:
    if options.file == "-" or any(getattr(options, name, None) for name in _TABLE_OPTIONS):
        return True
    is_for_a_mesh = any(_is_given(options, name) for name in _MESH_OPTIONS)
    return is_table_file(as_path(options.file), by_suffix_alone=is_for_a_mesh)


def _is_given(options: argparse.Namespace, name: str) -> bool:
    value = getattr(options, name, None)
    return value is not None and value is not False and value != ""


def _time(text: str) -> int | float | str:
    """A whole number is a step, and any other a time."""
    for kind in (int, float):
        with contextlib.suppress(ValueError):
            if math.isfinite(number := kind(text)):
                return number
    if text not in ("first", "last", "all"):
        raise argparse.ArgumentTypeError(f"{text!r} is not a step's number, a time, first, last or all")
    return text


def _correlation(text: str) -> float | str:
    with contextlib.suppress(ValueError):
        if 0 <= (distance := float(text)) < math.inf:
            return distance
    if text != "auto":
        raise argparse.ArgumentTypeError(f"{text!r} is not auto, or a distance of zero or more")
    return text


def _period(text: str) -> float:
    with contextlib.suppress(ValueError):
        if 0 < (period := {"pi": math.pi, "2pi": math.tau}.get(text) or float(text)) < math.inf:
            return period
    raise argparse.ArgumentTypeError(f"{text!r} is not a positive number, pi or 2pi")


def _point(text: str) -> list[float]:
    with contextlib.suppress(ValueError):
        return [float(own) for own in text.split(",")]
    raise argparse.ArgumentTypeError(f"{text.strip()!r} is not a point, such as 0,0.5")


def _lines(text: str) -> tuple[int, int]:
    if not (found := re.fullmatch(r"(\d*)[:-](\d*)", text)):
        raise argparse.ArgumentTypeError(f"{text!r} is not a range of lines, such as 12:400 or 12:")
    return int(found[1] or 1), int(found[2] or sys.maxsize)


def _add_formula_arguments(command: argparse.ArgumentParser, mesh: Any) -> None:
    command.add_argument(
        "formula",
        nargs="+",
        help='an expression, or lines such as "w = curl(U)"; later ones may use earlier names',
    )
    mesh.add_argument(
        "--on",
        action="append",
        metavar="NAME",
        help="a boundary or a region, or several with commas; boundary is the whole boundary",
    )
    command.add_argument(
        "--along", nargs=2, type=_point, metavar=("START", "END"), help="a line, such as 0,0.5 1,0.5"
    )
    command.add_argument("--count", type=int, default=201, help="of the line's points (default: 201)")


def _add_operator_arguments(command: argparse.ArgumentParser, mesh: Any, table: Any, name: str) -> None:
    command.add_argument(
        "--degree",
        type=int,
        help="make the result a field of this degree (for --function it is 3 by default)",
    )
    command.add_argument(
        "--side",
        choices=("full", "minus", "plus"),
        default="full",
        help="central, backward or forward at jumps and kinks (default: full)",
    )
    source = mesh.add_mutually_exclusive_group()
    source.add_argument(
        "--field",
        metavar="NAME",
        help="the point or cell data to differentiate, or components such as u,v,w (default: the only one)",
    )
    source.add_argument(
        "--function",
        metavar="FORMULA",
        help='a formula in x, y and z to differentiate, such as "sin(x)*y"',
    )
    mesh.add_argument("--name", help=f"the name of the result (default: {name}_ and the field's)")
    mesh.add_argument(
        "--lagrange",
        action="store_true",
        help="write only the result, as VTU cells with its full degree and its jumps",
    )
    table.add_argument(
        "--y",
        action="append",
        metavar="COLUMN",
        help="what to differentiate, or several such as u,v (default: the next column of numbers)",
    )
    table.add_argument(
        "--period",
        type=_period,
        help="at which an angle wraps, such as 360 or 2pi; it is unwrapped first",
    )


def _add_arguments(command: argparse.ArgumentParser, name: str) -> None:
    command.add_argument("file", help="a mesh or a solver's result, or a table (- for standard input)")
    mesh, table = command.add_argument_group("for a mesh"), command.add_argument_group("for a table")
    if name == "compute":
        _add_formula_arguments(command, mesh)
    elif name != "info":
        _add_operator_arguments(command, mesh, table, name)
    if name != "info":
        command.add_argument(
            "-o",
            "--output",
            metavar="FILE",
            help="where to write the input with the result added; a table goes to standard output otherwise"
            + (". A .csv file gets a row a place, or a row a step for numbers" if name == "compute" else ""),
        )
        command.add_argument("--plot", metavar="FILE", help="save a picture of the result, such as out.png")
        command.add_argument(
            "--fit",
            type=lambda text: int(text) if text.isdecimal() else text,
            choices=("auto", 1, 2, 3),
            default="auto",
            help="auto adapts to noise, kinks and thin layers; a number is a fixed degree (default: auto)",
        )
        command.add_argument(
            "--noise",
            type=float,
            metavar="SIZE",
            help="the standard deviation of the values' errors, if known; 0 forbids smoothing, and keeps "
            "wild values",
        )
        command.add_argument(
            "--correlation",
            type=_correlation,
            metavar="DISTANCE",
            help="the distance beyond which errors are independent, in seconds for times; auto estimates it "
            "(default: auto on a grid, and only a wider estimate of the error on a series)",
        )
        command.add_argument("--error", action="store_true", help="also give the estimated size of the error")
        mesh.add_argument(
            "--at",
            choices=("points", "cells", "centroids"),
            help="where the field is: at the points, as means over the cells, or at their centroids",
        )
        mesh.add_argument(
            "--regions",
            metavar="NAME",
            help="cell data with a label for each material; no fit crosses a border (default: the "
            "file's materials; none for no borders)",
        )
        mesh.add_argument(
            "--boundary",
            action="append",
            metavar="NAME=VALUE",
            help="for cell data, the value on a named boundary: a number or a formula, with commas "
            "between components (default: the file's; none for no values)",
        )
        command.add_argument(
            "--axisymmetric",
            choices=("x", "y", "z"),
            help="the axis of a field that is the same all round it (default: that of an OpenFOAM wedge)",
        )
        table.add_argument(
            "--x",
            metavar="COLUMN",
            help="the variable, by name or by number from 1, or coordinates such as x,y (default: the times, "
            "or the first column of numbers)",
        )
        table.add_argument(
            "--valid",
            action="append",
            metavar="COLUMN",
            help="a column of flags, which are positive or true in the rows to use; COLUMN=0 names another "
            "mark for them; it may be repeated",
        )
        table.add_argument(
            "--stamps",
            choices=_STAMPS,
            metavar="FORM",
            help="how to read the variable: dmy, mdy or ymd for dates; h:m or m:s for 12:30; s, ms, us or ns "
            "for a count; or number (default: detected)",
        )
    if name == "derivative":
        command.add_argument(
            "--axis", choices=("x", "y", "z", "0", "1", "2"), help="the direction (default: the first)"
        )
    command.add_argument(
        "--missing",
        action="append",
        default=[],
        metavar="MARKER",
        help="a value that stands for a missing one, such as -9999; it may be repeated",
    )
    mesh.add_argument(
        "--time",
        type=_time,
        metavar="STEP",
        help="a step's number from 0, a time such as 2.0, first or last"
        + {"info": "", "compute": ", or all"}.get(name, ", or all for -o FILE.pvd")
        + " (default: last, and first for Exodus)",
    )
    mesh.add_argument(
        "--merge-points", action="store_true", help="join cells at all duplicate points, across jumps too"
    )
    mesh.add_argument("--format", help="the input's format, such as exodus, if its suffix does not tell")
    table.add_argument(
        "--sheet", help="of a workbook, by name or by number from 1 (default: the first with numbers)"
    )
    table.add_argument(
        "--lines", type=_lines, metavar="FIRST:LAST", help="the lines that hold the data (default: detected)"
    )
    table.add_argument(
        "--delimiter",
        metavar="CHARACTER",
        help='what separates columns, or "tab" or "space" (default: detected)',
    )
    table.add_argument(
        "--decimal", choices=(".", ","), metavar="MARK", help="the decimal mark, . or , (default: detected)"
    )
    table.add_argument(
        "--encoding", help="such as cp1251 (default: UTF-8, UTF-16 or Windows-1252, as detected)"
    )
