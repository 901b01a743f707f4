"""Independent random streams, so that no part's draws depend on another's."""

import zlib

import numpy as np


def stream(seed: int, name: str, *keys: int) -> np.random.Generator:
    return np.random.default_rng([seed, zlib.crc32(name.encode()), *(k % 2**64 for k in keys)])
