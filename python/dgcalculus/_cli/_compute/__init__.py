"""The command `compute`."""

import argparse

from ..._base._progress import Progress
from ...data._internal import parse
from .._options import is_table
from ._on_mesh import on_mesh
from ._on_table import on_table

__all__ = ["run"]


def run(options: argparse.Namespace, progress: Progress) -> str:
    """Does the job, and returns what to print."""
    return (on_table if is_table(options) else on_mesh)(parse(options.formula), options, progress)
