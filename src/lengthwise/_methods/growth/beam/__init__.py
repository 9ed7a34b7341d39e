"""A beam search through the ears that may be chance, until some of them bear each other out.

A round is a `sweep` through the hypotheses that the known sums make, and a search at the distances that they ask for.
It is cut short if a piece has `sure_ears` among those sums.
Only the catalogue lasts from one round to the next. The rounds grow broader until the answer improves.
This is the M-algorithm of sequential decoding: Anderson and Mohan (1984).
"""

from collections.abc import Iterable, Iterator
from fractions import Fraction
from functools import cached_property
from itertools import islice

import numpy as np

from lengthwise._data.measurements import Edge, Measurements
from lengthwise._methods.growth.beam import requests, tripods
from lengthwise._methods.growth.beam.catalogue import Catalogue
from lengthwise._methods.growth.beam.likelihood import EarModel
from lengthwise._methods.growth.beam.pairs import LONGEST_EAR
from lengthwise._methods.growth.beam.posterior import Hypothesis
from lengthwise._methods.growth.beam.skeleton import Skeleton, skeleton_of
from lengthwise._methods.growth.beam.sweep import Sweep
from lengthwise._methods.growth.finder import Finder
from lengthwise._methods.growth.kernels import Array
from lengthwise._methods.growth.piece import Ear, GraphPiece, lengths_of
from lengthwise._methods.growth.prior import RandomGraph
from lengthwise._methods.growth.seeds import Seeds
from lengthwise._runtime.budget import Budget

__all__ = ["LONGEST_EAR", "Beam", "warm_up"]

_NARROWEST = 8  # breadth: the merit of the best hypothesis, over the least that is followed
_BROADEST = 2**13
_EFFORT = 1000  # sums without progress, over the cube of the number of lengths: the searches cost about so
_BRIEF = 1 / 6  # of all the work so far, below which a round is brief
_WIDER = 2.0  # after such a round
_A_LITTLE_WIDER = 1.2  # after any other, since its new ears may be enough
_FAINT = 0.01  # weight of a pair of sites, and odds of an ear, below which no tripod is sure
_SMALLEST_ROOT = 7  # relations of a sure piece from which a sweep starts
_LARGEST_ROOT = 512  # vertices of a piece whose pairs of sites can be gone through; a larger one has sure ears if any


