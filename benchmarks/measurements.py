"""The derivative of an instrument's readings, beside a smoother whose width is tuned on the truth."""

import itertools
import warnings
from collections import defaultdict
from collections.abc import Iterator

import numpy as np
from scipy import ndimage
from scipy.interpolate import make_smoothing_spline

import dgcalculus as dg
from common import Array, print_table
from kinds_of_measurements import Readings, grids, series

SEEDS = (1227, 1228)


def rms(values: Array) -> float:
    return float(np.sqrt(np.mean(values**2)))


def smoothed_slopes(case: Readings) -> Iterator[Array]:
    """Of smoothing splines on a series, and of Gaussian filters on a grid. They get no wild values."""
    step = case.axes[0][1]
    if len(case.axes) == 1:
        rows = np.arange(len(case.tame), dtype=float)
        for width in np.geomspace(0.3, len(rows) / 10, 16):
            yield make_smoothing_spline(rows, case.tame, lam=width**4)(rows, 1) / step
        return
    wide = np.pad(case.tame, [(20, 20), (20, 20), (0, 0)], "reflect", reflect_type="odd")
    for width in np.geomspace(0.6, 5, 16):
        slopes = [ndimage.gaussian_filter(wide, width, order, axes=(0, 1)) for order in ((1, 0), (0, 1))]
        yield np.stack(slopes, -1)[20:-20, 20:-20] / step


def judged(case: Readings, correlation: float | str | None) -> tuple[float, float]:
    """Our RMS error, and the share of the places at which the error is within twice the estimate."""
    found, estimate = dg.data.gradient(case.values, case.axes, correlation=correlation, return_error=True)
    miss = found - case.truth.reshape(found.shape)
    return rms(miss), float(np.mean(np.linalg.norm(miss, axis=-1) <= 2 * estimate))


def cells(entries: list[tuple[float, float]]) -> list[str]:
    ratios, shares = np.transpose(entries)
    mean = np.exp(np.log(ratios).mean())
    return [
        f"{mean:.2g} ({float(f'{ratios.max():.2g}'):g})",
        f"{100 * shares.mean():.0f} % ({100 * shares.min():.0f})",
    ]


def main() -> None:
    warnings.simplefilter("ignore")
    found: dict[str, dict[str, list[tuple[float, float]]]] = defaultdict(lambda: defaultdict(list))
    for case in itertools.chain(*map(series, SEEDS), *map(grids, SEEDS)):
        least = min(rms(slope - case.truth) for slope in smoothed_slopes(case))
        options = {"default": None, "auto": "auto", "given": case.distance}
        for name, correlation in options.items():
            error, share = judged(case, correlation)
            found[case.kind][name].append((error / least, share))
    rows = [[kind, *itertools.chain(*map(cells, by_option.values()))] for kind, by_option in found.items()]
    header = [
        "Errors",
        "Default",
        "In the band",
        '`"auto"`',
        "In the band",
        "True `correlation`",
        "In the band",
    ]
    print_table("Accuracy on measurements", header, rows)


if __name__ == "__main__":
    main()
