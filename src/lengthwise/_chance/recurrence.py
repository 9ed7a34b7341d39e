"""Differences that recur among some points, as they do in doublets, ladders and symmetric patterns."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lengthwise._chance.arrays import Floats, nearest, within

MOST_COMPARED = 600  # points, whose 180,000 differences are sorted in a hundredth of a second
FEWEST_DISPLACED = 3
SIGNIFICANT = 1e-4  # the chance that generic points are taken for regular ones

_APART = 30  # tolerances; two points that are nearer are equally far from every other, which is no regularity
_NEAR_MISSES = 64  # at the least, from which the rate of chance is measured to an eighth
_ALLOWANCE = 1.5  # on that rate, for the error in measuring it
_GRID_STEPS = 4  # multiples of a step that must be as common as 0 among the differences of differences
_MOST_SHIFTS = 225  # tolerances, within which those multiples are sought
_MOST_PROBES = 10_000  # differences that are shifted, which measures a rate of a few per cent well enough


class Recurrences(NamedTuple):
    """Equal differences, beyond those that chance gives."""

    relations: float  # how many more relations a − b = c − d there are than chance gives; 0 if it could give them
    groups: list[NDArray[np.intp]]  # for each difference that recurs, its pairs of points, with shape (count, 2)


def recurrences(position: Floats, tolerance: float, fine: float = 0.0, level: float = SIGNIFICANT) -> Recurrences:
    """Those among some ascending points, whose sums of four are good to `tolerance`, at a significance `level`.

    Chance is measured by the differences that are nearly equal, so clustered points need no model. A grid whose
    first few steps lie within `fine` is put down to rounding, and counts as chance too.
    """
    kept = np.flatnonzero(np.diff(position, prepend=-np.inf) > _APART * tolerance)
    pairs = kept[np.argwhere(kept[:, None] < kept)]
    differences = position[pairs[:, 1]] - position[pairs[:, 0]]
    ordered = np.sort(differences)
    gaps = np.diff(ordered)
    equal = gaps <= tolerance
    if not (count := int(equal.sum())):
        return Recurrences(0, [])
    misses = np.sort(gaps[~equal])[: _NEAR_MISSES + 10 * count]
    # Each relation shows twice, since a − b = c − d means a − c = b − d.
    found, expected = -(-count // 2), len(misses) * tolerance / misses[-1] / 2 if len(misses) else math.inf
    if _is_excess(found, _ALLOWANCE * expected, level):  # but crowded differences hide most near misses
        expected = max(expected, found * _share_when_shifted(ordered, tolerance, fine))
    if not _is_excess(found, _ALLOWANCE * expected, level):
        return Recurrences(0, [])
    runs = np.split(pairs[np.argsort(differences)], np.flatnonzero(~equal) + 1)
    return Recurrences(max(found - expected, 1), [run for run in runs if len(run) > 1])


def _share_when_shifted(ordered: Floats, tolerance: float, fine: float) -> float:
    """How often differences miss each other by a few tolerances, or by a step of a grid, over how often they meet."""
    probes = ordered[:: 1 + len(ordered) // _MOST_PROBES]
    shifts = tolerance * np.arange(2, np.clip(fine / tolerance, _APART / 2, _MOST_SHIFTS))
    counts = np.array([within(ordered, probes + shift, tolerance).sum() for shift in shifts])
    peaks = np.sort(counts[1:-1][(counts[1:-1] > counts[:-2]) & (counts[1:-1] >= counts[2:]) & (shifts[1:-1] < fine)])
    on_grid = peaks[-_GRID_STEPS] if len(peaks) >= _GRID_STEPS else 0
    return float(max(counts.mean(), on_grid) / max(within(ordered, probes, tolerance).sum() - len(probes), 1))


def displaced(position: Floats, lengths: Floats, tolerance: float, may_flip: bool = True) -> int:
    """The most `lengths` that miss a distance between ascending points by one other distance, or 0 if chance would.

    A point that is placed at its twin's position leaves its other lengths off by the difference of the two. So does
    one that is merely flipped, if the points `may_flip`, but then all those distances have one end in common.
    """
    pairs = np.argwhere(position[:, None] + _APART * tolerance < position)
    distances = position[pairs[:, 1]] - position[pairs[:, 0]]
    pairs, distances = pairs[np.argsort(distances)], np.sort(distances)
    lengths = lengths[np.diff(lengths, prepend=-np.inf) > _APART * tolerance]
    if len(distances) < FEWEST_DISPLACED or len(lengths) < FEWEST_DISPLACED:
        return 0
    steps = np.concatenate([lengths, -lengths])[:, None]

    def misses_by(displacements: Floats) -> Floats:
        """For each length, either way, and each displacement, how far the nearest distance is."""
        targets = np.abs(steps + displacements)
        return np.asarray(np.abs(targets - distances[nearest(distances, targets)]))

    misses = misses_by(distances)
    hits = misses <= tolerance
    best = int(hits.sum(0).argmax())
    matched = pairs[nearest(distances, np.abs(steps[hits[:, best], 0] + distances[best]))]
    if len(matched) < FEWEST_DISPLACED or (may_flip and np.bincount(matched.ravel()).max() >= len(matched) - 1):
        return 0
    # Chance shows in the nearest misses where hits are rare, and in displacements a little off where they are common.
    others = np.sort(misses[~hits[:, best], best])[:FEWEST_DISPLACED]
    offsets = tolerance * np.arange(2, _APART + 1, 2)
    decoys = misses_by(distances[best] + np.concatenate([-offsets, offsets])) <= tolerance
    rare, common = len(others) * tolerance / others.max(initial=tolerance), _ALLOWANCE * float(decoys.sum(0).mean())
    expected = max(rare, common, tolerance, float(hits.sum(0).mean()) / 4)
    return len(matched) * _is_excess(len(matched), expected, SIGNIFICANT / len(distances))


def _is_excess(found: int, expected: float, level: float) -> bool:
    """Whether a Poisson count is so large with a chance below `level`, by a geometric bound on its tail."""
    if found <= expected:
        return False
    first = found * math.log(expected) - expected - math.lgamma(found + 1)
    return first - math.log1p(-expected / (found + 1)) < math.log(level)
