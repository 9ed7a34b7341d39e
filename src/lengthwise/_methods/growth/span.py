"""The interval that the points lie in, if the lengths look like those between evenly spread points.

A path in the wrong order wanders off, as a random walk does, and true vertices never leave the interval. So the sites
near the middle of a piece are likelier than those far out.
"""

import math
from collections.abc import Sequence

import numpy as np

from lengthwise._methods.growth.kernels import Array

_EVEN = 2.0  # the largest Kolmogorov–Smirnov statistic, times √m, of such lengths; shared points raise it a little
_FEWEST = 60  # lengths, from which that test tells them from the lengths between neighbours
_PLACEMENTS = np.linspace(0, 1, 17)  # of the interval, between the extremes that a core allows
ASTRAY = 0.02  # weight of a site outside it, so that no site is ruled out


class Span:
    """Its `width` in ticks, with a margin; or 0 if the lengths do not show one."""

    def __init__(self, lengths: Sequence[int]) -> None:
        m, longest = len(lengths), max(lengths[-1], 1)
        shares = np.array([x / longest for x in lengths]) / (1 + 1 / math.sqrt(m))  # the longest falls so far short
        misfit = np.abs(1 - (1 - shares) ** 2 - (np.arange(m) + 1 / 2) / m).max()
        even = m >= _FEWEST and misfit * math.sqrt(m) < _EVEN
        self.width = longest + 3 * longest // (2 * math.isqrt(m)) if even else 0

    def reweighted(self, fixed: Sequence[int], loose: Sequence[int], weights: Array, vertices: int) -> Array:
        """The `weights` of the `loose` sites of so many `vertices`, given that these and the `fixed` ones lie inside.

        Each vertex is taken to choose its site by itself. The sum of the weights stays the same.
        """
        if not self.width or not len(weights):
            return weights
        low = min(fixed)
        room = max(1 - (max(fixed) - low) / self.width, 0)
        position = np.array([(x - low) / self.width for x in loose]) + room * _PLACEMENTS[:, None]
        inside = np.where(np.abs(position - 1 / 2) <= 1 / 2, 1, ASTRAY)
        share = inside @ weights
        likelier: Array = weights * ((share / share.max()) ** vertices / share @ inside)
        return likelier * float(weights.sum() / likelier.sum())
