"""LLL, plain and with deep insertions, on one window: a few dozen consecutive vectors, projected off those before them.

A window has a row for each vector. With `half` the size rounded up to whole strips, columns `:half` are the vector in
the Gram–Schmidt frame, a lower triangle, and columns `half:` say which combination of the first vectors it is.
"""

import numpy as np

from lengthwise._methods.lattice.kernels.lanes import (
    LANES,
    Floats,
    Index,
    add_times,
    load,
    matrix,
    peak,
    rotate,
    store,
    zeros,
)
from lengthwise._runtime.compiled import array_kernel, inlined_kernel

DELTA = 0.99  # Lovász's constant
_SWAPS = 500_000  # for one call, which is under a tenth of a second
_HALF = 0.501  # a little over ½, so that rounding errors cannot make size reduction go back and forth
_GROWTH = 2.0**17  # size reduction is put off until a coefficient of a combination is this large
_REGROWTH = 2.0**6  # or so many times what the last one left, since new bits make some coefficients large for good


@inlined_kernel
def half_width(size: int) -> int:
    """The column at which the combinations start, in a window of `size` vectors."""
    return -(-size // LANES) * LANES


@array_kernel
def open_window(window: Floats, r: Floats, start: int, stop: int) -> None:
    """Fill `window` with vectors `start:stop` of the upper triangular factor `r`."""
    size = stop - start
    half = half_width(size)
    for k in range(size):
        for at in range(0, 2 * half, LANES):
            store(window, k, at, zeros())
        for j in range(k + 1):
            window[k, j] = r[start + j, start + k]
        window[k, half + k] = 1.0


@inlined_kernel
def subtract(window: Floats, half: int, k: int, multiple: float, j: int) -> None:
    """Take `multiple` times vector j from vector k."""
    for at in range(0, j + 1, LANES):
        store(window, k, at, add_times(load(window, k, at), -multiple, load(window, j, at)))
    for at in range(half, 2 * half, LANES):
        store(window, k, at, add_times(load(window, k, at), -multiple, load(window, j, at)))


@inlined_kernel
def _swap(window: Floats, half: int, k: int, multiple: float) -> None:
    """Take `multiple` times vector k − 1 from vector k, and swap the two. This leaves one entry above the diagonal."""
    for at in range(0, 2 * half, LANES):
        if at <= k or at >= half:
            upper = load(window, k - 1, at)
            store(window, k - 1, at, add_times(load(window, k, at), -multiple, upper))
            store(window, k, at, upper)


@inlined_kernel
def _restore_triangle(window: Floats, size: int, k: int, x: float, y: float) -> None:
    """The Givens rotation after a swap that left vector k − 1 with the last coordinates (x, y)."""
    scale, left = 1.0 / np.sqrt(x * x + y * y), np.uint64(k - 1)
    for i in range(left, np.uint64(size)):
        rotate(window, i, left, x * scale, y * scale)
    window[left, np.uint64(k)] = 0.0


@inlined_kernel
def exchange(window: Floats, half: int, size: int, k: int) -> None:
    """Swap vectors k − 1 and k, and restore the triangle."""
    x, y = window[np.uint64(k), np.uint64(k - 1)], window[np.uint64(k), np.uint64(k)]
    _swap(window, half, k, 0.0)
    _restore_triangle(window, size, k, x, y)


@inlined_kernel
def _size_reduce(window: Floats, half: int, k: int, first: Index) -> None:
    """Reduce vector k against vectors `first:k`."""
    for j in range(k - 1, first - 1, -1):
        entry, diagonal = window[np.uint64(k), np.uint64(j)], window[np.uint64(j), np.uint64(j)]
        if abs(entry) > _HALF * abs(diagonal):
            subtract(window, half, k, np.rint(entry / diagonal), j)


@inlined_kernel
def _coefficient(window: Floats, half: int, k: int) -> float:
    """The largest coefficient in one strip of the combination of vector k, which is a fair sample of them."""
    return peak(load(window, k, half + k // LANES * LANES))  # type: ignore[no-any-return]


@array_kernel
def swap_neighbours(window: Floats, size: int, barrier: int, swaps: Floats, delta: float) -> None:
    """LLL-reduce a window, testing all odd and all even pairs by turns. No vector crosses `barrier`.

    The swaps of one turn do not depend on each other, so the processor overlaps them, which makes this twice as fast
    as the usual order. `swaps` is scratch, with four rows. The work ends early if it takes very many swaps.
    """
    half, total, turn, idle, limit = half_width(size), 0, 0, 0, _GROWTH
    while True:
        count, largest, turn = np.uint64(0), 0.0, 1 - turn
        for lower in range(np.uint64(1 + turn), np.uint64(size), np.uint64(2)):
            upper = lower - np.uint64(1)
            norm, y = window[upper, upper], window[lower, lower]
            multiple = np.rint(window[lower, upper] / norm)
            x = window[lower, upper] - multiple * norm
            swaps[0, count], swaps[1, count], swaps[2, count], swaps[3, count] = lower, multiple, x, y
            count += np.uint64((x * x + y * y < delta * norm * norm) & (np.int64(lower) != barrier))  # Lovász's test
        for i in range(count):
            _swap(window, half, int(swaps[0, i]), swaps[1, i])
        for i in range(count):
            k = int(swaps[0, i])
            _restore_triangle(window, size, k, swaps[2, i], swaps[3, i])
            largest = max(largest, _coefficient(window, half, k - 1))
        total, idle = total + int(np.int64(count)), 0 if count else idle + 1
        done = idle == 2 or total > _SWAPS
        if done or largest > limit:
            limit = _GROWTH
            for k in range(1, size):
                _size_reduce(window, half, k, np.int64(0))
                limit = max(limit, _REGROWTH * _coefficient(window, half, k))
        if done:
            return


@array_kernel
def insert_deeply(window: Floats, size: int, barrier: int, start: int, stop: int, depth: Index) -> None:
    """Reduce vectors `:stop`, of which `:start` are reduced, with the deep insertions of Schnorr and Euchner (1994).

    A vector may jump up to `depth` places, but none crosses `barrier`. The work ends early if it takes very many swaps.
    """
    half = half_width(size)
    swaps, k = 0, max(start, 1)
    tidy = k  # the vectors before this one are fully size-reduced
    while k < stop and swaps < _SWAPS:
        first = max(k - depth, barrier if k >= barrier else 0)
        _size_reduce(window, half, k, first)
        if _coefficient(window, half, k) > _GROWTH:
            for i in range(tidy, k + 1):
                _size_reduce(window, half, i, np.int64(0))
            tidy = k
        square, place = window[np.uint64(k), np.uint64(k)] ** 2, k
        for j in range(k - 1, first - 1, -1):
            square += window[np.uint64(k), np.uint64(j)] ** 2
            if square < DELTA * window[np.uint64(j), np.uint64(j)] ** 2:
                place = j
        if place == k:
            k += 1
            continue
        for i in range(k, place, -1):
            exchange(window, half, size, i)
        swaps += k - place
        tidy = min(tidy, place)
        k = max(place, 1)
    for i in range(tidy, stop):
        _size_reduce(window, half, i, np.int64(0))


def warm_up() -> None:
    """Compile or load the kernels of plain LLL."""
    window, r = matrix(2, 2 * LANES), matrix(2, 2)
    r[0, 0] = r[1, 1] = 1.0
    open_window(window, r, 0, 2)
    swap_neighbours(window, 2, 0, np.zeros((4, 2)), DELTA)


def warm_up_insertions() -> None:
    """The same for deep insertions, which only large problems and those short of bits need."""
    insert_deeply(matrix(2, 2 * LANES), 2, 0, 0, 0, 2)
