"""Run searches, and turn the sums that they find into candidate ears and seeds with their posterior odds."""

from collections.abc import Callable, Sequence
from functools import reduce
from typing import cast

import numpy as np

from lengthwise._methods.growth import shapes
from lengthwise._methods.growth.ends import Ends, ListedEnds
from lengthwise._methods.growth.finder import NOWHERE, Finder, Walks
from lengthwise._methods.growth.hypotheses import Hypothesis
from lengthwise._methods.growth.kernels import Array
from lengthwise._methods.growth.piece import Ear, lengths_of
from lengthwise._methods.growth.prior import NEGLIGIBLE, SURE, probability
from lengthwise._methods.growth.queries import EarQuery, Query
from lengthwise._methods.growth.schedule import SEEDS, Schedule

Candidates = dict[Ear, float]  # each with the odds that it is true, if the piece that it joins is

_MOST_CONFIRMED = 2**13  # walks of one query at a time; with more there are plenty to choose from


def seeds(query: Query, schedule: Schedule, finder: Finder, known: Callable[[frozenset[int]], bool]) -> Candidates:
    """Search for cycles that are not `known`, until there are plenty."""
    pool, terms, found = np.flatnonzero(schedule.free(None)), query.terms, Candidates()
    shape, missed = schedule.shape(query, 1, len(pool)), 0.0
    prior = 2 * schedule.prior.cycles(terms) / shapes.signed_sums(len(pool), terms)
    for walks, missed in finder.cycles(pool, terms, shape) if shape else ():  # noqa: B007
        fits = finder.confirmed([NOWHERE], Walks(*(part[:_MOST_CONFIRMED] for part in walks)))
        found.update((ear, prior * ratio) for _, ear, ratio in fits if not known(lengths_of(ear.steps)))
        if sum(map(probability, found.values())) >= SEEDS or len(found) > _MOST_CONFIRMED:
            break
    schedule.catalogue.add_cycles([ear.steps for ear in found], terms, missed)
    searched, expected = query.missed * (1 - missed), query.expected * (1 - missed)
    chance = schedule.chance(query, len(pool)) * searched
    factor = schedule.seed_calibration.update(list(found.values()), expected, chance, 1)
    schedule.seed_calibration.credit(sum(factor * odds >= SURE for odds in found.values()))
    schedule.prior.learn(terms, len(found), chance, searched)
    schedule.true_seeds += sum(probability(factor * odds) for odds in found.values())
    query.missed *= missed
    return {ear: factor * odds for ear, odds in found.items()}


def ears(batch: Sequence[EarQuery], schedule: Schedule, finder: Finder) -> list[Candidates]:
    """Search for the ears of some queries at once, until the first has a sure one."""
    scorers = [_Scorer(query.hypothesis, query.ends, query.terms, schedule, finder) for query in batch]
    free = reduce(np.logical_or, (scorer.free for scorer in scorers)).copy()
    first, missed = batch[0], 0.0
    if isinstance(first.ends, ListedEnds):
        for query in batch:  # other hypotheses will rely on this search, and to them these lengths are free
            free[list(query.hypothesis.unconfirmed)] = True
        asked = [(cast(ListedEnds, query.ends), query.rows) for query in batch]
        pool, (keys, slack) = np.flatnonzero(free), _distances(asked, finder)
        shape = schedule.shape(first, len(keys), len(pool))
        for walks, missed in finder.spanning(keys, slack, pool, shape) if shape else ():  # noqa: B007
            schedule.catalogue.add(walks.steps)
            if len(walks.steps) and scorers[0].look_up().has_sure_ear:
                break
        schedule.catalogue.cover(keys, first.terms, missed, asked)
        for scorer in scorers:
            scorer.look_up()
    else:
        pool = np.flatnonzero(free)
        shape = schedule.shape(first, first.count, len(pool))
        for walks, missed in finder.joining(first.ends.sites, pool, shape) if shape else ():  # noqa: B007
            if scorers[0].score(walks, first.ends.weights[walks.ends].prod(axis=1)).has_sure_ear:
                break
    found = []
    for query, scorer in zip(batch, scorers, strict=True):
        odds, chance = list(scorer.ears.values()), schedule.chance(query, scorer.pool) * (1 - missed)
        factor = schedule.calibrate(query.hypothesis, odds, query.expected * (1 - missed), chance)
        found.append({ear: factor * x for ear, x in scorer.ears.items()})
        query.missed *= missed
        scorer.note_shortfall(query.missed)
    return found


