"""Readings as instruments give them, with their true derivatives. A seed draws them."""

import itertools
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import interpolate, ndimage, signal

Array = NDArray[np.float64]
Signal = Callable[..., Array]  #: On [0, 1]. It takes complex numbers, which gives its exact derivative.


class Readings(NamedTuple):
    kind: str
    name: str
    axes: tuple[Array, ...]
    values: Array
    tame: Array  #: The values with no wild ones.
    truth: Array
    distance: float = 0  #: Beyond it the errors are about independent.


def signals(rng: np.random.Generator) -> dict[str, Signal]:
    a, b = rng.uniform(0.3, 0.7, 2)

    def ramp(t: Array) -> Array:
        return np.where(t.real > 0, t, 0)

    return {
        "two mass losses": lambda t: (
            -1 / (1 + np.exp((a / 2 - t) / 0.04)) - np.tanh((t - 0.5 - b / 2) / 0.05)
        ),
        "drying": lambda t: 1 / (1 + 12 * a * t),
        "beat": lambda t: np.sin(30 * a * t) + np.sin(36 * a * t + b),
        "doublet": lambda t: sum(1 / (1 + ((t - c) / 0.04) ** 2) for c in (a, a + 0.2 * b)),
        "ramp and hold": lambda t: ramp(t - a / 3) - ramp(t - 0.5 - b / 2),
        "creep": lambda t: np.log(t + 0.1 * a) + b * t**6,
    }


