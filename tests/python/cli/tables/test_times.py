"""Time as the variable."""

import datetime

import numpy as np
import pytest

from support.meshes import assert_close

#: Uneven steps through noon, midnight, a leap day and the end of a month.
SECONDS = np.array([0, 60, 3600, 7260, 50_000, 90_000, 140_000, 200_040]) // 60 * 60
TIMES = [datetime.datetime(2024, 2, 28, 11, 30) + datetime.timedelta(seconds=int(s)) for s in SECONDS]
SPELLINGS = [
    "%Y-%m-%d %H:%M:%S",
    "%Y-%m-%dT%H:%M:%S.%fZ",
    "%Y-%m-%d %H:%M:%S +0100",
    "%Y-%m-%d %H:%M UTC",
    "%Y/%m/%d %H:%M",
    "%Y%m%dT%H%M%S",
    "%Y%m%d%H%M%S",
    "%Y-%m-%d_%H-%M-%S",
    "%d.%m.%Y %H:%M:%S",
    "%d.%m.%y %H:%M",
    "%d/%m/%Y %H.%M.%S",
    "%m/%d/%Y %I:%M:%S %p",
    "%m/%d/%y %I:%M%p",
    "%d-%b-%Y %H:%M:%S",
    "%d %B %Y %H:%M",
    "%b %d %Y %I:%M %p",
    "%a %b %d %H:%M:%S %Y",
    "%Y年%m月%d日 %H:%M",
]


def logged(stamps, seconds, header="time,T", delimiter=","):
    """With the rate 1/4."""
    return "\n".join(
        [header, *(f"{stamp}{delimiter}{s / 4}" for stamp, s in zip(stamps, seconds, strict=True))]
    )


@pytest.mark.parametrize("delimiter", [",", "\t", " "])
@pytest.mark.parametrize("spelling", SPELLINGS)
def test_every_spelling_gives_rates_per_second(run, spelling, delimiter):
    stamps = [time.strftime(spelling) for time in TIMES]
    out = run(logged(stamps, SECONDS, f"time{delimiter}T", delimiter))
    assert out.header == ["time", "T", "d(T)/d(time) (per second)"], out.said
    assert [row[0] for row in out.rows] == stamps
    assert_close(out.slope, 0.25)


@pytest.mark.parametrize(
    ("header", "spelling", "x"),
    [
        ("date,time,T", "%d.%m.%Y,%H:%M:%S", "time"),
        ("time,date,T", "%I:%M %p,%Y-%m-%d", "date,time"),
        ("date time T", "%Y-%m-%d %H:%M:%S", "date"),
        ("year,month,day,hour,minute,T", "%Y,%m,%d,%H,%M", "year,month,day,hour,minute"),
        ("#YY MM DD hh mm T\n#yr mo dy hr mn degC", "%Y %m %d %H %M", "1,2,3,4,5"),
        ("RECORD,TIMESTAMP,T\nRN,TS,Deg C\n,,Avg", '7,"%Y-%m-%d %H:%M:%S"', "TIMESTAMP"),
        ("when,T", '"%b %d, %Y %H:%M"', "when"),
    ],
)
def test_a_time_in_several_columns(run, header, spelling, x):
    text = logged([time.strftime(spelling) for time in TIMES], SECONDS, header, "," if "," in header else " ")
    for options in ((), ("--x", x, "--y", "T")):
        out = run(text, *options)
        assert (len(out.header), out.header[1]) == (3, "T"), out.said
        assert_close(out.slope, 0.25)


def test_times_are_the_default_wherever_they_stand(run):
    for name, stamps in {"when": TIMES, "epoch": SECONDS + 1_700_000_000, "Time (s)": SECONDS}.items():
        rows = (f"{s / 4},{-s},{stamp}" for s, stamp in zip(SECONDS, stamps, strict=True))
        out = run("\n".join([f"T,RH,{name}", *rows]), "--y", "RH")
        assert f"Using --x '{name}' and --y 'RH'" in out.said
        assert_close(out.slope, -1)


