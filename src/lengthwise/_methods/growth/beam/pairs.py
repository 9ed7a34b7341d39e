"""The compiled pass over the pairs of sites of skeletons: ask for their distances, and weigh the ears known there."""

import math
from typing import Any, NamedTuple

import numpy as np

from lengthwise._methods.growth.beam.orders import LONGEST_PATH, SHIFTS, Placements, StepTable, count_orders, list_sites
from lengthwise._methods.growth.beam.skeleton import FORK, Skeletons
from lengthwise._methods.growth.kernels import GOLDEN, Array
from lengthwise._runtime.compiled import array_kernel, inlined_kernel, prefetch

LONGEST_EAR = 6  # lengths; in a list that has doubtful ears, a longer one is nearly always chance
PAIRS_PER_EAR = 16  # that take as long to look up as an ear takes to weigh; listing a site takes as long as one
CERTAIN = 255  # a probability of one, in a byte

# `grade` stands for the most worth that a pair of sites has put on the distance. `shortest` is the fewest terms of a
# sum found there, or more than `LONGEST_EAR` for none, or 0 before a search. `covered` is the share searched, by terms.
DISTANCE = np.dtype(
    [("key", np.uint64), ("grade", np.uint8), ("shortest", np.uint8), ("covered", np.uint8, LONGEST_EAR)]
)

# A grade is the exponent of a single-precision float and two more bits, counted from 2⁻⁴⁸.
_TO_GRADE, _LOWEST_GRADE = 21, 4 * (127 - 48)
WORTH_BY_GRADE = ((2 * (np.arange(256, dtype=np.int32) + _LOWEST_GRADE) + 1) << (_TO_GRADE - 1)).view(np.float32)

# What is of use to one hypothesis: the worth of a pair of sites of weight one, and the least of a pair and of an ear.
# If it is `focused`, only the ears that meet an unconfirmed one.
INTEREST = np.dtype([("merit", float), ("weight", float), ("odds", float), ("focused", bool)], align=True)

_AT_ONCE = 256  # pairs whose slots are loaded together; they fit the first-level cache
_AHEAD = 16  # records whose slots are on their way into the cache
_BINOMIALS = np.array([[math.comb(n, k) for k in range(LONGEST_PATH + 1)] for n in range(LONGEST_PATH + 1)], float)
_GOOD_FIT = 2.0  # about the most that the density of the gap and the span put on the odds, in standard deviations
_ONE, _HALF = np.uint64(1), np.uint64(32)


class Distances(NamedTuple):
    """A hash table. Distances within `blur` of each other are one."""

    table: Array  # of a power of two; a key of 0 is an empty slot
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


class EarRates(NamedTuple):
    """What ears are weighed by. The first two have a row for each skeleton, and a column for each count of terms."""

    true: Array  # the ears to expect between two free ends
    odds: Array  # and their odds, but for the gap and the span
    variance: float  # of a distance between two sites
    steps: StepTable


class Batch(NamedTuple):
    """Skeletons to be weighed, with a row of each array for each."""

    skeletons: Skeletons
    free_ends: Array  # to expect at each fork
    loose: float  # and at any other vertex
    leading: Array  # the paths of which an ear has to meet one, unless one of them is 0
    interests: Array
    rates: EarRates
    due: Array  # for the result: the ears on the newest path that the searches so far would have found


class Workspace(NamedTuple):
    """One thread's memory."""

    sites: Array
    span: Placements
    used: Array  # by step, whether the skeleton has that length
    pairs: Array  # of sites, with two rows for each site
    ears: Array  # these two are for the result
    asked: Array


@array_kernel
def weigh(batch: Batch, first: int, stop: int, most: int, distances: Distances, sums: KnownSums,
          room: Workspace) -> tuple[int, int, int, int]:  # fmt: skip
    """For the skeletons from row `first`, list their ears, and the distances that they ask more of than others have.

    It stops after `most` work, which is counted in pairs. Return the next row, the two counts, and the work.
    """
    row, ears, asked, work = first, np.int64(0), np.int64(0), 0
    while row < stop and work + PAIRS_PER_EAR * ears < most:
        count = list_sites(batch.skeletons, row, batch.free_ends[row], batch.loose, batch.rates.steps, room.span,
                           room.sites)  # fmt: skip
        heaviest, one = _mark_leading(room.sites[:count], batch.leading[row]), np.int64(0)
        _mark_used(batch.skeletons, row, room.used, np.bool_(True))
        while one < count:
            one, listed = _list_pairs(room.sites[:count], one, batch.interests[row].weight, heaviest, room.pairs)
            ears, asked = _look_up(batch, row, listed, distances, sums, room, ears, asked)
            work += listed
        _mark_used(batch.skeletons, row, room.used, np.bool_(False))
        row, work = row + 1, work + count
    return row, int(ears), int(asked), int(work + PAIRS_PER_EAR * ears)


@inlined_kernel
def _mark_leading(sites: Array, paths: Array) -> float:
    """Mark the sites that may begin an ear, and return the weight of the heaviest of all."""
    heaviest = 0.0
    for n in range(len(sites)):
        heaviest, sites[n].leading = max(heaviest, sites[n].weight), False
        for path in paths:
            sites[n].leading |= (path == sites[n].path) | (path == 0)
    return heaviest


