"""Which files are tables, and not meshes."""

from pathlib import Path

from ._detection import has_rows_of_numbers, is_foam_case, is_tecplot

WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")
_TABLE_SUFFIXES = (
    ".csv",
    ".tsv",
    ".txt",
    ".tab",
    ".prn",
    ".xy",
    ".log",
    ".out",
    ".lvm",
    ".xvg",
    *WORKBOOK_SUFFIXES,
)


def is_table_file(path: Path, *, by_suffix_alone: bool = False) -> bool:
    suffix = path.suffix.lower()
    if suffix in _TABLE_SUFFIXES:
        return True
    if by_suffix_alone or is_foam_case(path):
        return False
    if suffix not in ("", ".dat"):
        return path.is_file() and has_rows_of_numbers(path)
    return not (path.is_file() and is_tecplot(path))