class Beam:
    """The rounds on one list.

    Attributes:
        cost: The work of the last round.
    """

    def __init__(self, finder: Finder, prior: RandomGraph, seeds: Seeds, usable: Array) -> None:
        self._finder, self._prior, self._seeds, self._pool = finder, prior, seeds, int(usable.sum())
        self._began, self._spent = 0.0, 0.0  # the work before the round under way, and that of all since a new root
        self._cycles: list[Hypothesis] = []  # the seeds, as far as they have been taken in
        self._roots: dict[GraphPiece, Skeleton] = {}
        self._offered: set[int] = set()  # the names of the graphs that have been found sure
        self._renew()

    def note(self, piece: GraphPiece) -> None:
        """Learn that a piece has improved the answer."""
        if _is_root(piece):
            self._spent = 0.0
            self._renew()

    def _renew(self) -> None:
        """Begin with a narrow beam again, as there is something new to follow."""
        self._breadth, self.cost = float(_NARROWEST), 0.0
        self._sweep: Sweep | None = None

    @property
    def exhausted(self) -> bool:
        """Whether there is nothing new, and a broader beam would not be worth its time."""
        fresh = len(self._cycles) < len(self._seeds.odds)
        idle = not fresh and (self._breadth > _BROADEST or not self._cycles)
        return idle or self._spent > _EFFORT * self._pool**3

    def begin(self, pieces: Iterable[GraphPiece], trust: float) -> None:
        """Begin a round from some sure `pieces`. `trust` is the factor that the searches so far put on the prior."""
        self._began = self._finder.work
        self._take_in_seeds()
        self._model.update(trust)
        small = (piece for piece in pieces if _is_root(piece) and len(piece.vertices) <= _LARGEST_ROOT)
        self._roots = {piece: self._roots.get(piece) or skeleton_of(piece, self._finder) for piece in small}

    def sure_ears(self) -> Iterator[tuple[GraphPiece, list[Ear]]]:
        """The pieces that have new sure ears in the catalogue, each with those ears."""
        model, sums = self._model, self._catalogue.sums()
        for piece, root in self._roots.items():
            weighed, _ = model.ears(root, 0, _FAINT, _FAINT, self._catalogue.distances, sums)
            ears = [
                Ear(root.site(model.place(start), piece), root.site(model.place(end), piece), (*sums.steps_of(row),))
                for start, end, row, _, _ in tripods.sure_ears(weighed, sums, model.odds_beside(len(root.steps))[1])
            ]
            if ears and self._is_new(lengths_of(step for ear in ears for step in ear.steps) | piece.edges.keys()):
                yield piece, ears

    def sweep(self, free: Array) -> list[dict[int, Edge]]:
        """Sweep from the pieces and the seeds of `free` lengths. Return the newly sure graphs, the largest first."""
        self._sweep = Sweep(self._model, self._catalogue, self._breadth, self._finder)
        seeds = (seed for seed in self._cycles if all(free[k] for k in lengths_of(seed.skeleton.steps)))
        graphs, enough = [], 2 * max((root.rank for root in self._roots.values()), default=_SMALLEST_ROOT)
        for rank, graph in self._sweep.run([*(Hypothesis(root, 1.0) for root in self._roots.values()), *seeds]):
            if self._is_new(graph):
                graphs.append(graph)
                if rank >= enough:  # it grows faster as a piece, by many ears at once
                    break
        return sorted(graphs, key=len, reverse=True)

    def search(self, free: Array) -> None:
        """End a round: search the `free` lengths for what the sweep asked, unless it has led to a new start."""
        with self._catalogue.requests() as distances:
            if self._sweep:
                pool, finder, least = np.flatnonzero(free), self._finder, self._sweep.least
                swept = finder.work - self._began
                served = requests.serve(distances, self._catalogue, least, swept, pool, self._prior, finder)
                self.cost, self._sweep = finder.work - self._began, None
                self._spent += self.cost
                self._breadth *= _WIDER if served and self.cost < _BRIEF * finder.work else _A_LITTLE_WIDER

    @cached_property
    def _catalogue(self) -> Catalogue:
        return Catalogue(self._finder, self._seeds.missed)

    @cached_property
    def _model(self) -> EarModel:
        return EarModel(self._finder, self._prior, self._pool)

    def _is_new(self, lengths: Iterable[int]) -> bool:
        """Whether a graph on these lengths is offered for the first time."""
        count = len(self._offered)
        self._offered.add(self._finder.name(lengths))
        return len(self._offered) > count

    def _take_in_seeds(self) -> None:
        fresh = dict(islice(self._seeds.odds.items(), len(self._cycles), None))
        if len(fresh) > len(self._cycles):
            self._renew()
        self._catalogue.add_cycles(fresh)
        self._cycles += (Hypothesis.of_seed(steps, odds) for steps, odds in fresh.items())


def _is_root(piece: GraphPiece) -> bool:
    """Among so many trials a small piece may be sure by chance, so it has to earn its belief again in each sweep."""
    return piece.rigid and piece.rank >= _SMALLEST_ROOT


def warm_up() -> None:
    """Call every kernel of the beam once."""
    seeds, usable = Seeds(), np.ones(3, bool)
    seeds.add({(0, 1, ~2): 1.0}, 3, 0)
    finder = Finder(Measurements((1, 2, 3), (0, 0, 0), (0, 1, 2), Fraction(1)), Budget(memory=10**5))
    beam = Beam(finder, RandomGraph(), seeds, usable)
    beam.begin([], 1)
    beam.sweep(usable)
