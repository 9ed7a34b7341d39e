"""The residuals u·l of the vectors of a basis, modulo 2⁶⁴, and a first test of which vectors may be relations.

Vectors are columns, as in `qr`: row i + 1 holds the coefficients of length `active[i]`. If `own` is not empty,
column j also has coefficient 1 at length `own[j]`.
"""

import math

import numpy as np
from numpy.typing import NDArray

from lengthwise._methods.lattice.kernels.lanes import Floats, Integers
from lengthwise._runtime.compiled import array_kernel

BASE = 16  # of signed digits; a sum over thousands of larger ones would not stay exact in doubles

_FAR = 2**50  # a residual that no relation's tolerance comes near


class Digits:
    """Whole numbers below 2^`top`, cut into words so that any 64 of their bits are at hand."""

    def __init__(self, numbers: list[int], top: int) -> None:
        size = 8 * (top // 64 + 3)  # with a word of zeros at each end
        data = b"".join([(x << 64).to_bytes(size, "little") for x in numbers])
        self._words = np.frombuffer(data, "<u8").reshape(len(numbers), -1).T

    def low_words(self, shift: int) -> Integers:
        """The numbers, rounded to units of 2^`shift`, modulo 2⁶⁴."""
        word, bit = divmod(shift + 63, 64)  # of the highest bit that is rounded away
        low = self._words[word] >> bit
        return ((low >> 1) + (low & 1) + (self._words[word + 1] << (63 - bit))).view(np.int64)  # type: ignore[no-any-return]


def signed_digits(numbers: list[int]) -> NDArray[np.int8]:
    """Shape (places, count): the hexadecimal digits of whole numbers, from −8 to 7, the lowest first."""
    size = max(numbers).bit_length() // 8 + 2
    eights = int.from_bytes(b"\x88" * size)
    pairs = np.frombuffer(b"".join([(x + eights).to_bytes(size, "little") for x in numbers]), np.uint8)
    return np.stack([pairs % BASE, pairs // BASE], axis=1).reshape(len(numbers), -1).T.view(np.int8) - BASE // 2


@array_kernel
def evaluate(vectors: Floats, words: Integers, active: Integers, own: Integers, sums: Integers) -> float:
    """Fill `sums` with the first vectors times `words`, modulo 2⁶⁴, and return the largest in size."""
    for i in range(len(sums)):
        sums[i] = words[own[i]] if len(own) else 0
    for row in range(len(active)):
        word = words[active[row]]
        for i in range(len(sums)):
            sums[i] += word * np.int64(vectors[row + 1, i])
    largest = 0.0
    for i in range(len(sums)):
        if abs(np.float64(sums[i])) > largest:
            largest = abs(np.float64(sums[i]))
    return largest


@array_kernel
def screen(vectors: Floats, bounds: Floats, active: Integers, own: Integers, sums: Integers, m: int, bits: int) -> int:
    """Overwrite the start of `sums`, the vectors' residuals, with the columns that may be relations, and count those.

    Such a vector's residual is within twice its bound, and `bits` can pay for naming it among `m` lengths. Both tests
    are laxer than those of `chance.Surprise`, which has the last word.
    """
    count = 0
    for i in range(len(sums)):
        if -_FAR < sums[i] < _FAR:
            support = total = 1.0 if len(own) else 0.0
            tolerance = bounds[own[i]] if len(own) else 0.0
            for row in range(len(active)):
                size = abs(vectors[row + 1, i])
                support += size > 0
                total += size
                tolerance += size * bounds[active[row]]
            if abs(sums[i]) <= 2 * tolerance:
                places = math.lgamma(m + 1.0) - math.lgamma(support + 1) - math.lgamma(m - support + 1)
                magnitudes = math.lgamma(total) - math.lgamma(support) - math.lgamma(total - support + 1)
                if support + (places + magnitudes) / math.log(2) < bits:
                    sums[count] = i
                    count += 1
    return count


def warm_up() -> None:
    """Compile or load these kernels."""
    vectors, words = np.zeros((3, 2)), np.zeros(0, np.int64)
    evaluate(vectors, words, words, words, words)
    screen(vectors, np.ones(2), words, words, words, 2, 2)
