"""A beam search through the ears that may be chance, until some of them bear each other out.

A round is a `sweep` through the hypotheses that the known sums make, and a search at the distances that they ask for.
Only the catalogue lasts from one round to the next. The rounds grow broader until the answer improves.
This is the M-algorithm of sequential decoding: Anderson and Mohan (1984).
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from fractions import Fraction
from functools import cached_property
from itertools import groupby, islice
from typing import NamedTuple

import numpy as np

from lengthwise._data.measurements import Edge, Measurements
from lengthwise._methods.growth.beam import requests
from lengthwise._methods.growth.beam.catalogue import Catalogue
from lengthwise._methods.growth.beam.likelihood import EarModel
from lengthwise._methods.growth.beam.pairs import LONGEST_EAR
from lengthwise._methods.growth.beam.posterior import NO_ROOT, Hypotheses
from lengthwise._methods.growth.beam.roots import ears_towards, skeleton_of
from lengthwise._methods.growth.beam.skeleton import Skeletons
from lengthwise._methods.growth.beam.sweep import Sweep
from lengthwise._methods.growth.finder import Finder
from lengthwise._methods.growth.kernels import Array
from lengthwise._methods.growth.piece import Ear, GraphPiece
from lengthwise._methods.growth.prior import RandomGraph
from lengthwise._methods.growth.seeds import Seeds
from lengthwise._runtime.budget import Budget

__all__ = ["LARGEST_ROOT", "LONGEST_EAR", "Beam", "warm_up"]

Graph = dict[int, Edge]

_NARROWEST = 8  # breadth: the merit of the best hypothesis, over the least that is followed
_PER_VERTEX = 4  # of a root, in the least breadth, so that there is room for its ears
_BROADEST = 2**18
_EFFORT = 1000  # sums without progress, over the cube of the number of lengths: the searches cost about so
_BRIEF = 1 / 20  # of all the work so far, below which a round is brief
_WIDER = 1.7  # after such a round
_A_LITTLE_WIDER = 1.1  # after any other, since its new ears may be enough
_MOST_AT_ONCE = 2**8  # sure graphs that one piece takes from a sweep
_SMALLEST_ROOT = 7  # relations of a sure piece from which a sweep starts
LARGEST_ROOT = 512  # vertices of a piece whose pairs of sites can be gone through; a larger one has sure ears if any


class Harvest(NamedTuple):
    """What has become sure in a sweep."""

    graphs: list[Graph]  # that have grown from seeds, the largest first
    ears: dict[GraphPiece, list[Ear]]


class Beam:
    """The rounds on one list.

    Attributes:
        cost: The work of the last round.
    """

    def __init__(self, finder: Finder, prior: RandomGraph, seeds: Seeds, usable: Array) -> None:
        self._finder, self._prior, self._seeds, self._pool = finder, prior, seeds, int(usable.sum())
        self._began, self._spent = 0.0, 0.0  # the work before the round under way, and that of all since a new root
        self._cycles: list[Hypotheses] = []  # the seeds, as far as they have been taken in
        self._taken = 0  # and how many they are
        self._roots: dict[GraphPiece, Skeletons] = {}
        self._offered: set[int] = set()  # the names of the graphs that have been found sure
        self._renew()

    def note(self, piece: GraphPiece, stride: bool) -> None:
        """Learn that a piece has improved the answer, and whether by a `stride`."""
        if _is_root(piece):
            self._spent = 0.0
            if stride or not self._roots or self._breadth > _BROADEST:
                self._renew()

    def _renew(self) -> None:
        """Begin with a narrow beam again, as there is something new to follow."""
        self._breadth, self.cost = float(_NARROWEST), 0.0
        self._sweep: Sweep | None = None

    @property
    def exhausted(self) -> bool:
        """Whether there is nothing new, and a broader beam would not be worth its time."""
        fresh = self._taken < len(self._seeds.odds)
        idle = not fresh and (self._breadth > _BROADEST or not self._cycles)
        return idle or self._spent > _EFFORT * self._pool**3

    def sweep(self, pieces: Iterable[GraphPiece], free: Array, trust: float) -> Harvest:
        """Begin a round: sweep from some sure `pieces`, and from the seeds of `free` lengths.

        `trust` is the factor that the searches so far put on the prior.
        """
        self._began = self._finder.work
        self._take_in_seeds()
        self._model.update(trust)
        roots = [piece for piece in pieces if _is_root(piece) and len(piece.vertices) <= LARGEST_ROOT]
        self._breadth = max([self._breadth, *(_PER_VERTEX * len(root.vertices) for root in roots)])
        self._sweep = Sweep(self._model, self._catalogue, self._breadth, self._finder)
        enough = 2 * max((root.rank for root in roots), default=_SMALLEST_ROOT)
        graphs, grown = list[Graph](), defaultdict[GraphPiece, list[Graph]](list)
        for sure in self._sweep.run(self._starts(roots, free)):
            graphs[:0] = self._new_graphs(sure, NO_ROOT, 1)
            for root in np.unique(sure.roots[sure.rooted]).tolist():
                grown[roots[root]] += self._new_graphs(sure, root, _MOST_AT_ONCE)
            if graphs and sure.rank >= enough:
                break  # it grows faster as a piece, by many ears at once
        return Harvest(graphs, {root: ears_towards(larger, root) for root, larger in grown.items()})

    def search(self, free: Array) -> None:
        """End a round: search the `free` lengths for what the sweep asked, unless it has led to a new start."""
        with self._catalogue.requests() as distances:
            if self._sweep:
                finder = self._finder
                requests.serve(distances, self._catalogue, self._sweep, np.flatnonzero(free), self._prior, finder)
                self.cost, self._sweep = finder.work - self._began, None
                self._spent += self.cost
                self._breadth *= _WIDER if self.cost < _BRIEF * finder.work else _A_LITTLE_WIDER

    @cached_property
    def _catalogue(self) -> Catalogue:
        return Catalogue(self._finder, self._seeds.missed)

    @cached_property
    def _model(self) -> EarModel:
        return EarModel(self._finder, self._prior, self._pool)

    def _starts(self, roots: list[GraphPiece], free: Array) -> Iterator[Hypotheses]:
        self._roots = {root: self._roots.get(root) or skeleton_of(root, self._finder) for root in roots}
        yield from (Hypotheses.of_root(skeleton, n) for n, skeleton in enumerate(self._roots.values()))
        for seeds in self._cycles:
            yield seeds[np.flatnonzero(free[np.maximum(seeds.skeletons.steps, ~seeds.skeletons.steps)].all(axis=1))]

    def _new_graphs(self, sure: Hypotheses, root: int, most: int) -> list[Graph]:
        """Of the smallest graphs that have grown from one `root`, those that are offered for the first time.

        They have the shortest ears, and so are the surest.
        """
        rows = np.flatnonzero(sure.roots == root)
        graphs = map(sure.skeletons.edges, rows[np.argsort(sure.vertices[rows], kind="stable")[:most]].tolist())
        new = {name: graph for graph in graphs if (name := self._finder.name(graph)) not in self._offered}
        self._offered.update(new)
        return list(new.values())

    def _take_in_seeds(self) -> None:
        fresh = dict(islice(self._seeds.odds.items(), self._taken, None))
        if len(fresh) > self._taken:
            self._renew()
        for _, group in groupby(sorted(fresh, key=lambda steps: (len(steps), -fresh[steps])), len):
            cycles = list(group)
            steps, odds = np.array(cycles, np.int32), np.array([fresh[steps] for steps in cycles])
            self._catalogue.add_cycles(steps, odds)
            self._cycles.append(Hypotheses.of_seeds(steps, odds))
            self._taken += len(cycles)


def _is_root(piece: GraphPiece) -> bool:
    """Among so many trials a small piece may be sure by chance, so it has to earn its belief again in each sweep."""
    return piece.rigid and piece.rank >= _SMALLEST_ROOT


def warm_up() -> None:
    """Call every kernel of the beam once."""
    seeds, usable = Seeds(), np.ones(3, bool)
    seeds.add({(0, 1, ~2): 1.0}, 3, 0)
    finder = Finder(Measurements((1, 2, 3), (0, 0, 0), (0, 1, 2), Fraction(1)), Budget(memory=10**5))
    Beam(finder, RandomGraph(), seeds, usable).sweep([], usable, 1)
