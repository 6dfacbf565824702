"""What a reader might do. The reading process imports these."""

import contextlib
import ctypes
import os
import warnings
from unittest import mock

import numpy as np

from dgcalculus import MeshError
from dgcalculus._formats import _isolation, read
from dgcalculus._formats._isolation import _limits, _server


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


def readable_cuts(path, lengths):
    """The lengths at which a file's reader gives cells. At any other it must raise MeshError."""
    content, passed = path.read_bytes(), []
    here = mock.patch.object(_isolation, "call", lambda function, arguments, preload: function(*arguments))
    for length in lengths:
        path.write_bytes(content[:length])
        with here, contextlib.suppress(MeshError), warnings.catch_warnings(action="ignore"):
            passed += [length] * (len(read(path).types) > 0)
        _limits.lift_limits()
        _server.printed()
    return passed
