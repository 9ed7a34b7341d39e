"""Run a query, and give the seeds or the ears that it finds their posterior odds."""

from collections.abc import Iterator

import numpy as np

from lengthwise._methods.growth import shapes
from lengthwise._methods.growth.ends import ListedEnds
from lengthwise._methods.growth.finder import NOWHERE, Finder, Walks
from lengthwise._methods.growth.kernels import Array
from lengthwise._methods.growth.piece import Ear, lengths_of
from lengthwise._methods.growth.prior import SURE, probability
from lengthwise._methods.growth.queries import EarQuery, Query
from lengthwise._methods.growth.schedule import CHEAP, Schedule
from lengthwise._methods.growth.seeds import Steps

_MOST_CONFIRMED = 2**13  # walks of one query at a time; with more there are plenty to choose from


def seeds(query: Query, schedule: Schedule, finder: Finder) -> list[Steps]:
    """Search for cycles until plenty are sure and in no piece. Record them all, and return the new sure ones."""
    pool, terms, missed = np.flatnonzero(schedule.free(None)), query.terms, 0.0
    shape, found, fresh = schedule.shape(query, len(pool)), dict[Steps, float](), list[float]()
    prior = 2 * schedule.prior.cycles(terms) / shapes.signed_sums(len(pool), terms)
    for walks, missed in finder.cycles(pool, terms, shape) if shape else ():  # noqa: B007
        for _, ear, ratio in finder.confirmed([NOWHERE], Walks(*(part[:_MOST_CONFIRMED] for part in walks))):
            if (lengths := lengths_of(ear.steps)) not in schedule.seeds:
                found[ear.steps] = prior * ratio
                if not schedule.answer.covers(np.array(list(lengths))):
                    fresh.append(prior * ratio)
        if sum(odds >= SURE for odds in fresh) >= schedule.seeds_wanted or len(found) > _MOST_CONFIRMED:
            break
    searched, expected = query.missed * (1 - missed), query.expected * (1 - missed)
    chance = schedule.chance(query, len(pool)) * searched
    factor = schedule.seed_calibration.update(fresh, expected, chance)
    schedule.seed_calibration.credit(sum(factor * odds >= SURE for odds in fresh))
    schedule.prior.learn(terms, len(fresh), chance, searched)
    schedule.true_seeds += sum(probability(factor * odds) for odds in fresh)
    return schedule.seeds.add({steps: factor * odds for steps, odds in found.items()}, terms, missed)


def ears(query: EarQuery, schedule: Schedule, finder: Finder) -> list[Ear]:
    """Search for the ears of a piece, and return the sure ones, the best first.

    A costly search stops at the first of them, and a cheap one once they double the rank.
    """
    sure, pool, missed = query.sure, np.flatnonzero(schedule.free(query.sure)), 0.0
    prior = schedule.prior.paths(query.terms, len(pool)) / shapes.signed_sums(len(pool), query.terms)
    found, began = dict[Ear, float](), finder.work
    for walks, weights, missed in _walks(query, pool, schedule, finder):  # noqa: B007
        names = finder.names(walks.steps).tolist()
        likeliest = np.argsort(-weights, kind="stable")[:_MOST_CONFIRMED].tolist()
        rows = [row for row in likeliest if names[row] not in sure.tried]
        for n, ear, ratio in finder.confirmed(query.ends.sites, Walks(walks.ends[rows], walks.steps[rows])):
            if names[rows[n]] not in sure.tried:
                sure.tried.add(names[rows[n]])
                found[ear] = float(weights[rows[n]]) * prior * ratio
        enough = 1 if finder.work - began > CHEAP else sure.piece.rank
        if query.terms > 1 and sum(sure.calibration.ratio * odds >= SURE for odds in found.values()) >= enough:
            break  # single lengths are cheap, and all are wanted
    outcome = list(found.values()), query.expected * (1 - missed), schedule.chance(query, len(pool)) * (1 - missed)
    schedule.ear_calibration.update(*outcome)
    factor = sure.calibration.update(*outcome)
    query.missed *= missed
    return sorted((ear for ear, odds in found.items() if factor * odds >= SURE), key=lambda ear: -found[ear])


def _walks(query: EarQuery, pool: Array, schedule: Schedule, finder: Finder) -> Iterator[tuple[Walks, Array, float]]:
    """The rounds of a search, each with the weights of the pairs of sites that its walks join."""
    ends, shape = query.ends, schedule.shape(query, len(pool))
    if shape and isinstance(ends, ListedEnds):
        for walks, missed in finder.spanning(ends.keys[query.rows], ends.slack, pool, shape):
            rows = query.rows[walks.ends[:, 1]]
            yield Walks(ends.pairs[rows], walks.steps), ends.weights[rows], missed
    elif shape:
        for walks, missed in finder.joining(ends.sites, pool, shape):
            yield walks, ends.weights[walks.ends].prod(axis=1), missed
