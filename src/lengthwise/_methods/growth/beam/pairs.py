"""The compiled pass over the pairs of sites of a skeleton: ask for their distances, and weigh the ears known there."""

import math
from typing import Any, NamedTuple

import numpy as np

from lengthwise._methods.growth.beam.orders import FORK, LONGEST_PATH, SHIFTS, Placements, StepTable, count_orders
from lengthwise._methods.growth.kernels import GOLDEN, Array
from lengthwise._runtime.compiled import array_kernel, inlined_kernel, prefetch

LONGEST_EAR = 6  # lengths; in a list that has doubtful ears, a longer one is nearly always chance
CERTAIN = 255  # a probability of one, in a byte

# `worth` is the most that a pair of sites has put on the distance. `shortest` is the fewest terms of a sum found there,
# or more than `LONGEST_EAR` for none, or 0 before any search. `covered` is the share searched, for each count of terms.
DISTANCE = np.dtype(
    [("key", np.uint64), ("worth", np.float32), ("shortest", np.uint8), ("covered", np.uint8, LONGEST_EAR)], align=True
)

_BINOMIALS = np.array([[math.comb(n, k) for k in range(LONGEST_PATH + 1)] for n in range(LONGEST_PATH + 1)], float)
_GOOD_FIT = 2.0  # about the most that the density of the gap and the span put on the odds, in standard deviations
_ONE, _HALF = np.uint64(1), np.uint64(32)


class Distances(NamedTuple):
    """A hash table. Distances within `blur` of each other are one. The last slot takes those that find no room."""

    table: Array  # one more than a power of two; a key of 0 is an empty slot
    filled: Array  # one number
    blur: np.uint64
    to_bucket: np.uint64


class KnownSums(NamedTuple):
    """The sums that are known, each positive, in the order of the hashes of their buckets."""

    directory: Array  # where the sums begin whose hashes have the same first bits
    keys: Array
    terms: Array
    steps: Array
    tolerance: np.uint64
    to_bucket: np.uint64
    to_directory: np.uint64

    def steps_of(self, row: int) -> list[int]:
        """The steps of one sum."""
        steps: list[int] = self.steps[row, : self.terms[row]].tolist()
        return steps


class Interest(NamedTuple):
    """What is of use to one hypothesis."""

    merit: float  # the worth of a pair of sites of weight one
    weight: float  # the least of a pair
    odds: float  # the least of an ear
    starts: int  # the first so many sites may begin an ear
    newest: int  # the path whose ears are counted as due


class EarRates(NamedTuple):
    """What an ear of one skeleton is weighed by."""

    true: Array  # by terms, the ears to expect between two free ends
    odds: Array  # and their odds, but for the gap and the span
    used: Array  # by step, whether the skeleton has that length
    variance: float  # of a distance between two sites
    steps: StepTable
    span: Placements


class FoundEars(NamedTuple):
    """Room for the ears of one skeleton."""

    ears: Array  # a row has two sites and a sum
    odds: Array
    partners: Array  # of one site at a time


@array_kernel
def pair_up(sites: Array, interest: Interest, rates: EarRates, distances: Distances, sums: KnownSums,
            found: FoundEars) -> tuple[int, int, float]:  # fmt: skip
    """Ask for the distances between the `sites`, and list the known sums there as ears, while there is room.

    Return the counts of ears and of pairs, and the ears that are due on the newest path: those that the searches so far
    would have found.
    """
    count, pairs, due = np.int64(0), 0, 0.0
    for one in range(interest.starts):
        listed = _list_partners(sites, one, interest.weight, distances, sums, found.partners)
        pairs += listed
        for n in range(listed):
            other = found.partners[n]
            a, b = (one, other) if np.int64(sites[other].key - sites[one].key) > 0 else (other, one)
            key, together = sites[b].key - sites[a].key, _together(sites[a], sites[b])
            if not together or key <= sums.tolerance:
                continue
            weight, asked = together * sites[a].weight * sites[b].weight, distances.table[_slot(key, distances)]
            asked.worth = max(asked.worth, interest.merit * weight)
            if asked.shortest and interest.newest in (sites[a].path, sites[b].path):
                for terms in range(1, LONGEST_EAR + 1):
                    due += weight * rates.true[terms] * asked.covered[terms - 1] / CERTAIN
            count = _list_ears(sites, a, b, together, interest.odds, rates, sums, found, count)
    return int(count), pairs, due


