"""The derivative of a series beside numpy.gradient, savgol_filter and make_smoothing_spline, at their
defaults.
"""

import warnings

import numpy as np
from scipy.interpolate import make_smoothing_spline
from scipy.signal import savgol_filter

import dgcalculus as dg
from common import Array, print_table
from kinds_of_series import Measured, cases

SEED = 1221
ROWS = (25, 100, 300, 1000)


def least_error(case: Measured) -> float:
    """Of the peers."""
    x, y = case.x, case.y
    peers = [np.gradient(y, x), make_smoothing_spline(x, y)(x, 1)]
    if case.is_even:
        peers.append(savgol_filter(y, 11, 3, deriv=1, delta=x[1] - x[0]))
    return min(rms(peer - case.truth) for peer in peers)


def rms(values: Array) -> float:
    return float(np.sqrt(np.mean(values**2)))


def main() -> None:
    warnings.simplefilter("ignore")
    found: dict[str, list[tuple[float, str, float]]] = {}
    for case in cases(SEED, ROWS):
        kind, name, x, y, truth, _ = case
        least = least_error(case)
        ours, estimate = dg.data.derivative(y, x, return_error=True)
        error, rounding = rms(ours - truth), 1e-11 * rms(truth)
        entry = (
            (error + rounding) / (least + rounding),
            name,
            float(np.mean(abs(ours - truth) <= 2 * estimate + rounding)),
        )
        for key in (kind, "all"):
            found.setdefault(key, []).append(entry)
    found["all"] = found.pop("all")
    rows = []
    for kind, entries in found.items():
        ratios, _, inside = zip(*entries, strict=True)
        mean, over = np.exp(np.log(ratios).mean()), sum(ratio > 1.5 for ratio in ratios)
        worst = "{:.2f}: {}".format(*max(entries))
        rows.append(
            [kind, f"{mean:.2g}", f"{over} of {len(ratios)}", worst, f"{100 * np.mean(inside):.0f} %"]
        )
    print_table(
        "Accuracy on series", ["Values", "Mean", "Above 1.5", "Worst", "Within twice the estimate"], rows
    )


if __name__ == "__main__":
    main()
