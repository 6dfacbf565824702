"""The length of a classic netCDF file. Its library gives zeros for whatever lies past the end."""

import math
from pathlib import Path
from typing import BinaryIO

from ._parsing import truncated

_TYPE_SIZES = (0, 1, 1, 2, 4, 4, 8, 1, 2, 4, 8, 8)


class _Header:
    def __init__(self, file: BinaryIO, version: int) -> None:
        self._file = file
        self.count_size = 8 if version == 5 else 4

    def number(self, size: int = 0) -> int:
        data = self._file.read(size or self.count_size)
        if len(data) < (size or self.count_size):
            raise truncated("it ends in its header")
        return int.from_bytes(data)

    def skip(self, item_size: int = 1) -> None:
        """A counted array, which is padded to four bytes."""
        self._file.seek(-(-self.number() * item_size // 4) * 4, 1)

    def items(self) -> range:
        self.number(4)
        return range(self.number())

    def skip_attributes(self) -> None:
        for _ in self.items():
            self.skip()
            self.skip(_TYPE_SIZES[self.number(4)])


def check_length(path: Path) -> None:
    """HDF5, the other container of netCDF, checks its own."""
    with path.open("rb") as file:
        magic = file.read(4)
        if magic[:3] != b"CDF" or len(magic) < 4:
            return
        header = _Header(file, magic[3])
        records = header.number()
        lengths = []
        for _ in header.items():
            header.skip()
            lengths.append(header.number())
        header.skip_attributes()
        variables = []
        for _ in header.items():
            header.skip()
            shape = [lengths[header.number()] for _ in range(header.number())]
            header.skip_attributes()
            size = _TYPE_SIZES[header.number(4)] * math.prod(filter(None, shape))
            header.number()
            variables.append((header.number(4 if magic[3] == 1 else 8), size, 0 in shape))
    # A variable with the unlimited dimension, whose length is 0 here, has a slice in each record.
    stride = sum(-(-size // 4) * 4 for _, size, repeats in variables if repeats)
    ends = [
        start + size + repeats * (records - 1) * stride
        for start, size, repeats in variables
        if records or not repeats
    ]
    if path.stat().st_size < max(ends, default=0):
        raise truncated(f"{path.name} has {path.stat().st_size} bytes, but its header promises {max(ends)}")
