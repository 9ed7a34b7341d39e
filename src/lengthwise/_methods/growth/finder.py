"""Find signed sums of lengths that vanish or that join two sites: on 64-bit keys first, and then at full precision."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from random import Random
from typing import NamedTuple

import numpy as np

from lengthwise._data.error_model import SIGMAS
from lengthwise._data.measurements import Measurements
from lengthwise._methods.growth import shapes
from lengthwise._methods.growth.kernels import Array
from lengthwise._methods.growth.piece import Ear, Site, lengths_of
from lengthwise._methods.growth.shapes import Base, SearchShape
from lengthwise._methods.growth.span import Span
from lengthwise._methods.growth.sums import MAX_MATCHES, MeetInTheMiddle, SignedSums
from lengthwise._runtime.budget import Budget

# A true relation is within its bound. Chance fills a band this many times as wide beside it just as densely, so the
# near misses there measure chance, however the lengths are spread.
NEAR = 8

NOWHERE = Site(0, 0, 0)  # both ends of a seed

CALL_COST = 300_000  # sums that take as long as setting up a search in Python
EAR_COST = 5000  # and as confirming one ear at full precision
_MATCH_COST = 60  # and as reading one match
_PAIR_COST = 20  # and as comparing the members of two sums
_KEY_COST = 100  # and as finding the key of a site

_LONGEST_CHECKED = 12  # steps whose subsets can be listed in a moment
_ALIGNED = 0.05  # probability that the errors along an ear do not cancel; only their bounds are promised
_OUTLIER = 8  # times the median noise, beyond which a length does not widen the tolerance of every search
_WINDOW_BITS = 61  # of a key above the noise; the other three keep rounding below the noise
_MOST_MATCHES = 8 * MAX_MATCHES  # in one search; with more there are plenty to choose from, or chance swamps it
_LOG_RANGE = 500  # binary digits either side of one, within which products of two expected counts stay finite


class Walks(NamedTuple):
    """Walks whose keys fit. Row i of `steps` leads from site `ends[i, 0]` to site `ends[i, 1]`."""

    ends: Array
    steps: Array


Rounds = Iterator[tuple[Walks, float]]  # the new walks, and the probability that any one has been missed so far


class Finder:
    """The searches over one list of lengths.

    Attributes:
        noise: The bound on a length's error that the searches allow for.
        keys: Each length, modulo a number far above the noise and scaled to 64 bits.
        marks: A random word for each length. Their sum names a set of lengths.
        span: The interval that the points lie in.
        work: The cost of the searches so far, in sums. Unlike the time, it is the same on every run.
    """

    def __init__(self, measurements: Measurements, budget: Budget, attempt: int = 0) -> None:
        self.measurements, self.budget, self.work = measurements, budget, 0.0
        self._rng = Random(f"{budget.seed}/{attempt}")
        lengths, bounds = measurements.lengths, sorted(measurements.noise)
        harmless = max(_OUTLIER * bounds[len(bounds) // 2], lengths[-1] >> _WINDOW_BITS)
        self.noise = max(bound for bound in bounds if bound <= harmless)
        # The odd factor keeps trailing zeros from mattering.
        self._modulus = max(self.noise, 1) * (self._rng.getrandbits(_WINDOW_BITS - 1) | 1 << _WINDOW_BITS | 1)
        self.keys = self.keys_of(lengths)
        self.marks = np.frombuffer(self._rng.randbytes(8 * len(lengths)), np.uint64)
        self.span = Span(lengths)
        self._log_scale = math.log2(max(sum(lengths) // len(lengths), 1))
        typical = max(bounds[len(bounds) // 2], 1)
        self._typical, self._variance = typical, SIGMAS**-2 if measurements.statistical else (1 + 1 / typical) / 3
        self._near_misses: defaultdict[int, list[float]] = defaultdict(lambda: [0.0, 0.0])  # seen and foreseen

    def keys_of(self, values: Iterable[int]) -> Array:
        """The keys of some numbers of ticks. Keys add up as the numbers do, to within one for each term."""
        return np.array([(x % self._modulus << 64) // self._modulus for x in values], np.uint64)

    def name(self, lengths: Iterable[int]) -> int:
        """One word that stands for a set of lengths."""
        return int(self.marks[np.fromiter(lengths, int)].sum())

    def names(self, steps: Array) -> Array:
        """The name of the lengths in each row of steps."""
        names: Array = self.marks[np.maximum(steps, ~steps)].sum(axis=-1, dtype=np.uint64)
        return names

    def sums_of(self, steps: Array) -> Array:
        """The key of each row of steps."""
        return _signed_totals(self.keys, steps)

    def tolerance(self, bound: int) -> int:
        """In keys, the widest gap that is within `bound` ticks."""
        return min(2**54, ((2 * bound + 1) << 63) // self._modulus + 8)

    def in_keys(self, ticks: int) -> float:
        """The width of a few `ticks`."""
        return (ticks << 64) / self._modulus

    def variances(self) -> Array:
        """Of the key of each length, from its error and from rounding."""
        bounds = np.array([self.in_keys(min(bound, self.noise)) for bound in self.measurements.noise])
        errors = (bounds / SIGMAS) ** 2 if self.measurements.statistical else bounds * (bounds + self.in_keys(1)) / 3
        variances: Array = errors + 1 / 3
        return variances

    def slack(self, sites: Sequence[Site]) -> int:
        """A bound on the error of the distance between two sites, unless an outlier of noise lies on the way."""
        return 2 * min(max(site.slack for site in sites), len(self.keys) * self.noise)

    def chance(self, sums: float, terms: int, bound: int | None = None) -> float:
        """How many of so many `sums` of `terms` lengths would fall within `bound` of a given distance by chance.

        This is the count for evenly spread lengths, raised if recent searches have had more near misses than that.
        """
        seen, foreseen = self._near_misses[terms]
        crowding = max(1, (seen - 2 * math.sqrt(foreseen)) / foreseen) if seen else 1
        return crowding * self._even_chance(sums, terms, terms * self.noise if bound is None else bound)

    def chance_ears(self, pool: int, terms: int) -> float:
        """How many sums of `terms` of `pool` lengths fit a distance like a true ear, whose errors partly cancel."""
        return self.chance(shapes.signed_sums(pool, terms), terms, terms * self.noise // 2 + self.noise)

    def density(self, terms: int) -> float:
        """The probability that chance gives a sum of `terms` lengths any one key near a given distance."""
        return self.chance(1, terms, self.noise) / self.in_keys(2 * self.noise + 1) + 2.0**-64

    def cycles(self, pool: Array, terms: int, shape: SearchShape) -> Rounds:
        """Signed sums of `terms` of the lengths `pool` that vanish."""
        return self._search(shape, (SignedSums.zero(), SignedSums.zero()), np.zeros(1, np.uint64), 1 / 2, pool, 0)

    def spanning(self, distances: Array, slack: int, pool: Array, shape: SearchShape) -> Rounds:
        """Signed sums that equal one of the keys `distances`. Each leads from site 0 to the index of its distance."""
        members = ~np.arange(2 * len(distances), dtype=np.int32)
        both_ways = SignedSums(np.column_stack([distances, -distances]).ravel(), members[:, None])
        return self._search(shape, (both_ways, SignedSums.zero()), distances, len(distances), pool, slack)

    def joining(self, sites: Sequence[Site], pool: Array, shape: SearchShape) -> Rounds:
        """Signed sums that lead from one of the `sites` to another."""
        points, slack = self.points(sites), self.slack(sites)
        if shape.base is Base.POINTS:
            yield from self._search(shape, (points, points), points.keys, math.comb(len(sites), 2), pool, slack)
            return
        pairs = np.column_stack(np.triu_indices(len(sites), 1))
        distances = points.keys[pairs[:, 1]] - points.keys[pairs[:, 0]]
        if shape.terms > 1:
            order, firsts = self.equal_runs(np.minimum(distances, -distances), slack)
            pairs, distances = pairs[order[firsts]], distances[order[firsts]]
        for walks, missed in self.spanning(distances, slack, pool, shape):
            yield Walks(pairs[walks.ends[:, 1]], walks.steps), missed

    def links(self, sites: Sequence[Site], pool: Array) -> tuple[list[Ear], float]:
        """Every length of `pool` that joins two `sites`, the best fit first; and how many of them chance would make."""
        pairs = math.comb(len(sites), 2)
        shape = shapes.for_ears(len(sites), pairs, len(pool), 1, self.budget.memory) if pairs and len(pool) else None
        if not shape:
            return [], 0
        fits = [fit for walks, _ in self.joining(sites, pool, shape) for fit in self.confirmed(sites, walks)]
        chance = self.chance(2 * pairs * len(pool), 1, self.noise + self.slack(sites) // 2)
        return [ear for _, ear, _ in sorted(fits, key=lambda fit: -fit[2])], chance

    def confirmed(self, sites: Sequence[Site], walks: Walks) -> Iterator[tuple[int, Ear, float]]:
        """The walks that fit at full precision, each with its row and its likelihood ratio of truth to chance."""
        lengths, noise = self.measurements.lengths, self.measurements.noise
        for count, ((a, b), steps) in enumerate(zip(walks.ends.tolist(), walks.steps.tolist(), strict=True)):
            if count % MAX_MATCHES == MAX_MATCHES - 1:
                self.budget.check()
            self.work += EAR_COST
            start, end = sites[a], sites[b]
            rises = [lengths[k] if k >= 0 else -lengths[~k] for k in steps]
            gap = start.position + sum(rises) - end.position
            bound = start.slack + end.slack + sum(noise[k] for k in lengths_of(steps))
            if abs(gap) <= bound and not self._holds_cycle(rises[start is NOWHERE :]):
                yield count, Ear(start, end, tuple(steps)), self._fit(gap, bound) / self.chance(1, len(steps), bound)

    def equal_runs(self, keys: Array, slack: int) -> tuple[Array, Array]:
        """The order of some keys, and where in it each run of equal ones starts. Equal means within `slack` ticks."""
        order = np.argsort(keys)
        return order, np.flatnonzero(np.append(True, np.diff(keys[order]) > self.tolerance(slack)))

    def points(self, sites: Sequence[Site]) -> SignedSums:
        """The sites as a list of sums."""
        self.work += _KEY_COST * len(sites)
        members = -2 * np.arange(1, len(sites) + 1, dtype=np.int32)
        return SignedSums(self.keys_of(site.position for site in sites), members[:, None])

    def meet(
        self, shape: SearchShape, bases: tuple[SignedSums, SignedSums], pool: Array, bound: int
    ) -> Iterator[tuple[Array, float]]:
        """Search for sums that agree to within `bound`, or nearly, and count the work."""
        self.work += CALL_COST
        done, tolerance = 0.0, (NEAR + 1) * self.tolerance(bound)
        meeting = MeetInTheMiddle(shape, bases, self.keys[pool], tolerance, self._rng, self.budget)
        for members, share in meeting.rounds():
            self.work += shape.cost * (share - done) / max(shape.share, share)
            self.work += _PAIR_COST * meeting.compared + _MATCH_COST * len(members)
            done, meeting.compared = share, 0
            yield members, share

    def _search(
        self,
        shape: SearchShape,
        bases: tuple[SignedSums, SignedSums],
        keys: Array,
        targets: float,
        pool: Array,
        slack: int,
    ) -> Rounds:
        """Meet in the middle, set the near misses apart, and pass on each of the other sums once."""
        terms, bound = shape.terms, shape.terms * self.noise + slack
        tolerance, sums = self.tolerance(bound), targets * shapes.signed_sums(len(pool), terms)
        width = 2 * NEAR * tolerance * self._modulus >> 64  # of the band of near misses, in ticks
        foreseen = self._even_chance(sums, terms, width // 2) + sums * 2 * NEAR * tolerance / 2**64
        tally = self._near_misses[terms]
        tally[:] = tally[0] / 2, tally[1] / 2
        names, before = set[int](), 1.0
        for members, share in self.meet(shape, bases, pool, bound):
            ends, steps = _read(members, shape, pool)
            distances = keys[ends[:, 1]] - keys[ends[:, 0]] if shape.base is Base.POINTS else keys[ends[:, 1]]
            within = np.abs((self.sums_of(steps) - distances).view(np.int64)) <= tolerance
            if len(steps) and terms > 1:  # a single length may fit several pairs, and all are wanted
                marks = _signed_totals(self.marks, steps)
                rows = dict(zip((np.minimum(marks, -marks) + within).tolist(), range(len(marks)), strict=True))
                fresh = [row for name, row in rows.items() if name not in names]
                names.update(rows)
                ends, steps, within = ends[fresh], steps[fresh], within[fresh]
            missed = shape.missed(share)
            tally[0] += len(within) - int(within.sum())
            tally[1] += max(foreseen * (before - missed), 2.0**-_LOG_RANGE)
            before = missed
            yield Walks(ends[within], steps[within]), missed
            if len(names) > max(_MOST_MATCHES, 2 * len(keys)):
                return

    def _even_chance(self, sums: float, terms: int, bound: int) -> float:
        """A sum of evenly spread lengths is about normal, with a density near zero of 1 / (3 · mean · √terms)."""
        log_chance = math.log2(max(sums, 1) / (3 * math.sqrt(terms + 1))) + math.log2(2 * bound + 1) - self._log_scale
        return float(2 ** max(-_LOG_RANGE, min(log_chance, _LOG_RANGE)))

    def _fit(self, gap: int, bound: int) -> float:
        """Errors mostly cancel, so a true gap is about normal, where a chance one is anywhere within the bound."""
        if not bound:
            return 1.0
        width = 2 * bound + 1
        spread = math.sqrt(self._variance * (bound / width) * min(self._typical / width, 1))  # in widths
        spread = max(spread, 2.0**-_WINDOW_BITS)
        normal = math.exp(-((gap / width / spread) ** 2) / 2) / (spread * math.sqrt(2 * math.pi))
        return (1 - _ALIGNED) * normal + _ALIGNED

    def _holds_cycle(self, rises: Sequence[int]) -> bool:
        """Whether some of the steps cancel by themselves, which would tie a separate cycle to the rest."""
        if len(rises) < 3:
            return False
        sums = [0]
        for rise in rises[:_LONGEST_CHECKED]:
            sums += [total + rise for total in sums]
        return min(map(abs, sums[1:])) <= len(rises) * self.noise


def _signed_totals(words: Array, steps: Array) -> Array:
    terms = words[np.maximum(steps, ~steps)]
    totals: Array = np.where(steps < 0, -terms, terms).sum(axis=-1, dtype=np.uint64)
    return totals


def _read(members: Array, shape: SearchShape, pool: Array) -> Walks:
    """Read matches as walks. The lengths on the right of a match cross over with a minus."""
    ends = np.zeros((len(members), 2), int)
    if not len(members):
        return Walks(ends, np.zeros((0, shape.terms), int))
    is_point = members[0] < 0
    points, terms = members[:, is_point], members[:, ~is_point]
    terms[:, shape.left.terms :] ^= 1
    if shape.base is Base.POINTS:
        ends = ~(points >> 1)
    elif shape.base is Base.DIFFERENCES:  # an odd member is +distance, so that the lengths sum to its negative
        ends[:, 1], terms = ~(points[:, 0] >> 1), terms ^ (points & 1)
    return Walks(ends, pool[terms >> 1] ^ -(terms & 1))
