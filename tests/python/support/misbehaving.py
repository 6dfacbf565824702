"""What a reader might do. The reading process imports these."""

import ctypes
import os
import warnings

import numpy as np

from dgcalculus._formats._isolation import _limits


def crash():
    ctypes.string_at(1)


def leave():
    os._exit(0)


def spin():
    _limits._SECONDS = 0.01
    _limits.allow()
    while True:
        pass


def hoard():
    _limits.allow()
    return np.ones(2**28).sum()


def chatter():
    print("out")
    os.write(2, b"error")
    warnings.warn("heed this", stacklevel=1)
    return np.arange(10**6)
