"""The pairs of sites that an ear may join, each weighted by the pairs of free ends to be expected there."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate

import numpy as np

from lengthwise._methods.growth.finder import Finder
from lengthwise._methods.growth.kernels import Array
from lengthwise._methods.growth.piece import GraphPiece, Site
from lengthwise._methods.growth.prior import RandomGraph

_LISTED_SITES = 256  # whose pairs are listed; with more it is cheaper to add lengths to the sites on both sides
_FIRST_TIER = 2**11  # pairs that are searched together; each further tier is four times as long, and less likely
_TIERS = 4  # which reach to over a hundred thousand pairs
_PAIR_COST = 30  # sums that take as long as listing a pair


@dataclass(frozen=True, eq=False)
class Ends:
    """Any two of the `sites`, with the product of their `weights`."""

    sites: Sequence[Site]
    weights: Array
    slack: int  # a bound on the error of a distance

    @property
    def count(self) -> int:
        """The number of pairs."""
        return math.comb(len(self.sites), 2)

    @cached_property
    def total(self) -> float:
        """The weight of all the pairs."""
        return float(self.weights.sum() ** 2 - (self.weights**2).sum()) / 2


@dataclass(frozen=True, eq=False)
class ListedEnds(Ends):
    """One pair of sites for each of some distances. `weights`, `pairs` and the ascending `keys` have a row for each."""

    pairs: Array
    keys: Array

    @property
    def count(self) -> int:
        """The number of pairs."""
        return len(self.keys)

    @cached_property
    def total(self) -> float:
        """The weight of all the pairs."""
        return float(self.weights.sum())


def ends_of(piece: GraphPiece, prior: RandomGraph, finder: Finder) -> list[Ends]:
    """The sets of pairs to search, which between them hold all the listed sites of a piece."""
    sites, [loose] = piece.sites, prior.free_ends([2])
    position = [site.position for site in sites]
    if piece.rank == 1:  # every distance around a cycle is one from the first site
        size = len(piece.edges)
        weights = np.array([loose**2 * size / math.comb(size, len(site.steps)) for site in sites[1:]])
        weights = finder.span.reweighted(position[:1], position[1:], weights, 1)
        pairs = np.column_stack([np.zeros(len(weights), int), np.arange(1, len(sites))])
        return _tiers(sites, pairs, weights, np.add, finder)
    fixed = prior.free_ends([piece.degrees[vertex] for vertex in piece.core] if piece.rigid else [3, 3])
    weights, count = np.array(fixed + [loose * site.probability for site in sites[len(fixed) :]]), len(fixed)
    others = len(piece.vertices) - count
    weights[count:] = finder.span.reweighted(position[:count], position[count:], weights[count:], others)
    anywhere = Ends(sites, weights, finder.slack(sites))
    if not piece.floppy or len(sites) <= _LISTED_SITES:
        return [anywhere]
    # Nested flips make each site unlikely, but not the distance between two vertices that are close in the graph.
    groups = piece.neighbourhoods()
    near, firsts = [site for group in groups for site in group], accumulate(map(len, groups), initial=0)
    pairs = np.hstack([np.add(np.triu_indices(len(group), 1), n) for group, n in zip(groups, firsts, strict=False)]).T
    weights = loose * np.array([site.probability for site in near])
    return [*_tiers(near, pairs, weights[pairs].prod(axis=1), np.maximum, finder), anywhere]


def in_tiers(ends: Ends, finder: Finder) -> list[Ends]:
    """The same pairs for a longer search, which costs much for each: listed, the likeliest first, unless too many."""
    if isinstance(ends, ListedEnds) or len(ends.sites) > _LISTED_SITES:
        return [ends]
    pairs = np.column_stack(np.triu_indices(len(ends.sites), 1))
    return _tiers(ends.sites, pairs, ends.weights[pairs].prod(axis=1), np.add, finder)


def _tiers(sites: Sequence[Site], pairs: Array, weights: Array, combine: np.ufunc, finder: Finder) -> list[Ends]:
    """Each distance but zero once, in tiers from the likeliest. Its most precise pair stands for it."""
    finder.work += _PAIR_COST * len(pairs)
    points, slack = finder.points(sites).keys, finder.slack(sites)
    keys = points[pairs[:, 1]] - points[pairs[:, 0]]
    backward = keys > -keys
    pairs, keys = np.where(backward[:, None], pairs[:, ::-1], pairs), np.where(backward, -keys, keys)
    order, firsts = finder.equal_runs(keys, slack)
    roughness = np.array([site.slack / (slack + 1) for site in sites])[pairs[order]].sum(axis=1)
    ranks = (np.minimum(roughness, 2) * 2**20).astype(np.int64) << 32 | order
    chosen, weights = np.minimum.reduceat(ranks, firsts) & 2**32 - 1, combine.reduceat(weights[order], firsts)
    likeliest = np.argsort(-weights, kind="stable")
    likeliest = likeliest[keys[chosen[likeliest]] > finder.tolerance(slack)]
    tiers = map(np.sort, np.split(likeliest, [_FIRST_TIER << 2 * tier for tier in range(_TIERS)])[:-1])
    return [
        ListedEnds(sites, weights[rows], slack, pairs[chosen[rows]].astype(np.int32), keys[chosen[rows]])
        for rows in tiers
        if len(rows)
    ]
