"""Noise, a flow as PIV sees it, and the warnings of a call."""

import warnings

import numpy as np


def rms(values):
    return float(np.sqrt(np.nanmean(np.square(values))))


def white(*shape, seed=0):
    return np.random.default_rng(seed).normal(size=shape)


def told(function, *arguments, **options):
    """The result, and the text of all warnings."""
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        return function(*arguments, **options), " ".join(str(one.message) for one in said)


def vortex():
    """A Gaussian stream function on 48 by 48 points: the axis, a velocity of size 1, and its curl."""
    axis = np.arange(48.0)
    x, y = np.meshgrid(axis - 23.3, axis - 24.4, indexing="ij")
    bell = np.exp(-(x * x + y * y) / 100) / 4
    return axis, np.stack([-y * bell, x * bell], -1), (2 - (x * x + y * y) / 50) * bell