@inlined_kernel
def _list_partners(sites: Array, one: int, least: float, distances: Distances, sums: KnownSums, partners: Array) -> int:
    """List the later sites whose pair with `one` has the `least` weight, so that the waits for memory overlap."""
    listed = 0
    for other in range(one + 1, len(sites)):
        partners[listed] = other
        listed += sites[one].weight * sites[other].weight >= least
    for n in range(listed):
        key = np.uint64(abs(np.int64(sites[partners[n]].key - sites[one].key)))
        prefetch(distances.table, _first_slot(key, distances))
        prefetch(sums.directory, (key >> sums.to_bucket) * GOLDEN >> sums.to_directory)
    return listed


@inlined_kernel
def _list_ears(sites: Array, a: int, b: int, together: float, least: float, rates: EarRates, sums: KnownSums,
               found: FoundEars, count: Any) -> Any:  # fmt: skip
    """From row `count`, list the sums that lead from site `a` up to `b` with the `least` odds. Return the new count."""
    key, best = sites[b].key - sites[a].key, together * sites[a].weight * sites[b].weight * _GOOD_FIT
    for bucket in range((key - sums.tolerance) >> sums.to_bucket, (key + sums.tolerance >> sums.to_bucket) + _ONE):
        at = bucket * GOLDEN >> sums.to_directory
        for row in range(sums.directory[at], sums.directory[at + _ONE]):
            gap, path = np.int64(sums.keys[row] - key), sums.steps[row, : sums.terms[row]]
            if abs(gap) > np.int64(sums.tolerance) or best * rates.odds[len(path)] < least * math.sqrt(rates.variance):
                continue
            if count < len(found.ears) and _is_free(path, rates.used):
                found.ears[count, 0], found.ears[count, 1], found.ears[count, 2] = a, b, row
                ratio = _likelihood(a, b, sites[a].position, path, gap, rates.variance, rates.steps, rates.span)
                found.odds[count] = together * rates.odds[len(path)] * ratio
                count += found.odds[count] >= least
    return count


@inlined_kernel
def _together(one: Any, other: Any) -> Any:
    """How much likelier two sites are together than apart. On one path, the steps to one must lead on to the other."""
    if one.path == FORK or one.path != other.path:
        return 1.0
    if (one.subset & other.subset) != min(one.subset, other.subset):
        return 0.0
    first, second = min(one.steps, other.steps), max(one.steps, other.steps)
    return _BINOMIALS[one.of, second] / _BINOMIALS[one.of - first, second - first]


@inlined_kernel
def _likelihood(a: int, b: int, start: float, path: Array, gap: Any, variance: float, steps: StepTable,
                span: Placements) -> Any:  # fmt: skip
    """The free ends at two sites, times the share of the orders between them that the span holds, times the fit."""
    ratio, orders = 1.0, 0.0
    for n in range(len(path)):
        ratio /= (1 - abs(steps.rises[path[n]])) * (n + 1)
        variance += steps.variances[path[n]]
    count_orders(start, 1.0, path, steps.rises, span.shifts, span.ahead, span.inside)
    for t in range(SHIFTS):
        orders += span.posterior[t] * span.sites[a, t] * span.sites[b, t] * span.ahead[(1 << len(path)) - 1, t]
    return ratio * orders * math.exp(-0.5 * gap * gap / variance) / math.sqrt(2 * math.pi * variance)


@inlined_kernel
def _is_free(path: Array, used: Array) -> bool:
    free = True
    for n in range(len(path)):
        free &= not used[path[n]]
    return free


@array_kernel
def insert(records: Array, distances: Distances) -> None:
    """Put some distances in the table."""
    for n in range(len(records)):
        distances.table[_slot(records[n].key, distances)] = records[n]


@inlined_kernel
def _slot(key: Any, distances: Distances) -> Any:
    """The slot of a distance, which is added if it is new, unless the table is three quarters full."""
    table, filled, blur, _ = distances
    slot, size = _first_slot(key, distances), len(table) - 1
    while table[slot].key and table[slot].key + blur - key > blur + blur:
        slot = (slot + _ONE) & np.uint64(size - 1)
    if not table[slot].key:
        if 4 * filled[0] >= 3 * size:
            return np.uint64(size)
        table[slot].key = key
        filled[0] += 1
    return slot


@inlined_kernel
def _first_slot(key: Any, distances: Distances) -> Any:
    return (key >> distances.to_bucket) * GOLDEN >> _HALF & np.uint64(len(distances.table) - 2)
