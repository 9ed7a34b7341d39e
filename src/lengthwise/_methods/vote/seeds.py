"""A blind start: two points, a ladder of rungs between them, and a third point that several rungs agree on."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice, pairwise

import numpy as np

from lengthwise._chance.arrays import Floats, Indices, nearest
from lengthwise._chance.lines import Lines
from lengthwise._chance.regularity import Regular
from lengthwise._methods.vote.conventions import AGREE
from lengthwise._methods.vote.errors import LineErrors
from lengthwise._methods.vote.network import Points
from lengthwise._methods.vote.tally import Interval, both_ways, peaks
from lengthwise._runtime.budget import Budget

_SHARPEST, _LADDERS = 700, 100  # of the first search, which takes some tenths of a second
_WIDER = 4  # the factor by which a later search has more lines or ladders, or other errors than those stated
_SEEDS_PER_SEARCH = 6
_RUNGS = 5.0  # expected on a ladder worth finding
_MOST_RUNGS = 30
_THIRD_RATE = 0.25  # the chance that a third point is joined to a rung
_VOTES_PER_INTERVAL = 20_000  # few enough for their density to be even
_MOST_INTERVALS = 300  # each holds a copy of the lengths
_SHARP_RUNG = 30  # times likelier than chance
_CHAINED_RUNGS = 6  # sharp rungs that share a line with another; unrelated points rarely give even one
_DISTINCT = 30  # standard deviations between a seed's points; nearer ones come from blends and line shapes


@dataclass(frozen=True)
class Seed:
    """A few points to grow from."""

    points: Points
    score: float
    scale: float = 1.0  # the factor on the stated uncertainties under which it was found


def find_seeds(lines: Lines, budget: Budget, thorough: bool) -> Iterator[Seed]:
    """Seeds from ever wider searches, the best of each search first."""
    order = np.argsort(np.log(lines.sigma * lines.density) - lines.rank, kind="stable")
    tried: Counter[tuple[int, float]] = Counter()  # ladders, by search; searches coincide on a short list
    for size, ladders, factor in _searches(thorough):
        errors, sharp, seeds = LineErrors.stated(lines, factor), np.sort(order[:size]), []
        if (done := tried[len(sharp), factor]) >= ladders:
            continue
        tried[len(sharp), factor] = ladders
        wider = np.sort(order[: 2 * size])  # a ladder's other rungs, and its third point, may need duller lines
        steps = both_ways(lines.length[wider], errors.variance[wider], 1 / lines.only(wider).density)
        gaps = _recurring_gaps(lines.length[sharp], errors.variance[sharp], ladders, budget)
        for number, (gap, variance, score) in islice(enumerate(zip(*gaps, strict=True), 1), done, None):
            budget.report(f"trying ladder {number} of {ladders} among the {len(sharp):,} sharpest lengths")
            if seed := _brace(steps, errors, gap, variance, budget):
                seeds.append(Seed(seed.points, seed.score + score, factor))
        yield from sorted(seeds, key=lambda seed: -seed.score)[:_SEEDS_PER_SEARCH]


def _searches(thorough: bool) -> Iterator[tuple[int, int, float]]:
    """How many of the sharpest lines to use, how many ladders to try, and a factor on the stated uncertainties.

    Cheap searches come first; the sharpest lines are also the strongest, and so the likeliest to be explained.
    """
    yield _SHARPEST, _LADDERS, 1
    for size in _SHARPEST, _SHARPEST * _WIDER:
        yield size * _WIDER, _LADDERS, 1
        if not thorough:  # that was enough to find a network that could be larger than one already found
            return
        yield size // 2, _LADDERS * _WIDER, 1
        yield size, _LADDERS, _WIDER
        yield size, _LADDERS, 1 / _WIDER


def _recurring_gaps(length: Floats, variance: Floats, size: int, budget: Budget) -> tuple[Floats, Floats, Floats]:
    """The differences of two lengths that recur most often, for the local density of differences."""
    sample = length[:: -(-len(length) // 500)]
    gaps = (sample[:, None] - sample)[np.tril_indices(len(sample), -1)]
    count = int(np.clip(len(length) ** 2 // (2 * _VOTES_PER_INTERVAL), 8, _MOST_INTERVALS))
    least = _DISTINCT * float(np.sqrt(np.median(variance)))
    bounds = np.unique(np.maximum(np.quantile(gaps, np.linspace(0, 1, count + 1)), least))
    intervals = []
    for low, high in pairwise(bounds):
        budget.check()
        votes = (np.searchsorted(length, length - low) - np.searchsorted(length, length - high)).sum()
        weight = np.full(len(length), _RUNGS * (high - low) / max(votes, 1))
        intervals.append(Interval(np.array([length, variance, weight]), low, high, 1 / (high - low)))
    return peaks(intervals, np.array([-length[::-1], variance[::-1], np.ones(len(length))]), size, budget)


def _brace(steps: Floats, errors: LineErrors, gap: float, doubt: float, budget: Budget) -> Seed | None:
    """Build the ladder between points at 0 and `gap`, and fix which way up its rungs are by a third point."""
    step, variance, sparsity = steps
    other = nearest(step, step - gap)
    miss, spread = step - step[other] - gap, variance + variance[other] + doubt
    merit = errors.density(miss, spread) * np.minimum(sparsity, sparsity[other])
    rungs = np.flatnonzero((miss**2 < AGREE**2 * spread) & (other != np.arange(len(step))))
    _refuse_progressions(rungs, other, merit)
    rungs = rungs[np.argsort(-merit[rungs], kind="stable")[: 2 * _MOST_RUNGS]]  # each rung comes both ways up
    if len(rungs) < 6:
        return None
    share = variance[rungs] / (variance[rungs] + variance[other[rungs]])
    height, height_variance = step[rungs] - share * miss[rungs], variance[rungs] * (1 - share)
    trust = 1 / (1 + len(step) / (2 * _RUNGS * merit[rungs]))

    free = np.ones(len(step), bool)
    free[rungs] = free[other[rungs]] = False
    steps = np.ascontiguousarray(steps[:, free])
    interval = Interval(np.array([height, height_variance, _THIRD_RATE * trust]), gap / 2, float(height.max()) + 1)
    thirds, third_variance, third_score = peaks([interval], steps, 1, budget)
    if not len(thirds) or (thirds[0] - gap) ** 2 < _DISTINCT**2 * third_variance[0]:
        return None
    brace = nearest(steps[0], thirds[0] - height)
    spread = steps[1, brace] + height_variance + third_variance[0]
    held = (height + steps[0, brace] - thirds[0]) ** 2 < AGREE**2 * spread
    if held.sum() < 3:
        return None
    position = np.concatenate([[0, gap], thirds, height[held]])
    spreads = np.concatenate([[doubt / 2, doubt / 2], third_variance, height_variance[held]])
    total = float(third_score[0]) - _THIRD_RATE * float(trust.sum()) / 2
    return Seed(Points.found(position, spreads, np.ones(len(position))), total)


def _refuse_progressions(rungs: Indices, other: Indices, merit: Floats) -> None:
    """Lengths l, l + gap and l + 2·gap make two rungs with a line in common, which points in general do not."""
    sharp = rungs[merit[rungs] > _SHARP_RUNG]
    chained = np.isin(other[sharp], sharp).sum()
    if chained >= 2 * _CHAINED_RUNGS and chained > len(sharp) / 3:
        raise Regular
