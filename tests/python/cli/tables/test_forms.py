"""The ways in which a table is saved."""

import numpy as np
import pytest

from support.meshes import assert_close

X = np.array([-1, 0, 0.5, 1.25, 3])
ROWS = [f"{x:g},{x**3:.7g}" for x in X]
PLAIN = "\n".join(["time,höhe", *ROWS]) + "\n"
COMMAS = PLAIN.replace(",", ";").replace(".", ",")


FORMS = {
    "plain": PLAIN,
    **{
        name: PLAIN.encode(name)
        for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
    },
    "decimal commas": COMMAS,
    "tabs and decimal commas": COMMAS.replace(";", "\t"),
    "spaces and decimal commas": COMMAS.replace(";", "  "),
    "quoted decimal commas": "\n".join('"' + line.replace(";", '","') + '"' for line in COMMAS.splitlines()),
    "declared": "sep=;\n" + COMMAS,
    "tabs": PLAIN.replace(",", "\t"),
    "spaces": " " + PLAIN.replace(",", "   "),
    "comma and space": PLAIN.replace(",", ", "),
    "title": "Run 5, on a Monday\n\n" + PLAIN,
    "padded title": "Run 5;\n2024;\n;\n" + COMMAS,
    "comments": '# a, "b\n' + PLAIN.replace("0,0", "# half way\n0,0"),
    "commented header": "# made by a program\n# " + PLAIN.replace(",", " "),
    "units": PLAIN.replace("höhe\n", "höhe\n[s],[m]\n"),
    "empty rows": PLAIN.replace("\n", "\n\n,\n"),
    "crlf": PLAIN.replace("\n", "\r\n"),
    "cr": PLAIN.replace("\n", "\r"),
    "trailing commas": PLAIN.replace("\n", ",\n"),
    "unsorted": "\n".join(["time,höhe", *ROWS[::-2], *ROWS[1::2]]),
    "other spellings": PLAIN.replace("-", "\u2212").replace("27", "+2.7D1"),
    "bare units": PLAIN.replace("höhe\n", "höhe\ns,m\n"),
    "settings": "Operator,Bob\nWidth,12.5\n1000,Hz\n\n" + PLAIN,
    "units in the cells": "time,höhe\n" + "".join(row.replace(",", " s,") + "mm\n" for row in ROWS),
    "tabs and spaces": PLAIN.replace(",", " \t").replace("0 \t0", "0 0"),
    "Tecplot's names": 'TITLE = "a"\nVARIABLES = "time"\n"höhe"\nZONE I=5\n'
    + "\n".join(ROWS).replace(",", " "),
    "Fluent's names": '"report"\n("time" "höhe")\n' + "\n".join(ROWS).replace(",", " "),
    "COMSOL": "% Model,a.mph\n% Version,COMSOL 6\n% Description,Height\n% " + PLAIN,
    "a long preamble": "".join(f"Setting {k}: on, off\n" for k in range(40)) + PLAIN,
}
WITH_A_NOTICE = {
    "index": "\n".join([",time,höhe", *(f"{i},{row}" for i, row in enumerate(ROWS))]),
    "labels": "\n".join(["name,time,höhe", *(f'"a, b",{row}' for row in ROWS)]),
    "R's row names": "\n".join(
        ['"time" "höhe"', *(f'"{i}" {row}'.replace(",", " ") for i, row in enumerate(ROWS))]
    ),
    "a name too few": PLAIN.replace("\n", ",7\n").replace(",7", "", 1),
    "totals": PLAIN + "Total,27\n",
    "a footer": PLAIN + "End of the export\n",
    "a note": PLAIN.replace("0,0\n", "0,0\npump on\n"),
    "a repeated header": PLAIN.replace("0,0\n", "0,0\ntime,höhe\n"),
    "results above": "width,depth\n3,4\n\n" + PLAIN,
    "a line cut short": PLAIN + "4.",
}


@pytest.mark.parametrize("form", [*FORMS, *WITH_A_NOTICE])
@pytest.mark.parametrize("columns", [(), ("--x", "TIME", "--y", "Höhe")])
def test_every_form_gives_the_same_result(run, form, columns):
    out = run((FORMS | WITH_A_NOTICE)[form], *columns)
    assert (out.status, out.header) == (0, ["time", "höhe", "d(höhe)/d(time)"]), out.said
    assert_close(out.columns, [X, X**3, 3 * X**2])
    assert bool(out.said) == (form in WITH_A_NOTICE) or (columns and not out.said)