def details(rng: np.random.Generator, rows: int) -> dict[str, Signal]:
    """Fine detail on a trend. It is real, and a few per cent of the range."""
    period, centres, heights = rng.uniform(8, 25) / rows, rng.random(rows // 25), rng.random(rows // 25)
    return {
        "ripple": lambda t: t**2 + 0.01 * np.sin(2 * np.pi * t / period),
        "fringes": lambda t: np.exp(-t) + 0.01 * t * np.sin(np.pi * (t + t**2 / 2) / period),
        "spectrum": lambda t: t + 0.04 * np.exp(-(((t[:, None] - centres) * 4 / period) ** 2)) @ heights,
    }


def noises(rng: np.random.Generator, rows: int) -> dict[str, tuple[Array, float]]:
    """With the standard deviation 1, and the number of rows that share an error."""
    white, width = rng.normal(size=rows + 400), int(rng.integers(3, 9))
    lag = [1, -np.exp(-2 / width)]
    knots = np.arange(0, len(white) + width, width)
    spectrum = np.fft.rfft(white) / np.sqrt(np.arange(1, len(white) // 2 + 2))
    found = {
        "white": (white, 0),
        "Gaussian filter": (ndimage.gaussian_filter1d(white, width / 3), 1.2 * width),
        "Bessel filter": (signal.lfilter(*signal.bessel(4, 1 / width, norm="mag"), white), width),
        "two RC filters": (signal.lfilter([1], np.convolve(lag, lag), white), 2 * width),
        "moving median": (ndimage.median_filter(white, width | 1), width | 1),
        "resampled by a spline": (
            interpolate.CubicSpline(knots, white[: len(knots)])(np.arange(len(white))),
            width,
        ),
        "1/f": (np.fft.irfft(spectrum, len(white)), 10),
    }
    kept = slice(200, 200 + rows)
    return {kind: (noise[kept] / noise[kept].std(), reach) for kind, (noise, reach) in found.items()}


def with_bursts(rng: np.random.Generator, y: Array) -> Array:
    """Runs of up to four rows are lost, or overflow, or are off by a part of the range."""
    wild = y.copy()
    for first in (len(y) - 1, *rng.integers(0, len(y), len(y) // 150)):
        run = slice(first, first + rng.integers(1, 5))
        wild[run] = [y.min() - 1, 9.9e37, y[first] + rng.uniform(0.15, 0.5)][rng.integers(3)]
    return wild


def spoiled(rng: np.random.Generator, y: Array) -> Iterator[tuple[str, Array, Array, float]]:
    """For values of range 1: the kind of error, the readings with and without wild ones, and the reach."""
    size, step, hold = 10 ** rng.uniform(-3, -2), 10 ** rng.uniform(-2.5, -1.7), int(rng.integers(3, 9))
    errors, k = noises(rng, len(y)), np.arange(len(y))
    noisy, drift = y + size * errors["white"][0], 0.03 * (k / len(y)) ** 2
    tame = {kind: (y + size * noise, reach) for kind, (noise, reach) in errors.items()} | {
        "held readings": (noisy[np.minimum(k // hold * hold + hold // 2, len(y) - 1)], hold),
        "rounded": (step * np.round(y / step), 0),
        "rounded, less a drift": (step * np.round((y + drift) / step) - drift, 0),
    }
    for kind, (values, reach) in tame.items():
        yield kind, values, values, reach
    for kind, under in (("wild runs", "white"), ("wild runs, filtered", "two RC filters")):
        yield kind, with_bursts(rng, tame[under][0]), *tame[under]


def series(seed: int) -> Iterator[Readings]:
    rng = np.random.default_rng(seed)
    for rows in (150, 600, 2500):
        t = np.linspace(0, 1, rows)
        fine = details(rng, rows)
        for name, f in (signals(rng) | fine).items():
            y, truth = (part / np.ptp(f(t)) for part in (f(t), f(t + 1e-30j).imag * 1e30))
            title, noisy = f"{name}, {rows} rows", y + 3e-4 * rng.normal(size=rows)
            if name in fine:
                yield Readings("fine detail, exact", title, (t,), y, y, truth)
                yield Readings("fine detail, white", title, (t,), noisy, noisy, truth)
                continue
            for kind, values, tame, reach in spoiled(rng, y):
                yield Readings(kind, title, (t,), values, tame, truth, reach * t[1])


def grids(seed: int) -> Iterator[Readings]:
    """Velocities with 2 % of noise. Overlapping windows share it, and spurious vectors come in groups."""
    rng = np.random.default_rng(seed)
    axes = np.linspace(0, 1, 64), np.linspace(0, 40 / 63, 41)
    x, y = np.meshgrid(*axes, indexing="ij")
    a, b = rng.uniform(0.8, 1.2, 2)
    flows: dict[str, Signal] = {
        "jet": lambda x, y: (np.cosh((y - 0.3 * a) / (0.06 + 0.08 * x)) ** -2)[..., None] * [1, 0.1],
        "street": lambda x, y: (
            np.stack([(3 - 10 * y) * np.sin(15 * b * x), np.cos(15 * b * x)], -1)
            * np.exp(-(((y - 0.3) / 0.15) ** 2))[..., None]
        ),
        "corner": lambda x, y: np.stack([x * (1 - np.exp(-10 * a * y)), -y + np.sin(4 * b * x) * y], -1),
    }
    windows = {"grid, white": [1], "grid, tapered windows": [1, 3, 1], "grid, 67 % overlap": [1, 1, 1]}
    for (name, f), kind in itertools.product(flows.items(), [*windows, "grid, spurious groups"]):
        size, window = np.abs(f(x, y)).max(), windows.get(kind, [1, 1])
        truth = np.stack([f(x + 1e-30j, y).imag, f(x, y + 1e-30j).imag], -1) * 1e30 / size
        noise = ndimage.convolve(
            rng.normal(size=(*x.shape, 2)), np.outer(window, window)[..., None], mode="wrap"
        )
        tame = f(x, y) / size + 0.02 * noise / noise.std()
        seeds = rng.random(x.shape) < (0 if kind in windows else 0.015)
        is_wild = seeds | (ndimage.binary_dilation(seeds) & (rng.random(x.shape) < 0.4))
        values = np.where(is_wild[..., None], rng.uniform(-1.5, 1.5, tame.shape), tame)
        yield Readings(kind, name, axes, values, tame, truth, (len(window) > 1) * len(window) * axes[0][1])
