"""Which of the distances that a sweep has asked for are worth a search, and for ears of how many lengths.

Meeting in the middle lists the same sums of lengths whatever the distances that they are to match. So many distances
cost little more than one, and a search is either left out or takes all that pay for themselves.
"""

import math
from collections.abc import Iterator

import numpy as np

from lengthwise._methods.growth import shapes
from lengthwise._methods.growth.beam.catalogue import SLACK, Catalogue
from lengthwise._methods.growth.beam.pairs import LONGEST_EAR, WORTH_BY_GRADE
from lengthwise._methods.growth.beam.sweep import Sweep
from lengthwise._methods.growth.finder import CALL_COST, Finder
from lengthwise._methods.growth.kernels import Array
from lengthwise._methods.growth.prior import RandomGraph

_WORTH = 1.2e5  # sums that may be spent to find a true ear of a hypothesis of the least merit
_MOST_COST = 1e6  # sums that one search may cost, over the breadth: the rest of its distances wait for a later round
_OVERHEAD = 3  # times the cost for the fewest distances, which a search may have once it can afford that
_FEWEST = 16  # distances, which cost little more than one
_GRADES = 2  # for each halving of the gain, in which the distances are ranked
_EXHAUSTED = 0.02  # probability of having missed an ear, at which a distance is not searched again
_DISTANCE_COST = 30  # sums that take as long as keeping a distance
_CHANCE_COST = 6000  # and as keeping a sum that chance makes, and setting its near misses apart
_ECHO = 10  # times the usual cost, for a distance that has echoes
_CLEAR = 1e9  # odds beyond which chance makes no difference


def serve(
    distances: Array, catalogue: Catalogue, sweep: Sweep, pool: Array, prior: RandomGraph, finder: Finder
) -> None:
    """Search the lengths of `pool` at the `distances` that a `sweep` has asked for, the short ears first."""
    finder.work += _DISTANCE_COST * len(distances)
    grades, most = distances["grade"].astype(np.intp), _MOST_COST * sweep.breadth
    for terms in range(1, min(LONGEST_EAR, len(pool)) + 1) if len(distances) else ():
        finder.budget.check()
        true = prior.paths(terms, len(pool))
        chance = finder.chance_ears(len(pool), terms)
        missed = catalogue.missed(distances, terms)
        gains = _gains(true, chance, sweep.least).take(grades) * missed * (missed > _EXHAUSTED)
        gains *= _echoes(terms).take(distances["shortest"])
        rows = _worthwhile(gains, chance, terms, len(pool), (most, catalogue.room), finder)
        shape = shapes.for_ears(None, len(rows), len(pool), terms, finder.budget.memory) if len(rows) else None
        if shape:
            for walks, left in finder.spanning(distances["key"][rows], SLACK * finder.noise, pool, shape):  # noqa: B007
                catalogue.add_sums(distances, rows[walks.ends[:, 1]], walks.steps)
            catalogue.cover(distances, rows, terms, left)


def _gains(true: float, chance: float, least: float) -> Array:
    """By grade, what the true ears at a distance are worth, in sums; less for those that would hardly be followed."""
    odds = WORTH_BY_GRADE * min(true / chance, _CLEAR)
    followed = odds / (odds + least)
    return np.array(true * WORTH_BY_GRADE / least * _WORTH * followed, np.float32)


def _echoes(terms: int) -> Array:
    """A factor on the gain, by the fewest lengths that add up to the distance.

    If as many others on both sides make a sum of `terms`, they match whichever they are, and these echoes take time.
    Across one or two lengths they are so many that the ear is left to the search for seeds, which finds its cycle.
    """
    factors = np.ones(LONGEST_EAR + 2, np.float32)
    for shortest in range(terms - 2, 0, -2):
        factors[shortest] = 1 / _ECHO if shortest > 2 else 0
    return factors


def _worthwhile(gains: Array, chance: float, terms: int, pool: int, limits: tuple[float, int], finder: Finder) -> Array:
    """The distances whose search has the most gain over its cost. `limits` has the most cost, and the room for sums."""
    rows, (most, room) = np.flatnonzero(gains > _DISTANCE_COST), limits
    if gains.sum() < CALL_COST or not len(rows):
        return rows[:0]
    rows = rows[np.argsort((_GRADES * np.log2(gains.max() / gains[rows])).astype(np.uint8), kind="stable")]
    totals, best, chosen = np.cumsum(gains[rows], dtype=float), 0.0, 0
    for count in _counts(min(len(rows), int(room / (chance + 1 / 2)))):
        shape = shapes.for_ears(None, shapes.rounded_up(count), shapes.rounded_up(pool), terms, finder.budget.memory)
        cost = shape.cost + CALL_COST + count * (_DISTANCE_COST + _CHANCE_COST * chance) if shape else math.inf
        if not shape or cost > most:
            break
        if count <= _FEWEST:
            most = max(most, _OVERHEAD * cost)
        if (net := totals[count - 1] * (1 - shape.missed(shape.share)) - cost) > best:
            best, chosen = net, count
    return np.sort(rows[:chosen])


def _counts(most: int) -> Iterator[int]:
    """Ever more distances. The counts are few and recur, since the shape of a search takes time to work out."""
    count = _FEWEST
    while count < most:
        yield count
        count *= 2
    yield from [most] * (most > 0)
