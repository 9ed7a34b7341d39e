"""The rank of a list: are its numbers sums of a few building blocks?

Multiples of one number lie on a grid, and sums aα + bβ have rank 2 however many there are. Such numbers agree far
more often than their digits suggest. The integer relations among a sample of them form a lattice, and a signed sum
falls in that lattice about once in its determinant. So log₂ of the determinant is the bits of a length that are free.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lengthwise._data.propagation import Floats

SAMPLE = 10  # numbers, which are reduced in a tenth of a millisecond

_FIRST_BITS = 128  # that are looked at; a structure that they do not show leaves 80 bits free, which is ample
_FLOAT_BITS = 400  # of an entry, so that its square is a float
_SIGNIFICANT = 20  # bits; random numbers have so dense a lattice of relations about once in 50,000 lists
_ROUNDING_BITS = 8  # numbers that are this close to a grid may be off it by rounding alone, which is not random


class Rank(NamedTuple):
    """What the integer relations among some numbers leave free."""

    blocks: int  # how many building blocks they are sums of; as many as there are numbers, if they are unrelated
    free_bits: float = math.inf


def rank_of(values: Sequence[int], error: int) -> Rank:
    """The rank of some `values`, each good to `error`, where it is lower than chance would make it seem."""
    unit = max(error, 1, max(values, default=0) >> _FIRST_BITS)
    rank = _rank_in_units(values, unit, error)
    if rank.blocks < len(values) and unit > max(error, 1):  # far clusters agree in their leading bits alone
        return _rank_in_units(values, max(error, 1), error)
    return rank


def _rank_in_units(values: Sequence[int], unit: int, error: int) -> Rank:
    size = len(values)
    if size < 2 or max(values) < unit:
        return Rank(size)
    basis = reduced_relations([x // unit for x in values])
    norms = profile(basis)
    volumes = np.cumsum(norms)  # log₂ det of the first vectors
    deficits = np.arange(1, size + 1) / size * volumes[-1] - volumes
    if not (dense := size * deficits[:-1] >= _SIGNIFICANT).any():
        return Rank(size)
    count = int(np.where(dense, np.diff(norms), -np.inf).argmax()) + 1  # the relations end where the lengths jump
    blurred, sharp = float(volumes[count - 1]), float(profile(basis[:count, :-1]).sum())
    bits = sharp if blurred - sharp <= _ROUNDING_BITS else blurred
    return Rank(size - count, bits - (math.log2(3) if error else 0))  # an error spans three units


def reduced_relations(values: Sequence[int], weight: int = 1) -> Floats:
    """An LLL-reduced basis of the paper's lattice Lat(values): each row has coefficients, and then their sum.

    The coefficients are multiplied by `weight`.
    """
    from flint import fmpz_mat

    size = len(values)
    rows = fmpz_mat([[0] * i + [weight] + [0] * (size - i - 1) + [x] for i, x in enumerate(values)]).lll()
    return as_floats([list(map(int, row)) for row in rows.tolist()])


def as_floats(rows: list[list[int]]) -> Floats:
    """The rows of a basis. One that is too long for floats is shortened, and is still huge."""
    shifts = (max(max(map(abs, row)).bit_length() - _FLOAT_BITS, 0) for row in rows)
    return np.array(
        [[x >> shift for x in row] if shift else row for row, shift in zip(rows, shifts, strict=True)], float
    )


def profile(basis: Floats) -> Floats:
    """log₂ of the Gram–Schmidt lengths of some rows. No vector that they span is shorter than the least."""
    return np.asarray(np.log2(np.maximum(np.abs(np.linalg.qr(basis.T, mode="raw")[0].diagonal()), 1e-30)))
