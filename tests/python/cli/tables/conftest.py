import csv
import io
from types import SimpleNamespace

import numpy as np
import pytest

from dgcalculus._cli import main


@pytest.fixture
def run(tmp_path, capsys):
    """The command on a table. `columns` has the output's numbers, with NaN for all other cells."""

    def number(cell):
        try:
            return float(cell)
        except ValueError:
            return np.nan

    def run(content, *arguments, command="derivative", name="data.csv"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        status = main([command, str(tmp_path / name), *map(str, arguments)])
        text, said = capsys.readouterr()
        header, *rows = list(csv.reader(io.StringIO(text))) or [[]]
        rows = [] if command == "info" else rows
        columns = np.array([[number(cell) for cell in row] for row in rows]).T
        slope = columns[-1] if rows else None
        return SimpleNamespace(
            status=status, text=text, said=said, header=header, rows=rows, columns=columns, slope=slope
        )

    return run
