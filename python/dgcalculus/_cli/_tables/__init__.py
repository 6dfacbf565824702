"""The command on a table."""

from ._job import run

__all__ = ["run"]
