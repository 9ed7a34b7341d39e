"""Put a complete or nearly complete graph into the formula for evidence, on arrays."""

import math

import numpy as np

from lengthwise._chance.density import earned_bits, windows
from lengthwise._chance.evidence import evidence, uniform_naming
from lengthwise._data.arrays import Indices
from lengthwise._data.proposal import UNMATCHED, Assignment
from lengthwise._geometry.pairs import Pairs


class PairEvidence:
    """The evidence for assignments of one list."""

    def __init__(self, pairs: Pairs) -> None:
        self._pairs, self._measurements = pairs, pairs.measurements

    def of(self, assignment: Assignment, misfit: float, *, scale: float = 1.0, free_bits: float = math.inf) -> float:
        """The bits by which `assignment` beats chance, if its χ² is `misfit` once the errors are scaled by `scale`.

        A pair counts once, since a list that only holds the complement of each arc says nothing about any points. So
        does a length that several pairs share.
        """
        counted = (assignment.matched != UNMATCHED).nonzero()[0]
        used, size = len(counted), len(assignment.points)
        if self._pairs.per_pair == 2:
            low, high = np.sort([assignment.tails[counted], assignment.heads[counted]], axis=0)
            counted = counted[np.unique(low * size + high, return_index=True)[1]]
        if self._measurements.merged:
            counted = counted[np.unique(assignment.matched[counted], return_index=True)[1]]
        ends = np.stack([assignment.tails[counted], assignment.heads[counted]], 1)
        strays = self._pairs.faults(assignment)[1]
        return self._weighed(ends, assignment.matched[counted], strays, misfit * len(counted) / used, scale, free_bits)

    def at_best(self, size: int) -> float:
        """About the evidence that a perfect fit of `size` points would have."""
        ends, m = np.stack(np.tril_indices(size, -1), 1), len(self._measurements)
        count = min(len(ends), m)
        return self._weighed(ends[:count], np.arange(count) * m // count, 0, 0.0, 1.0, math.inf)

    def _weighed(
        self, ends: Indices, rows: Indices, strays: int, misfit: float, scale: float, free_bits: float
    ) -> float:
        window = windows(self._measurements) + math.log2(scale)
        spread = earned_bits(self._measurements, window, free_bits) + window
        naming = uniform_naming(ends, len(rows) + strays) + len(rows) * (self._pairs.per_pair - 1)  # and which arc
        bits = misfit / math.log(4) if self._measurements.statistical else None
        return evidence(ends, spread[rows], window[rows], naming, misfit=bits)
