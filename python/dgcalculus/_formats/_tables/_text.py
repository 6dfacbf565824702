"""From the bytes of a table to rows of cells: its encoding and its delimiter."""

import codecs
import csv
import io
import re
from collections import Counter
from typing import NamedTuple

from ._numbers import TableError, is_number

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_DELIMITERS = ("\t", ";", "|", ",", " ")
_WORDS = {"tab": "\t", "\\t": "\t", "space": " "}
_COMMENT = re.compile(r"\s*(#|%|//)+\s*")


class Row(NamedTuple):
    line: int
    cells: list[str]
    is_comment: bool


def decode(content: bytes, encoding: str | None) -> str:
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise TableError("This is a workbook, not text. Save the sheet as CSV.")
    marked = [name for mark, name in _MARKS.items() if content.startswith(mark)]
    if not marked and content.count(0) > len(content) / 4:  # Every other byte of plain UTF-16 is zero.
        marked = ["utf-16-le" if content[1::2].count(0) > content[::2].count(0) else "utf-16-be"]
    choices = [encoding] if encoding else marked[:1] or ["utf-8", "cp1252", "latin-1"]
    for name in choices:
        try:
            text = content.decode(name)
        except UnicodeError:
            continue
        except LookupError:
            raise TableError(f"There is no encoding {name!r}. Examples are utf-8 and cp1252.") from None
        return re.sub("\r+\n?", "\n", text.replace("\ufeff", "")).rstrip("\x1a\x00")
    raise TableError(f"It is not valid {choices[0]} text. Name its encoding with --encoding.")


def split_rows(text: str, delimiter: str | None) -> tuple[list[Row], str]:
    """The rows that are not empty, and the delimiter."""
    if declared := re.match(r'"?sep=(.)"?[;,\t]*\n', text, re.IGNORECASE):  # Excel's way to name it
        delimiter, text = delimiter or declared[1], text[declared.end() - 1 :]
    delimiter = _WORDS.get(delimiter, delimiter) if delimiter else _detect(text)
    if len(delimiter) != 1 or delimiter in '"\n':
        raise TableError(f"--delimiter is {delimiter!r}, but it must be one character, 'tab' or 'space'.")
    return _rows(text, delimiter), delimiter


def _rows(text: str, delimiter: str) -> list[Row]:
    lines, comments = io.StringIO(text).readlines(), {}
    for i, line in enumerate(lines):
        if delimiter == " ":
            lines[i] = line = line.replace("\t", " ").strip() + "\n"
        mark = _COMMENT.match(line)
        if mark and not re.match(r"#(N/A|[A-Z/0]+[!?])", line):  # A spreadsheet's errors start with # too.
            rest = line[mark.end() :]
            comments[i + 1] = (mark[0] if rest.startswith(delimiter) else "") + rest
            lines[i] = "\n"
    rows = [Row(line, _cells(comment, delimiter), True) for line, comment in comments.items()]
    reader, start = csv.reader(lines, delimiter=delimiter, skipinitialspace=True), 1
    try:
        for cells in reader:
            rows.append(Row(start, [cell.strip() for cell in cells], False))
            start = reader.line_num + 1
    except csv.Error as error:
        raise TableError(f"Line {start} cannot be split into cells: {error}.") from None
    return sorted(row for row in rows if any(row.cells))


def _cells(line: str, delimiter: str) -> list[str]:
    return [cell.strip().strip('"') for cell in (line.split() if delimiter == " " else line.split(delimiter))]


def _detect(text: str) -> str:
    """The first delimiter that gives the most of the last rows two numbers or more.

    A comma comes after those that leave it free to be a decimal mark. Before a space it may be either.
    """
    sample = "\n".join([line for line in text[-100_000:].split("\n") if re.search(r"\d", line)][-200:])

    def score(delimiter: str) -> tuple[int, int, int]:
        rows = [row.cells for row in _rows(sample, delimiter) if not row.is_comment]
        numbers = [sum(map(is_number, cells)) for cells in rows]
        widths = Counter(len(cells) for cells in rows if len(cells) > 1)
        whole = sum(
            count >= 2 and count == sum(map(bool, cells)) for count, cells in zip(numbers, rows, strict=True)
        )
        most = len(rows) // 2 + 1
        return (
            whole >= most,
            sum(count >= 2 for count in numbers) >= most,
            max(widths.values(), default=0) >= most,
        )

    scores = {delimiter: score(delimiter) for delimiter in _DELIMITERS}
    # "1,5;a;2,5" has two numbers between commas too, but a semicolon or a tab on most rows is never data.
    return next((d for d in _DELIMITERS[:3] if scores[d][2]), None) or max(
        _DELIMITERS[3:], key=scores.__getitem__
    )
