"""Householder QR, size reduction and change of basis, on a strip of 16 vectors at a time.

Vectors are columns. Row 0 of a basis is the residual, and the other rows are whole coefficients, held exactly in
doubles; row i counts `weights[i]` times. Every matrix comes from `lanes.matrix`, with three rows to spare, and
is zero outside its part in use.
"""

import numpy as np

from lengthwise._methods.lattice.kernels.lanes import (
    LANES,
    Floats,
    Index,
    add_times,
    load,
    matrix,
    nearest,
    store,
    times,
    zeros,
)
from lengthwise._runtime.compiled import array_kernel, inner_kernel

_BLOCK = 32  # multipliers that Seysen's reduction rounds together


@inner_kernel
def _add_product(out: Floats, at: Index, left: Floats, right: Floats, height: int, start: Index, stop: int) -> None:
    """`out[:height, at : at + LANES] += left[:height, start:stop] @ right[start:stop, :LANES]`, two rows at a time."""
    for row in range(0, height, 2):
        a, b = load(out, row, at), load(out, row + 1, at)
        for i in range(np.uint64(start), np.uint64(stop)):
            lanes, r = load(right, i, 0), np.uint64(row)
            a = add_times(a, left[r, i], lanes)
            b = add_times(b, left[r + np.uint64(1), i], lanes)
        store(out, row, at, a)
        store(out, row + 1, at, b)


@inner_kernel
def _reflect(strip: Floats, mirrors: Floats, height: int, start: Index, stop: int) -> None:
    """Apply the reflections I − vvᵀ, for v in `mirrors[start:stop]`. One pass ends one and begins the next."""
    dots = zeros()
    for row in range(start, height):
        dots = add_times(dots, mirrors[start, row], load(strip, row, 0))
    for j in range(start, stop):
        this, following = np.uint64(j), np.uint64(j + 1)
        pull, dots = times(-1.0, dots), zeros()
        store(strip, j, 0, add_times(load(strip, j, 0), mirrors[j, j], pull))
        for i in range(following, np.uint64(height)):
            lanes = add_times(load(strip, i, 0), mirrors[this, i], pull)
            store(strip, i, 0, lanes)
            dots = add_times(dots, mirrors[following, i], lanes)


@array_kernel
def reduce_strip(
    vectors: Floats,
    at: int,
    basis: Floats,
    count: int,
    weights: Floats,
    r: Floats,
    mirrors: Floats,
    strip: Floats,
    steps: Floats,
    babai: bool,
) -> None:
    """Size-reduce `vectors[:, at : at + LANES]` by `basis[:, :count]`, whose QR factor is in `mirrors` and `r`.

    Babai's nearest plane gives the shortest vectors. Otherwise a whole block of multipliers is rounded at once, as in
    Seysen's reduction, which keeps a large basis far better conditioned. `steps` is scratch. `strip[:count]` gets
    the Gram–Schmidt coordinates of the result.
    """
    origin, height = np.int64(0), len(weights)
    for row in range(height):
        store(strip, row, 0, times(weights[row], load(vectors, row, at)))
    _reflect(strip, mirrors, height, origin, count)
    for start in range((count - 1) // _BLOCK * _BLOCK, -1, -_BLOCK):
        stop = min(start + _BLOCK, count)
        for j in range(stop - 1, start - 1, -1):
            rest = load(strip, j, 0)
            for i in range(stop - 1, j, -1):
                rest = add_times(rest, r[j, i], load(steps, i, 0))
            step = times(-1.0 / r[j, j], rest)
            store(steps, j, 0, nearest(step) if babai else step)
        for j in range(start, stop):
            store(steps, j, 0, nearest(load(steps, j, 0)))
        _add_product(strip, origin, r, steps, stop, start, stop)
    _add_product(vectors, at, basis, steps, height, origin, count)


@array_kernel
def factor_strip(
    basis: Floats, at: int, size: int, weights: Floats, r: Floats, mirrors: Floats, strip: Floats
) -> float:
    """Extend a Householder QR of `basis[:, :at]` by the next strip of vectors, up to `size` in all.

    They are projected afresh from their exact coefficients, so that rounding errors do not compound from strip to
    strip. Returns the sum of their squared Gram–Schmidt norms, which is finite unless precision was lost.
    """
    total, height = 0.0, len(weights)
    for row in range(height):
        store(strip, row, 0, times(weights[row], load(basis, row, at)))
    _reflect(strip, mirrors, height, np.int64(0), at)
    for j in range(at, min(at + LANES, size)):
        square = 0.0
        for row in range(j, height):
            square += strip[row, j - at] * strip[row, j - at]
        total += square
        head = strip[j, j - at]
        norm = np.sqrt(square) if head > 0 else -np.sqrt(square)
        scale = 1.0 / np.sqrt(square + norm * head)
        for row in range(j, height):
            mirrors[j, row] = scale * strip[row, j - at]
        mirrors[j, j] += scale * norm
        _reflect(strip, mirrors, height, j, j + 1)
    for row in range(min(at + LANES, size)):
        store(r, row, at, load(strip, row, 0))
        for j in range(at, row):
            r[row, j] = 0.0
    return total


@array_kernel
def transform(
    basis: Floats, height: int, start: int, stop: int, window: Floats, steps: Floats, out: Floats, profile: Floats
) -> None:
    """Replace `basis[:height, start:stop]` by the combinations that `window` records. `steps` and `out` are scratch.

    `profile[start:stop]` gets log₂ of their Gram–Schmidt norms.
    """
    size = stop - start
    half = -(-size // LANES) * LANES
    for i in range(size):
        profile[start + i] = np.log2(abs(window[i, i]))
    for at in range(0, size, LANES):
        for i in range(size):
            for lane in range(LANES):
                steps[start + i, lane] = window[at + lane, half + i] if at + lane < size else 0.0
        for row in range(height + 3):
            store(out, row, at, zeros())
        _add_product(out, at, basis, steps, height, start, stop)
    for row in range(height):
        for i in range(np.uint64(size)):
            basis[np.uint64(row), np.uint64(start) + i] = out[np.uint64(row), i]


def warm_up() -> None:
    """Compile or load these kernels."""
    basis, r, mirrors, strip, steps, window = (matrix(8, 2 * LANES) for _ in range(6))
    basis[1, 0] = basis[2, 1] = window[0, 0] = window[1, 1] = 1.0
    reduce_strip(basis, 0, basis, 0, np.ones(3), r, mirrors, strip, steps, True)
    factor_strip(basis, 0, 2, np.ones(3), r, mirrors, strip)
    transform(basis, 3, 0, 2, window, steps, strip, np.zeros(2))
