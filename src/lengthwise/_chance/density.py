"""How widely chance would scatter each length: the one model of a list that has no structure."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lengthwise._data.error_model import sigmas_in_a_bound
from lengthwise._data.measurements import Measurements, per_list
from lengthwise._data.propagation import Floats

_FEWEST_NEIGHBOURS = 4  # on each side, over which the density is smoothed; a long list uses √m
_CLUSTERED = 16  # times nearer to a neighbour than the mean gap; chance puts one length in eight so near
_FEW, _CROWDED = 4, 4  # gaps that are so many times narrower than the mean; chance puts one length in 14 among such
_FIVES = 5**27  # the largest power of five in a machine word; a length's trailing zeros are counted up to it
_COMMON_ZEROS = 3  # bits of trailing zeros that random digits often end in
_WORD = 60  # bits up to which sums of a few lengths fit machine integers


@per_list
def spreads(measurements: Measurements) -> Floats:
    """For each length, log₂ of the range in ticks over which chance would put it, which is one over its density.

    The density is the list's own, smoothed over some neighbours. A length in a tight cluster is judged by its nearest
    neighbour instead, or its nearest few: the lengths to one distant point are all huge, and all nearly the same.
    Lengths that are equal within their errors or their last place are not neighbours, since they may be repeats.
    """
    lengths, noise = measurements.arrays
    m = len(lengths)
    width = min(2 * max(_FEWEST_NEIGHBOURS, math.isqrt(m)), m)
    padded = np.concatenate([lengths[:1] * 0, lengths])  # the shortest length has zero for a neighbour
    first = np.minimum(np.maximum(np.arange(m) + 1 - width // 2, 0), m - width)
    smoothed = log2(padded[first + width] - padded[first] + 1) + math.log2(m / width)
    reach = 2 * np.maximum(noise, 1)
    below, above = lengths.searchsorted(lengths - reach), lengths.searchsorted(lengths + reach, "right")
    gaps = np.minimum(lengths - padded[below], np.where(above < m, lengths[above % m] - lengths, lengths))
    spread: Floats = np.minimum(smoothed, log2(gaps + 1) + math.log2(_CLUSTERED * m))
    if len(distinct := lengths[(apart := np.append(True, below[1:] == np.arange(1, m)))]) > _FEW:
        spans = log2(distinct[_FEW:] - distinct[:-_FEW]) + math.log2(_CROWDED * m / _FEW)
        around = np.clip(apart.cumsum()[:, None] - 1 - np.arange(_FEW + 1), 0, len(spans) - 1)
        spread = np.minimum(spread, spans[around].min(axis=1))
    return np.minimum(spread, math.log2(measurements.lengths[-1] + 1) + 1)


def windows(measurements: Measurements) -> Floats:
    """For each length, log₂ of the range in ticks over which its error may put it, which is one over its density."""
    noise = measurements.arrays[1]
    if not measurements.statistical:
        return log2(2 * noise + 1)
    return np.maximum(log2(noise) + math.log2(math.sqrt(math.tau) / sigmas_in_a_bound(measurements.error_model)), 0)


def earned_bits(measurements: Measurements, window: Floats, free_bits: float) -> Floats:
    """For each length, the bits saved by predicting it within its `window`. Trailing zeros earn nothing."""
    lengths = measurements.arrays[0]
    zeros = log2(np.maximum(lengths & -lengths, 1))
    fives = (lengths % 5 == 0).nonzero()[0]
    zeros[fives] += log2(np.gcd(np.maximum(lengths[fives], 1), _FIVES))
    unlikely = np.where(zeros > _COMMON_ZEROS, zeros, 0)
    return np.minimum(np.maximum(spreads(measurements) - np.maximum(window, unlikely), 0), max(free_bits, 0))


def whole_numbers(values: Any) -> NDArray[Any]:
    """Some whole numbers of 0 or more as an array: of machine integers if they fit, or else of Python's own."""
    if isinstance(values, np.ndarray):
        return values
    return np.array(values, np.int64 if max(values).bit_length() <= _WORD else object)


def log2(values: NDArray[Any]) -> Floats:
    """log₂ of whole numbers of any size."""
    if values.dtype == object:
        return np.fromiter(map(math.log2, values), np.float64, len(values))
    return np.asarray(np.log2(values))
