"""The command on a table."""

from ._choice import choose_variables
from ._flags import valid_rows, warn_of_unused_flags
from ._job import check_suffix, opened, run
from ._pictures import along, draw_places

__all__ = [
    "along",
    "check_suffix",
    "choose_variables",
    "draw_places",
    "opened",
    "run",
    "valid_rows",
    "warn_of_unused_flags",
]
