"""Which of the distances that a sweep has asked for are worth a search, and for ears of how many lengths.

Meeting in the middle lists the same sums of lengths whatever the distances that they are to match. So many distances
cost little more than one, and a search is either left out or takes all that pay for themselves.
"""

from typing import NamedTuple

import numpy as np

from lengthwise._methods.growth import shapes
from lengthwise._methods.growth.beam.catalogue import SLACK, Catalogue
from lengthwise._methods.growth.beam.pairs import LONGEST_EAR
from lengthwise._methods.growth.finder import CALL_COST, Finder
from lengthwise._methods.growth.kernels import Array
from lengthwise._methods.growth.prior import RandomGraph

_WORTH = 2e6  # sums that may be spent to find a true ear of a hypothesis of the least merit
_MOST_SHARE = 0.4  # of the work so far, that one search may cost: the shorter ears may yet be enough
_FEW = 20  # such true ears, whose worth may always be spent
_EXHAUSTED = 0.02  # probability of having missed an ear, at which a distance is not searched again
_DISTANCE_COST = 30  # sums that take as long as keeping a distance
_CHANCE_COST = 6000  # and as keeping a sum that chance makes, and setting its near misses apart
_ECHO = 10  # times the usual cost, for a distance that has echoes
_SPREAD_THIN = 1 / 3  # of the gain, for the longest ears: they have so many sites that few are asked for in turn
_CLEAR = 1e9  # odds beyond which chance makes no difference
_GRADES = 30  # of gain, each half the one before


class _Choice(NamedTuple):
    """Some rows of the distances, with the gain and the cost of searching them, both in sums."""

    rows: Array
    gain: float = 0.0
    cost: float = 0.0


def serve(distances: Array, catalogue: Catalogue, least: float, swept: float, pool: Array, prior: RandomGraph,
          finder: Finder) -> bool:  # fmt: skip
    """Search the lengths of `pool` at the `distances` that a sweep has asked for, given the `least` merit in it.

    The short ears come first. A longer search waits if it costs more than the round so far, which began with `swept`,
    and gains less for its cost: the short ears may be enough, or bring more distances to it. Say whether none waits.
    """
    finder.work += _DISTANCE_COST * len(distances)
    gain, cost = 0.0, swept + _DISTANCE_COST * len(distances)
    for terms in range(1, min(LONGEST_EAR, len(pool)) + 1) if len(distances) else ():
        finder.budget.check()
        true = prior.paths(terms, len(pool))
        chance = finder.chance(shapes.signed_sums(len(pool), terms), terms, terms * finder.noise // 2 + finder.noise)
        gains = _gains(distances["worth"], catalogue.missed(distances, terms), true, chance, least)
        gains *= _echoes(terms)[distances["shortest"]] * np.float32(_SPREAD_THIN if terms == LONGEST_EAR else 1)
        choice = _worthwhile(gains * np.float32(_WORTH / least), chance, terms, len(pool), catalogue.room, finder)
        if choice.cost > cost and choice.gain * cost < gain * choice.cost:
            return False
        rows, gain, cost = choice.rows, gain + choice.gain, cost + choice.cost
        shape = shapes.for_ears(None, len(rows), len(pool), terms, finder.budget.memory) if len(rows) else None
        if shape:
            for walks, missed in finder.spanning(distances["key"][rows], SLACK * finder.noise, pool, shape):  # noqa: B007
                catalogue.add_sums(distances, rows[walks.ends[:, 1]], walks.steps)
            catalogue.cover(distances, rows, terms, missed)
    return True


def _gains(worth: Array, missed: Array, true: float, chance: float, least: float) -> Array:
    """The true ears to expect at each distance, times their merit; less for those that would hardly be followed."""
    odds = worth * np.float32(min(true / chance, _CLEAR))
    followed = odds / (odds + np.float32(least)) * np.sqrt(np.sqrt(odds / (odds + 1)))
    gains: Array = np.float32(true) * worth * missed * (missed > _EXHAUSTED) * followed
    return gains


def _echoes(terms: int) -> Array:
    """A factor on the gain, by the fewest lengths that add up to the distance.

    If as many others on both sides make a sum of `terms`, they match whichever they are, and these echoes take time.
    Across one or two lengths they are so many that the ear is left to the search for seeds, which finds its cycle.
    """
    factors = np.ones(LONGEST_EAR + 2, np.float32)
    for shortest in range(terms - 2, 0, -2):
        factors[shortest] = 1 / _ECHO if shortest > 2 else 0
    return factors


def _worthwhile(gains: Array, chance: float, terms: int, pool: int, room: int, finder: Finder) -> _Choice:
    """The distances whose search has the most gain over its cost."""
    if gains.sum() < CALL_COST:
        return _Choice(np.zeros(0, int))
    grades = (-np.log2(np.maximum(gains / gains.max(), 2.0**-_GRADES))).astype(np.intp)
    counts, totals = np.cumsum(np.bincount(grades)).tolist(), np.cumsum(np.bincount(grades, gains)).tolist()
    best, last, spent = 0.0, -1, 0.0
    for grade, (count, total) in enumerate(zip(counts[:_GRADES], totals, strict=False)):
        shape = shapes.for_ears(None, shapes.rounded_up(count), shapes.rounded_up(pool), terms, finder.budget.memory)
        if not shape or count * (chance + 1 / 2) > room:
            break
        cost = shape.cost + CALL_COST + count * (_DISTANCE_COST + _CHANCE_COST * chance)
        if cost > max(_MOST_SHARE * finder.work, _WORTH * _FEW):
            break
        if (net := total * (1 - shape.missed(shape.share)) - cost) > best:
            best, last, spent = net, grade, cost
    return _Choice(np.flatnonzero(grades <= last), best + spent, spent)