@inlined_kernel
def _mark_used(skeletons: Skeletons, row: int, used: Array, mark: Any) -> None:
    for n in range(skeletons.steps.shape[1]):
        if skeletons.paths[row, n]:
            used[skeletons.steps[row, n]] = used[~skeletons.steps[row, n]] = mark


@inlined_kernel
def _list_pairs(sites: Array, one: Any, least: float, heaviest: float, pairs: Array) -> tuple[Any, int]:
    """List a few hundred pairs of the `least` weight, from site `one` on. Return the next site and the count."""
    listed = 0
    while one < len(sites) and listed < _AT_ONCE:
        if sites[one].leading and sites[one].weight * heaviest >= least:
            enough = least / sites[one].weight
            for other in range(len(sites)):
                pairs[listed, 0], pairs[listed, 1] = one, other
                listed += (sites[other].weight >= enough) & ((other > one) | (not sites[other].leading))
        one += 1
    return one, listed


@inlined_kernel
def _look_up(batch: Batch, row: int, listed: int, distances: Distances, sums: KnownSums, room: Workspace, ears: Any,
             asked: Any) -> tuple[Any, Any]:  # fmt: skip
    """Ask for the distances of the listed pairs, and list the ears there. Return the new counts of both."""
    sites, pairs, newest, due = room.sites, room.pairs, batch.skeletons.paths[row, 0], 0.0
    for n in range(listed):  # so that the waits for memory overlap
        key = np.uint64(abs(np.int64(sites[pairs[n, 1]].key - sites[pairs[n, 0]].key)))
        prefetch(distances.table, _first_slot(key, distances))
        prefetch(sums.directory, (key >> sums.to_bucket) * GOLDEN >> sums.to_directory)
    for n in range(listed):
        upward = np.int64(np.int64(sites[pairs[n, 1]].key - sites[pairs[n, 0]].key) > 0)
        a, b = pairs[n, 1 - upward], pairs[n, upward]
        key, together = sites[b].key - sites[a].key, _together(sites[a], sites[b])
        if not together or key <= sums.tolerance:
            continue
        weight, known = together * sites[a].weight * sites[b].weight, distances.table[_slot(key, distances)]
        request = room.asked[asked]
        request.key, request.grade = key, _grade(batch.interests[row].merit * weight)
        asked += (request.grade > known.grade) & (asked < len(room.asked) - 1)
        if newest in (sites[a].path, sites[b].path):
            for terms in range(1, LONGEST_EAR + 1):
                due += weight * batch.rates.true[row, terms] * known.covered[terms - 1]
        ears = _list_ears(batch, row, a, b, together, sums, room, ears)
    batch.due[row] += due / CERTAIN
    return ears, asked


@inlined_kernel
def _list_ears(batch: Batch, row: int, a: int, b: int, together: float, sums: KnownSums, room: Workspace,
               count: Any) -> Any:  # fmt: skip
    """From `count`, list the sums that lead from site `a` up to `b` with odds of interest. Return the new count."""
    sites, rates, least = room.sites, batch.rates, batch.interests[row].odds
    key, best = sites[b].key - sites[a].key, together * sites[a].weight * sites[b].weight * _GOOD_FIT
    for bucket in range((key - sums.tolerance) >> sums.to_bucket, (key + sums.tolerance >> sums.to_bucket) + _ONE):
        at = bucket * GOLDEN >> sums.to_directory
        for known in range(sums.directory[at], sums.directory[at + _ONE]):
            gap = np.int64(sums.keys[known] - key)
            if abs(gap) > np.int64(sums.tolerance):
                continue
            path, odds = sums.steps[known, : sums.terms[known]], rates.odds[row, sums.terms[known]]
            if (
                best * odds >= least * math.sqrt(rates.variance)
                and count < len(room.ears)
                and _is_free(path, room.used)
            ):
                ear = room.ears[count]
                ear.parent, ear.row, ear.sites[0], ear.sites[1] = row, known, sites[a], sites[b]
                ratio = _likelihood(a, b, sites[a].position, path, gap, rates.variance, rates.steps, room.span)
                ear.odds = together * odds * ratio
                count += ear.odds >= least
    return count


@inlined_kernel
def _grade(worth: float) -> Any:
    return min(max((np.float32(worth).view(np.int32) >> _TO_GRADE) - _LOWEST_GRADE, 1), len(WORTH_BY_GRADE) - 1)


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
    """Put some distances in the table, until it is three quarters full. One that is there gains the higher grade."""
    table, filled = distances.table, distances.filled
    for n in range(len(records)):
        prefetch(table, _first_slot(records[min(n + _AHEAD, len(records) - 1)].key, distances))
        slot = _slot(records[n].key, distances)
        if table[slot].key:
            table[slot].grade = max(table[slot].grade, records[n].grade)
        elif 4 * filled[0] < 3 * len(table):
            table[slot] = records[n]
            filled[0] += 1


@inlined_kernel
def _slot(key: Any, distances: Distances) -> Any:
    """The slot of a distance, or the empty one where it belongs."""
    table, blur, slot = distances.table, distances.blur, _first_slot(key, distances)
    while table[slot].key and table[slot].key + blur - key > blur + blur:
        slot = (slot + _ONE) & np.uint64(len(table) - 1)
    return slot


@inlined_kernel
def _first_slot(key: Any, distances: Distances) -> Any:
    return (key >> distances.to_bucket) * GOLDEN >> _HALF & np.uint64(len(distances.table) - 1)
