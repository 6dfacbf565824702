"""Python objects through a pipe. Arrays go from their own memory straight into that of their copies."""

import io
import pickle
from typing import Any

import numpy as np


def send(pipe: io.FileIO, message: Any) -> None:
    buffers: list[pickle.PickleBuffer] = []
    parts = [memoryview(pickle.dumps(message, protocol=5, buffer_callback=buffers.append))]
    parts += [buffer.raw() for buffer in buffers]
    sizes = np.array([len(parts), *map(len, parts)], dtype=np.int64)
    for part in (sizes.view(np.uint8).data, *parts):
        done = 0
        while done < len(part):
            done += pipe.write(part[done:])


def receive(pipe: io.FileIO) -> Any:
    """Raises EOFError if the other process is gone."""
    (count,) = _take(pipe, 8).view(np.int64)
    first, *buffers = (_take(pipe, size) for size in _take(pipe, 8 * count).view(np.int64))
    return pickle.loads(first, buffers=buffers)


def _take(pipe: io.FileIO, size: int) -> Any:
    buffer = np.empty(size, dtype=np.uint8)
    done = 0
    while done < size:
        count = pipe.readinto(buffer.data[done:])
        if not count:
            raise EOFError
        done += count
    return buffer
