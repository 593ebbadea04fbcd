"""A sample of items that is the same however the catalogue is cut into chunks."""

import zlib
from collections.abc import Hashable, Iterable

import numpy as np
from numpy.typing import NDArray


def hash_key(item: Hashable) -> tuple[int, str]:
    return zlib.crc32(str(item).encode(errors="replace")), str(item)


def lowest_hashes(items: Iterable[Hashable], count: int) -> NDArray[np.intp]:
    """The places of the items whose names hash lowest, in that order."""
    keys = list(map(hash_key, items))
    return np.array(sorted(range(len(keys)), key=keys.__getitem__)[:count], np.intp)
