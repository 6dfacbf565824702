"""The time for a table beside pandas reading and writing it, and for a grid beside numpy.gradient."""

import functools
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

import dgcalculus as dg
from common import best_times, ms, print_table, smooth

ROWS = 1_000_000
PANDAS = "import sys, pandas; pandas.read_csv(sys.argv[1]).to_csv(sys.argv[2], index=False)"


def tables() -> Iterator[tuple[str, pd.DataFrame]]:
    k = np.arange(ROWS)
    wave = np.sin(k / 5000)
    noisy = wave + 0.01 * np.random.default_rng(0).normal(size=ROWS)
    stamps = np.datetime_as_string(np.datetime64("2024-03-01T00:00:00") + k)
    yield "Exact, all digits", pd.DataFrame({"t": k / 999, "y": wave})
    yield "Noisy, all digits", pd.DataFrame({"t": k / 999, "y": noisy})
    yield "Noisy, 4 decimals", pd.DataFrame({"t": k / 1000, "y": noisy.round(4)})
    yield "Noisy, ISO stamps", pd.DataFrame({"t": stamps, "y": noisy.round(4)})
    yield "Noisy, integers", pd.DataFrame({"t": k, "y": (1000 * noisy).astype(int)})


def from_file_to_file(folder: Path) -> Iterator[list[str]]:
    source, target = folder / "in.csv", folder / "out.csv"
    commands = [["-m", "dgcalculus", "derivative", source, "-o", target], ["-c", PANDAS, source, target]]
    run = functools.partial(subprocess.run, check=True, capture_output=True, env={})
    for name, table in tables():
        table.to_csv(source, index=False)
        jobs = [functools.partial(run, [sys.executable, *command]) for command in commands]
        ours, peer = best_times(*jobs, rounds=3)
        yield [name, ms(ours), ms(peer), f"{ours / peer:.2f}"]


def on_grids() -> Iterator[list[str]]:
    axis = np.linspace(0, 1, 256)
    values = smooth(*np.meshgrid(axis, axis, axis, indexing="ij"))
    ours, peer = best_times(
        lambda: dg.data.gradient(values, (axis, axis, axis), fit=3),
        lambda: np.gradient(values, axis[1]),
        rounds=3,
    )
    yield ["256³ values, `fit=3`", ms(ours), ms(peer), f"{ours / peer:.2f}"]
    yield from default_on_a_grid()


def default_on_a_grid() -> Iterator[list[str]]:
    axes = np.linspace(0, 1, 344), np.linspace(0, 1, 403)
    exact = smooth(*np.meshgrid(*axes, indexing="ij"))
    noisy = exact + 0.01 * np.random.default_rng(0).normal(size=exact.shape)
    for name, values in (("smooth", exact), ("noisy", noisy)):
        jobs = (
            functools.partial(dg.data.gradient, values, axes),
            functools.partial(np.gradient, values, axes[0][1], axes[1][1]),
        )
        with warnings.catch_warnings(action="ignore"):
            ours, peer = best_times(*jobs, rounds=3, calls=2)
        yield [f"344 x 403 {name} values, by default", ms(ours), ms(peer), f"{ours / peer:.0f}"]


def main() -> None:
    dg.set_threads(1)
    with tempfile.TemporaryDirectory() as folder:
        rows = [*from_file_to_file(Path(folder)), *on_grids()]
    print_table("Tables and grids", ["Input", "dgcalculus", "pandas or NumPy", "Ratio"], rows)


if __name__ == "__main__":
    main()