@pytest.mark.parametrize(
    "title",
    [
        "",
        "Measured today\n",
        "# made by hand\n",
        "% COMSOL 6\n% Description:,Height\n",
        "% COMSOL\n% Nodes,5\n",
    ],
)
def test_no_header(run, title):
    out = run(title + "\n".join(ROWS))
    assert out.header == ["x", "y", "d(y)/d(x)"]
    assert_close(out.slope, 3 * X**2)


def test_a_sentence_with_a_word_for_each_column_is_no_header(run):
    out = run(
        "# Data are monthly\n#   decimal mean\n" + "".join(f"{k} {2 * k} 7\n" for k in range(4)),
        "--x",
        1,
        "--y",
        2,
    )
    assert out.header[:2] == ["column 1", "column 2"]


@pytest.mark.parametrize(
    ("header", "y"),
    [
        ("% x    T (K) @ t=0    p (Pa) @ t=0", "T (K) @ t=0"),
        ("x [m] T [K] p [Pa]", "T"),
        ("x position   wall heat   p", "wall heat"),
        ("x T p\nm K Pa", "K"),
        ("# x T p\n# m K Pa", "T"),
    ],
)
def test_names_with_spaces_and_units(run, header, y):
    assert_close(run(header + "\n0 0 5\n1 2 5\n2 4 5", "--y", y).slope, [2, 2, 2])


@pytest.mark.parametrize(
    ("header", "row", "y", "names"),
    [
        ("# Time U", "{} ({} {} {})", "U", ["U_x", "U_y", "U_z"]),
        ("# Time\t(a_x a_y a_z)", "{}\t({} {} {})", "a", ["a_x", "a_y", "a_z"]),
        (
            "# Probe 0 (0 0 0)\n# Probe 0\n# Time",
            "  {}   ({} {} {})",
            "probe 0",
            ["probe 0_x", "probe 0_y", "probe 0_z"],
        ),
        ("# Time f(p v w)", "{} (({} {} {}))", "2,3,4", ["f(p v w)_x", "f(p v w)_y", "f(p v w)_z"]),
        ("Time,U", '{},"[{}, {}, {}]"', "U_x,U_y,U_z", ["U_x", "U_y", "U_z"]),
    ],
)
def test_vectors_in_brackets(run, header, row, y, names):
    out = run(
        "\n".join([header, *(row.format(k, 2 * k, 5 * k, -7 * k) for k in range(4))]), "--y", y, name="U"
    )
    assert out.header[:4] == ["Time", *names], out.said
    assert_close(out.columns[4:].T, np.tile([2, 5, -7], (4, 1)))


def test_an_empty_cell_between_spaces_is_found_by_its_place(run):
    out = run("x   a   b\n0   1   0\n1       3\n2   5   6\n3   7   9", "--y", "a,b")
    np.testing.assert_allclose(out.columns[3:], [[2, np.nan, 2, 2], [3, 3, 3, 3]])


def test_options(run, tmp_path):
    assert_close(run(PLAIN, command="laplacian").slope, 6 * X)
    assert_close(run("0,0\n1,1\n3,0", "--fit", "1").slope, [1, 0.25, -0.5])
    assert_close(run("a,b,c\n0,1,2\n1,3,8", "--x", "2", "--y", "c").slope, [3, 3])
    assert_close(run("0\t1,000\n1\t2,500", "--decimal", ".").slope, [1500, 1500])
    assert_close(run("0;1.000,5\n1;2.500,5").slope, [1500, 1500])
    assert_close(run("x,y\n0,0\n1,1\na,b\n0,0\n1,3", "--lines", "5:").slope, [3, 3])
    assert "--x 'a' and --y 'b'" in run("a,b,c\n0,1,2\n1,3,8").said
    assert "--x 'a' and --y 'b'" in run("a,b,c\n0,1,2\n1,3,8", "--y", "b").said
    assert run("т,y\n0,0\n1,1".encode("cp1251"), "--encoding", "cp1251").header[0] == "т"
    out = run(PLAIN, "-o", tmp_path / "out.csv", "--plot", tmp_path / "out.png")
    assert (out.status, out.text, out.said) == (0, "", "")
    assert (tmp_path / "out.csv").read_text(encoding="utf-8") == run(PLAIN).text
    assert "5 rows" in run(PLAIN, command="info").text


@pytest.mark.parametrize("columns", [("--y", "c,a, b"), ("--y", "c", "--y", "a, b")])
def test_several_columns(run, columns):
    out = run('t,"a, b",c\n0,0,0\n1,2,3', *columns)
    assert out.header == ["t", "c", "a, b", "d(c)/d(t)", "d(a, b)/d(t)"]
    assert_close(out.columns[3:], [[3, 3], [2, 2]])


