"""The slope of a series beside numpy.gradient, savgol_filter and make_smoothing_spline, at their defaults."""

import itertools
from collections.abc import Callable, Iterator

import numpy as np
from scipy.interpolate import make_smoothing_spline
from scipy.signal import savgol_filter

import dgcalculus as dg
from common import Array, print_table

SEED = 1221
ROWS = (25, 100, 300, 1000)
Signal = Callable[[Array], Array]


def signals(rng: np.random.Generator) -> dict[str, Signal]:
    """On [0, 1]. They take complex numbers, which gives their exact slopes."""
    a, b, c = rng.uniform(0.3, 0.7, 3)

    def ramp(t: Array) -> Array:
        return np.where(t.real > 0, t, 0)

    return {
        "line": lambda t: a + t,
        "parabola": lambda t: (t - a) ** 2,
        "one wave": lambda t: np.sin(2 * np.pi * t),
        "waves": lambda t: np.sin(40 * a * t + 6 * b),
        "two tones": lambda t: np.sin(8 * a * t) + 0.1 * np.sin(60 * b * t),
        "chirp": lambda t: np.sin(40 * a * t**2),
        "ring-down": lambda t: np.exp(-6 * a * t) * np.cos(40 * b * t),
        "cooling": lambda t: np.exp(-10 * a * t),
        "peak": lambda t: 1 / (1 + ((t - a) / (0.1 * b)) ** 2),
        "front": lambda t: np.tanh((t - a) / (0.1 * b)),
        "root": lambda t: np.sqrt(t + 0.05 * c),
        "yield point": lambda t: t - 0.9 * ramp(t - a) - 0.3 * ramp(t - a) ** 2,
    }


def errors(rng: np.random.Generator) -> dict[str, Callable[[Array], Array]]:
    """What becomes of values whose range is 1."""
    return {
        "exact": lambda y: y,
        "6 decimals": lambda y: y.round(6),
        "3 decimals": lambda y: y.round(3),
        "50 steps": lambda y: (50 * y).round() / 50,
        "0.01 % noise": lambda y: y + 1e-4 * rng.normal(size=len(y)),
        "1 % noise": lambda y: y + 0.01 * rng.normal(size=len(y)),
        "5 % noise": lambda y: y + 0.05 * rng.normal(size=len(y)),
        "long-tailed noise": lambda y: y + 0.005 * rng.standard_t(3, len(y)),
        "noise that grows": lambda y: y + 0.01 * np.linspace(0.1, 1, len(y)) * rng.normal(size=len(y)),
    }


def cases(seed: int) -> Iterator[tuple[str, str, Array, Array, Array, float]]:
    """The kind of error, the rest of the name, x, y, the true slope, and the least error of the peers."""
    rng = np.random.default_rng(seed)
    for n, (kind, spoil) in itertools.product(ROWS, errors(rng).items()):
        for name, f in signals(rng).items():
            is_even = rng.random() < 0.7
            t = np.linspace(0, 1, n) + (0 if is_even else rng.uniform(-0.4, 0.4, n) / n)
            length, size = 10 ** rng.uniform(0, 2), np.ptp(f(t))
            x, y, slope = length * t, spoil(f(t) / size), f(t + 1e-30j).imag * 1e30 / size / length
            peers = [np.gradient(y, x), make_smoothing_spline(x, y)(x, 1)]
            peers += [savgol_filter(y, 11, 3, deriv=1, delta=x[1] - x[0])] if is_even else []
            least = min(rms(peer - slope) for peer in peers)
            yield kind, f"{name}, {n} {'even' if is_even else 'uneven'} rows", x, y, slope, least


def rms(values: Array) -> float:
    return float(np.sqrt(np.mean(values**2)))


def main() -> None:
    found: dict[str, list[tuple[float, str, float]]] = {}
    for kind, name, x, y, slope, least in cases(SEED):
        ours, estimate = dg.data.derivative(y, x, return_error=True)
        error, rounding = rms(ours - slope), 1e-11 * rms(slope)
        entry = (
            (error + rounding) / (least + rounding),
            name,
            float(np.mean(abs(ours - slope) <= 2 * estimate + rounding)),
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