def catalogued(hypothesis: Hypothesis, sizes: Sequence[int], schedule: Schedule, finder: Finder) -> Candidates:
    """The new ears of a hypothesis, of these `sizes`, that the searches for others have found."""
    found, ratio = Candidates(), schedule.calibration(hypothesis).ratio
    for ends in hypothesis.ends:
        for terms in sizes if isinstance(ends, ListedEnds) else ():
            scorer = _Scorer(hypothesis, ends, terms, schedule, finder)
            if terms <= scorer.pool and scorer.usual * ends.weights.max() * hypothesis.belief >= NEGLIGIBLE:
                found |= scorer.look_up().ears
                scorer.note_shortfall()
    return {ear: ratio * odds for ear, odds in found.items()}


def _distances(asked: Sequence[tuple[ListedEnds, Array]], finder: Finder) -> tuple[Array, int]:
    """The distinct distances in some rows of some ends, and a bound on their errors."""
    keys = np.concatenate([ends.keys[rows] for ends, rows in asked])
    order, firsts = finder.equal_runs(keys, min(ends.slack for ends, _ in asked) // 2)
    return keys[order[firsts]], max(ends.slack for ends, _ in asked)


class _Scorer:
    """The new `ears` of `terms` lengths between some ends of a piece, each with its prior odds times its likelihood.

    Attributes:
        usual: About the odds of an ear that fits well, between sites of weight one.
    """

    def __init__(self, hypothesis: Hypothesis, ends: Ends, terms: int, schedule: Schedule, finder: Finder) -> None:
        self._hypothesis, self._ends, self._terms = hypothesis, ends, terms
        self._schedule, self._finder = schedule, finder
        self.ears, self.free = Candidates(), schedule.free(hypothesis)
        self.pool = max(int(np.count_nonzero(self.free)), 1)
        self._paths = schedule.prior.paths(terms, self.pool)
        self._prior = self._paths / max(shapes.signed_sums(self.pool, terms), 1)
        self.usual = self._prior / finder.chance(1, terms)

    @property
    def has_sure_ear(self) -> bool:
        """Whether the search may as well stop. Single lengths are cheap, and all are wanted."""
        factor = self._schedule.calibration(self._hypothesis).ratio * self._hypothesis.belief
        return self._terms > 1 and factor * max(self.ears.values(), default=0) >= SURE

    def look_up(self) -> "_Scorer":
        """Take the ears that the catalogue has."""
        assert isinstance(self._ends, ListedEnds)
        return self.score(*self._schedule.catalogue.walks(self._ends, self._terms, self.free))

    def score(self, walks: Walks, weights: Array) -> "_Scorer":
        """Take the ears among some walks, whose pairs of sites have these `weights`."""
        if len(weights):
            hypothesis, steps = self._hypothesis, walks.steps
            names = self._finder.marks[np.maximum(steps, ~steps)].sum(axis=1, dtype=np.uint64).tolist()
            order = np.argsort(-weights, kind="stable")[:_MOST_CONFIRMED]
            if not hypothesis.sure:
                order = order[weights[order] * self.usual * hypothesis.belief >= NEGLIGIBLE]
            rows = [row for row in order.tolist() if names[row] not in hypothesis.tried]
            for n, ear, ratio in self._finder.confirmed(self._ends.sites, Walks(walks.ends[rows], steps[rows])):
                if names[rows[n]] not in hypothesis.tried:
                    hypothesis.tried.add(names[rows[n]])
                    self.ears[ear] = max(float(weights[rows[n]]) * self._prior * ratio, NEGLIGIBLE**4)
        return self

    def note_shortfall(self, missed: float = 1.0) -> None:
        """Record the ears that were expected and those that were found, each as far as it stands out from chance."""
        ends, ratio = self._ends, self._schedule.calibration(self._hypothesis).ratio
        if isinstance(ends, ListedEnds):
            odds = np.minimum(ratio * self.usual * ends.weights, SURE)
            searched = 1 - self._schedule.catalogue.missed(ends, self._terms)
            weight = float((ends.weights * searched) @ (odds / (1 + odds)))
        else:
            weight = ends.total * (1 - missed) * probability(ratio * self.usual * ends.total / ends.count)
        self._hypothesis.expected[ends, self._terms] = ratio * self._paths * weight
        self._hypothesis.found += sum(probability(ratio * odds) ** 2 for odds in self.ears.values())
