"""From the command's options to the arguments of `data`."""

import argparse
import re
from collections.abc import Collection
from typing import Any

from ..data._internal import Request, request_of


def request_for(options: argparse.Namespace, regions: Any, boundary: Any, at: str | None) -> Request:
    return request_of(
        on=options.on,
        along=options.along and (*options.along, options.count),
        at=at,
        fit=options.fit,
        noise=options.noise,
        correlation=options.correlation,
        regions=regions,
        boundary=boundary,
        axisymmetric=options.axisymmetric,
        return_error=options.error,
        merge_points=options.merge_points or None,
    )


def regions_of(options: argparse.Namespace, arrays: Collection[str] = ()) -> Any:
    return False if options.regions == "none" and "none" not in arrays else options.regions


def boundary_of(options: argparse.Namespace) -> Any:
    if options.boundary in (None, ["none"]):
        return None if options.boundary is None else False
    given = {}
    for entry in options.boundary:
        name, _, value = entry.partition("=")
        if not value or name in given:
            raise ValueError(f"--boundary is {entry!r}, but it must be NAME=VALUE, once for each name.")
        parts = tuple(re.split(r",(?![^(]*\))", value))
        given[name] = parts if len(parts) > 1 else value
    return given


def markers_of(options: argparse.Namespace) -> list[float]:
    """Of a mesh's missing values."""
    markers = []
    for marker in options.missing:
        try:
            markers.append(float(marker))
        except ValueError:
            raise ValueError(f"--missing is {marker!r}, but for a mesh it must be a number.") from None
    return markers
