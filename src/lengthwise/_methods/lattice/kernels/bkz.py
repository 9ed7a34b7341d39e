"""Block reduction inside one window: the BKZ of Schnorr and Euchner (1994), with linear pruning."""

import numpy as np

from lengthwise._methods.lattice.kernels.lanes import LANES, Floats, matrix
from lengthwise._methods.lattice.kernels.lll import (
    DELTA,
    exchange,
    half_width,
    insert_deeply,
    subtract,
    warm_up_insertions,
)
from lengthwise._runtime.compiled import array_kernel, inner_kernel

_PRUNING = 0.25  # the share of the squared radius that the last coordinate may take; the rest comes linearly
_NODES = 1_000_000  # for one block, which is some milliseconds
SCRATCH_ROWS = 8  # beyond two for each vector of a block


@inner_kernel
def _shortest(window: Floats, start: int, size: int, scratch: Floats) -> bool:
    """Search the block `start : start + size` for a vector shorter than its first, and put it in `scratch[0]`.

    This is depth-first enumeration from the last coordinate to the first, zigzagging outwards from each centre.
    """
    best, x, centre, stride, partial, stale, bound, square = 0, 1, 2, 3, 4, 5, 6, 7  # rows of `scratch`
    sums, mu = SCRATCH_ROWS, SCRATCH_ROWS + size  # sums[i][j] = −Σ x[t]·μ[t][i] over t ≥ j
    for i in range(size):
        diagonal = window[start + i, start + i]
        scratch[x, i] = scratch[centre, i] = scratch[partial, i + 1] = 0.0
        scratch[stale, i], scratch[square, i] = i, diagonal**2
        scratch[bound, i] = min(1.0, _PRUNING + (size - i) / size)
        for j in range(i + 1, size):
            scratch[mu + i, j], scratch[sums + i, j] = window[start + j, start + i] / diagonal, 0.0
        scratch[sums + i, size] = 0.0
    radius, found, i = DELTA * scratch[square, 0], False, 0
    scratch[x, 0] = 1.0
    for _ in range(_NODES):
        norm = scratch[partial, i + 1] + (scratch[x, i] - scratch[centre, i]) ** 2 * scratch[square, i]
        if norm < radius * scratch[bound, i] and i:
            scratch[partial, i] = norm
            last = max(int(scratch[stale, i]), i)  # the highest coordinate that changed since the sums below were made
            scratch[stale, i] = i
            i -= 1
            scratch[stale, i] = max(scratch[stale, i], last)
            for j in range(last, i, -1):
                scratch[sums + i, j] = scratch[sums + i, j + 1] - scratch[x, j] * scratch[mu + i, j]
            scratch[centre, i] = scratch[sums + i, i + 1]
            scratch[x, i] = np.rint(scratch[centre, i])
            scratch[stride, i] = np.copysign(1.0, scratch[centre, i] - scratch[x, i])
            continue
        if norm < radius * scratch[bound, i]:
            radius, found = norm, True
            for j in range(size):
                scratch[best, j] = scratch[x, j]
        i += 1
        if i == size:
            break
        if scratch[partial, i + 1]:
            scratch[x, i] += scratch[stride, i]
            scratch[stride, i] = -scratch[stride, i] - np.copysign(1.0, scratch[stride, i])
        else:  # the leading coefficient, whose sign is free
            scratch[x, i] += 1.0
    return found


@array_kernel
def tour(window: Floats, size: int, barrier: int, start: int, stop: int, block: int, scratch: Floats) -> None:
    """Make each of vectors `start:stop` the shortest of its block, as far as pruning finds."""
    half = half_width(size)
    for k in range(start, stop):
        end = min(k + block, size)
        if not _shortest(window, k, end - k, scratch):
            continue
        for i in range(end - k - 1, 0, -1):  # Euclid's algorithm on neighbours carries the combination to the front
            while scratch[0, i]:
                multiple = np.rint(scratch[0, i - 1] / scratch[0, i])
                subtract(window, half, k + i, -multiple, k + i - 1)
                scratch[0, i - 1], scratch[0, i] = scratch[0, i], scratch[0, i - 1] - multiple * scratch[0, i]
                exchange(window, half, size, k + i)
        insert_deeply(window, size, barrier, k, min(end + 1, size), np.int64(1))


def warm_up() -> None:
    """Compile or load the kernels of block reduction, which few problems need."""
    warm_up_insertions()
    tour(matrix(2, 2 * LANES), 2, 0, 0, 0, 2, np.zeros((SCRATCH_ROWS + 4, 3)))