@pytest.mark.parametrize(
    ("stamps", "seconds", "said"),
    [
        (["2024-03-31T01:59+01:00", "2024-03-31T03:00+02:00", "2024-03-30T20:02-05:00"], [0, 60, 180], ""),
        (["2024-10-27 02:30 CEST", "2024-10-27 02:10 CET", "2024-10-27 02:00Z"], [0, 2400, 5400], ""),
        (["2024-01-01 00:00:00.000000001", "2024-01-01 00:00:00.000000003"], [0, 2e-9], ""),
        (["2024-01-01 00:00:00", "2024-01-01 00:00:00.5", "2024-01-01 00:00:00.75"], [0, 0.5, 0.75], ""),
        (["2023-12", "2024-01", "2024-03"], [0, 31 * 86400, 91 * 86400], ""),
        (["30. Dez. 2023", "1. März 2024"], [0, 62 * 86400], ""),
        (["23:59:00", "23:59:30", "0:00:30"], [0, 30, 90], "passed midnight"),
        (["12:58:00", "12:59:00", "1:01:00"], [0, 60, 180], "passed twelve"),
        (["23:00:00", "47:00:00", "100:00:01"], [0, 86400, 277_201], ""),
        (["0 days 23:00:00", "1 days 01:00:00"], [0, 7200], ""),
        (["59:58.5", "59:59.5", "00:01.0"], [0, 1, 2.5], "passed a full hour"),
        (["10:00", "10:30"], [0, 1800], "--stamps m:s"),
        (["01/02/2024 10:00", "01/02/2024 11:00"], [0, 3600], "day and month could be swapped"),
        (["01.02.2024", "02.02.2024", "03.02.2024"], [0, 86400, 172_800], "read as day, month, year"),
        (["1/2/24 22:00", "1/2/24 23:00", "1/3/24 0:00"], [0, 3600, 7200], "read as month, day, year"),
        ([1_700_000_000, 1_700_000_002], [0, 2], "seconds since 1970"),
        (["1700000000.000000001", "1700000000.000000004"], [0, 3e-9], "seconds since 1970"),
        ([1_700_000_000_000, 1_700_000_000_250], [0, 0.25], "milliseconds"),
        ([1_700_000_000_000_000, 1_700_000_000_000_250], [0, 250e-6], "microseconds"),
        ([1_700_000_000_999_999_999 + k for k in (0, 1, 5)], [0, 1e-9, 5e-9], "nanoseconds"),
    ],
)
def test_the_seconds_between_stamps(run, stamps, seconds, said):
    out = run(logged(stamps, seconds))
    assert said in out.said if said else not out.said
    assert out.header[-1].endswith("(per second)")
    assert_close(out.slope, 0.25)


def test_the_user_settles_a_reading(run):
    days = logged(["01/02/2024", "02/02/2024"], [0, 86400])
    assert_close(run(days, "--stamps", "dmy").slope, 0.25)
    assert_close(run(days, "--stamps", "mdy").slope, 0.25 / 31)
    assert_close(run(logged(["10:00", "10:30"], [0, 30]), "--stamps", "m:s").slope, 0.25)
    assert_close(run(logged([0, 500], [0, 0.5]), "--stamps", "ms").slope, 0.25)
    large = [1_700_000_000_000, 1_700_000_000_250]
    assert_close(run(logged(large, [0, 250]), "--stamps", "number").slope, 0.25)
    assert_close(run(logged(large, [0, 250], "time_ns,T")).slope, 0.25)  # It is no count since 1970.
    assert_close(run(logged(large, [0, 250], "f (Hz),T")).slope, 0.25)


def test_second_derivatives_gaps_and_a_picture(run, tmp_path):
    rows = [f"{time},{s**2}" for time, s in zip(TIMES, SECONDS, strict=True)]
    out = run("\n".join(["t,h", *rows, ",5"]), "--error", "--plot", tmp_path / "a.png", command="laplacian")
    assert out.header[2] == "d2(h)/d(t)2 (per second squared)"
    assert_close(out.columns[2, :-1], 2, 1e-9)
    assert out.rows[-1] == ["", "5.0", "", ""]


@pytest.mark.parametrize(
    ("stamps", "message"),
    [
        (
            ["01/02/2024", "02/02/2024"],
            "Line 2 has '01/02/2024', where day and month could be swapped, and no line settles it. Say "
            "which comes first, with --stamps dmy or --stamps mdy",
        ),
        (["2023-02-28", "2023-02-29"], "Line 3 has '2023-02-29' in 'time', which is no real date"),
        (["13/01/2024", "01/14/2024"], "Line 3 has '01/14/2024'"),
        (["2024-01-01 10:00Z", "2024-01-01 11:00"], "Give all times an offset"),
        (["2024-01-01", "noon", "2024-01-03", "2024-01-04"], "Line 3 has 'noon'"),
    ],
)
def test_a_fault_names_its_line(run, stamps, message):
    out = run(logged(stamps, range(len(stamps))))
    assert out.status == 1
    assert message in out.said