def test_numbers_come_back_with_all_their_digits(run):
    rng = np.random.default_rng(0)
    y = [*(rng.normal(size=200) * 10.0 ** rng.integers(-30, 30, 200)).tolist(), 1e16, 1e-4, 100000.0, -0.0]
    out = run("".join(f"{k},{value!r}\n" for k, value in enumerate(y)), "--fit", 1)
    assert [row[1] for row in out.rows] == list(map(repr, y))


def test_text_from_the_file_stays_text(run, tmp_path):
    assert run("=1+1,@a\n0,0\n1,1").header == ["'=1+1", "'@a", "d(@a)/d(=1+1)"]
    assert "\x1b" not in run("\x1b[2Jx,y\n0,0\n1,1").text
    assert run("$\\no$,$\\such$\n0,0\n1,1", "--plot", tmp_path / "out.png").status == 0


@pytest.mark.parametrize(
    ("content", "arguments", "message"),
    [
        ("x,y\n0,1\n1,OVER\n2,3", (), "Line 3 has 'OVER' in the column 'y', which is no number. If it marks"),
        ("x,y\n0,1\nl,2\n2,3\n3,4", (), "Line 3 has 'l'"),
        ("x,y\n0,1 m\n1,2 mm\n2,3 m", (), "Line 2 has '1 m' in the column 'y', but line 3 has '2 mm'"),
        ("x y z\n0 1 2\n1 5\n2 3 4\n3 4 5", (), "Line 3 has only 2 of the 3 cells"),
        ("x,y\n0,1\n1,2,5\n2,3\n3,4", (), "Line 3 has 3 cells"),
        ("x,y\n0,5,1,5\n1,5,2,5\n2,5,3,5", (), "Line 2 has 4 cells"),
        (
            "x,y\n0,1\n1,2\na,b\n0,1\n1,2",
            (),
            "Line 4 seems to start another table. Choose one, as with --lines 2:3",
        ),
        ("x\ty\n0\t1,000\n1\t2,500", (), "Line 2 has '1,000', where ',' could be"),
        ("x;y\n0;1,5\n1;2.5", (), "Line 3 has '2.5' with a decimal point, but line 2"),
        ("x;y\n0;1,5\n1;2,5", ("--decimal", "."), "Check --decimal"),
        ("x,y\n0,1", (), "at least two rows"),
        ("x,y\n0,1\n0,2", (), "two different values of 'x'"),
        ("x\n0\n1", (), "two columns of numbers"),
        ("", (), "no rows"),
        ("x,y\n0,1\n1,2", ("--y", "z"), "no column 'z'. The columns are 'x' and 'y'"),
        ("x,y,y\n0,1,1\n1,2,2", ("--y", "y"), "columns 2 and 3"),
        ("x,y\n0,1\n1,2", ("--sheet", "1"), "--sheet is for a workbook"),
    ],
)
def test_a_fault_is_one_line_that_says_where(run, content, arguments, message):
    out = run(content, *arguments)
    assert (out.status, out.text, out.said.count("\n")) == (1, "", 1)
    assert message in out.said


@pytest.mark.parametrize("name", ["cell.mpt", "run.001"])
def test_an_instruments_own_suffix_is_a_table(run, name):
    assert_close(run("RIG 7\nt\tE\n0\t1\n1\t3\n2\t5\n3\t7\n", name=name).slope, [2] * 4)


def test_a_stations_number_is_not_chosen(run):
    out = run("station,depth,T\n" + "".join(f"531,{k},{3 * k}\n" for k in range(5)))
    assert out.header[:2] == ["depth", "T"]
    assert_close(out.slope, [3] * 5)


def test_a_short_line_of_numbers_above_the_data_is_left_out_with_a_notice(run):
    out = run("Alamosa\n37.7 105.9\n" + "".join(f"{k} {3 * k} 0 0 0 {k}\n" for k in range(8)))
    assert "Left out line 2" in out.said
    assert_close(out.slope, [3] * 8)


@pytest.mark.parametrize(
    "stamp", ["20161231:10{:02}", "2020-06-01T12:{:02}:00.0/2020-06-01T13:00:00.0", "3.{:02}pm"]
)
def test_packed_clocks_intervals_and_afternoons_are_times(run, stamp):
    assert_close(run("".join(f"{stamp.format(k)},{120 * k}\n" for k in range(10, 15))).slope, [2] * 5)


def test_digits_of_full_width_are_digits(run):
    assert_close(run("x,y\n\uff10,\uff10\n\uff11,\uff10\uff0e\uff15\n\uff12,\uff11\n").slope, [0.5] * 3)
