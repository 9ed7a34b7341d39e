"""Find the positions on which many votes agree."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from itertools import pairwise

import numpy as np

from lengthwise._chance.arrays import Floats, Indices
from lengthwise._methods.vote import kernels
from lengthwise._methods.vote.conventions import AGREE
from lengthwise._runtime.budget import Budget
from lengthwise._runtime.threads import each

_SPARE = 3  # votes kept for each peak wanted, since several votes stand on one peak
_WAVE = 32  # intervals counted against one floor; it is fixed, so that the number of threads changes nothing
_VOTES_PER_CALL = 100_000  # a few milliseconds, and ten megabytes
_HEAVY = 10_000  # votes in an interval that repay a second thread


@dataclass(frozen=True)
class Interval:
    """The votes origin + step between `low` and `high`, whose scores are multiplied by `prior`."""

    origins: Floats  # rows of values, variances and weights
    low: float
    high: float
    prior: float = 1.0


def peaks(intervals: Sequence[Interval], steps: Floats, size: int, budget: Budget) -> tuple[Floats, Floats, Floats]:
    """The positions, variances and log scores of the `size` best peaks, best first.

    `steps` has rows like the origins, and ascends.
    """
    found, floor, room = np.zeros((0, 3)), 0.0, _SPARE * size
    heavy = bool(intervals) and intervals[0].origins.shape[1] * steps.shape[1] > _HEAVY * len(intervals)
    for begin in range(0, len(intervals), _WAVE):
        counted = each(partial(_count, steps, floor), intervals[begin : begin + _WAVE], budget, heavy)
        found = np.concatenate([found, *counted])
        if len(found) > room:
            found = found[np.argpartition(-found[:, 2], room)[:room]]
            floor = float(found[:, 2].min())
    position, variance, score = found[np.argsort(found[:, 0])].T
    fresh = np.diff(position) ** 2 > AGREE**2 * np.maximum(variance[1:], variance[:-1])
    cluster = np.concatenate([[0], np.cumsum(fresh)])[: len(position)]
    order = np.argsort(-score, kind="stable")
    best = order[np.sort(np.unique(cluster[order], return_index=True)[1])][:size]
    return position[best], variance[best], np.log(score[best])


def _count(steps: Floats, floor: float, interval: Interval) -> Floats:
    """Rows (position, variance, score) for the votes that score above `floor`."""

    def first_steps(bound: float) -> tuple[float, Indices]:
        return bound, np.searchsorted(steps[0], bound - interval.origins[0])

    ends = first_steps(interval.low), first_steps(interval.high)
    calls = 1 + int((ends[1][1] - ends[0][1]).sum()) // _VOTES_PER_CALL
    inner = (interval.low + (interval.high - interval.low) * call / calls for call in range(1, calls))
    parts = [
        kernels.tally(interval.origins, steps, first, last, low, high, floor / interval.prior)
        for (low, first), (high, last) in pairwise([ends[0], *map(first_steps, inner), ends[1]])
        if low < high
    ]
    return np.concatenate([np.zeros((0, 3)), *parts]) * (1, 1, interval.prior)


def both_ways(length: Floats, variance: Floats, weight: Floats) -> Floats:
    """The steps down and up by each of some ascending lengths."""
    return np.ascontiguousarray(np.hstack([np.array([-length, variance, weight])[:, ::-1], [length, variance, weight]]))
