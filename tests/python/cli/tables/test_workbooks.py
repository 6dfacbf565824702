import datetime
import io

import pandas as pd
import pytest
import xlwt

from support.meshes import assert_close

TIMES = [datetime.datetime(2024, 1, 1, 23, 58) + datetime.timedelta(minutes=k) for k in range(4)]
SHEETS = {
    "Notes": [["Run 5"]],
    "Log": [["A title"], [], [None, "when", "T"], *([None, time, 20.5 + k] for k, time in enumerate(TIMES))],
    "Other": [["x", "y"], [0, 0], [1, "3"], [2, "bad"], [3, 9]],
}


def workbook(suffix):
    file = io.BytesIO()
    if suffix == "xls":
        book, dated = xlwt.Workbook(), xlwt.easyxf(num_format_str="yyyy-mm-dd hh:mm")
        for name, rows in SHEETS.items():
            sheet = book.add_sheet(name)
            for i, row in enumerate(rows):
                for k, cell in enumerate(row):
                    sheet.write(i, k, cell, *[dated] * (cell in TIMES))
        book.save(file)
    else:
        with pd.ExcelWriter(file, engine={"xlsx": "openpyxl", "ods": "odf"}[suffix]) as writer:
            for name, rows in SHEETS.items():
                pd.DataFrame([row + [None] * (3 - len(row)) for row in rows]).to_excel(
                    writer, sheet_name=name, header=False, index=False
                )
    return file.getvalue()


@pytest.mark.parametrize("suffix", ["xlsx", "xls", "ods"])
def test_sheets(run, suffix):
    content, name = workbook(suffix), f"book.{suffix}"
    out = run(content, name=name)
    assert "Using --sheet 'Log'" in out.said
    assert out.header == ["when", "T", "d(T)/d(when) (per second)"]
    assert_close(out.slope, 1 / 60)
    assert "Line 4 has 'bad'" in run(content, "--sheet", "other", name=name).said
    assert_close(run(content, "--sheet", 3, "--missing", "bad", name=name).slope[:2], 3)
    assert "The sheets are 'Notes', 'Log' and 'Other'" in run(content, "--sheet", "z", name=name).said
    assert "no workbook that can be read" in run(content[: len(content) // 2], name=name).said
