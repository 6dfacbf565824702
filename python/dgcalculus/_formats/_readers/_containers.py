"""The length that an HDF5 or a classic netCDF file must have. The readers over them need not notice."""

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
    with path.open("rb") as file:
        magic = file.read(4)
        is_classic = magic[:3] == b"CDF" and len(magic) == 4
        length = (
            _netcdf_length(file, magic[3]) if is_classic else _hdf5_length(file) if magic == b"\x89HDF" else 0
        )
    if path.stat().st_size < length:
        raise truncated(f"{path.name} has {path.stat().st_size} bytes, but its header promises {length}")


def _hdf5_length(file: BinaryIO) -> int:
    """The superblock has the address of the end, after those of the base and of one more thing."""
    block = file.read(60)
    if len(block) < 60:
        return 64
    version = block[4]
    width, first = (block[9], 20 + 4 * version) if version < 2 else (block[5], 8)
    return int.from_bytes(block[first + 2 * width : first + 3 * width], "little")


def _netcdf_length(file: BinaryIO, version: int) -> int:
    """Its library gives zeros for whatever lies past the end."""
    header = _Header(file, version)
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
        variables.append((header.number(4 if version == 1 else 8), size, 0 in shape))
    # A variable with the unlimited dimension, whose length is 0 here, has a slice in each record.
    stride = sum(-(-size // 4) * 4 for _, size, repeats in variables if repeats)
    ends = [
        start + size + repeats * (records - 1) * stride
        for start, size, repeats in variables
        if records or not repeats
    ]
    return max(ends, default=0)
