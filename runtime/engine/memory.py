"""Room for results."""

import math
import weakref
from collections import deque
from contextlib import suppress

import numpy as np

from ..generated.rows import Array

# The system hands out large blocks as fresh pages, which take longer to touch than to fill.
LEAST_KEPT, LARGE, MOST_KEPT = 1 << 16, 1 << 21, 1 << 25  # doubles
_small_spares: deque[Array] = deque(maxlen=4)
_large_spares: deque[Array] = deque(maxlen=1)


def _block(size: int) -> Array:
    """The last blocks that were dropped serve again."""
    if not LEAST_KEPT <= size <= MOST_KEPT:
        return np.empty(size)
    spare = _large_spares if size > LARGE else _small_spares
    with suppress(IndexError):  # another thread may take the last
        for _ in range(len(spare)):
            if size <= (block := spare.pop()).size <= 1.25 * size:
                return _lent(block, size, spare)
            spare.appendleft(block)
    return _lent(np.empty(size), size, spare)


def _lent(block: Array, size: int, spare: deque[Array]) -> Array:
    lease = np.frombuffer(block.data, count=size)  # every view of it keeps it alive
    # At exit, a finalizer would otherwise run although its array is still alive.
    weakref.finalize(lease, spare.append, block).atexit = False
    return lease


def empty_rows(count: int, shape: tuple[int, ...]) -> Array:
    return _block(count * math.prod(shape)).reshape(count, *shape)


def aligned_rows(count: int, shape: tuple[int, ...]) -> Array:
    """Rows that each start on a cache line, so that no vector is stored across two."""
    size = math.prod(shape)
    if size < 64 or (size < 4096 and count * size < LEAST_KEPT):
        return np.empty((count, *shape))
    stride = (-(-size // 8) | 1) * 8
    block = _block(count * stride + 8)
    first = -block.ctypes.data // 8 % 8
    padded = block[first : first + count * stride].reshape(count, stride)
    return padded[:, :size].reshape(count, *shape)
