"""How probable it is that a skeleton is true, and whether all its ears are sure."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lengthwise._methods.growth.beam.skeleton import SITE, Skeletons
from lengthwise._methods.growth.kernels import Array
from lengthwise._methods.growth.prior import SURE, probability

NO_ROOT = -1
MOST_UNCONFIRMED = 2  # ears that no later one meets; a pair of sites lies on two, so more would bring no new pair

# An ear of the hypothesis `parent`, between two of its `sites`, along the known sum in `row`. If the skeleton is true,
# it joins these sites with some `odds`, and any of them with the odds `anywhere`. `support` is the log likelihood ratio
# of the newest path, from its other ears and from those that it lacks. `belief` is that in skeleton and ear together.
EAR = np.dtype(
    [("parent", np.int32), ("row", np.int32), ("sites", SITE, 2), ("odds", float), ("anywhere", float),
     ("support", float), ("belief", float)], align=True
)  # fmt: skip

# The `path` of an ear that may be chance, and the `belief` in it and in the earlier such ears that it rests on.
_UNCONFIRMED = np.dtype([("path", np.int32), ("belief", float)])
_NONE = np.array((0, 1.0), _UNCONFIRMED)
_LEAST_SUPPORT = -20.0  # as a logarithm, so that a sure skeleton keeps a probability above zero


def with_ear(belief: Array, ears: Array, elsewhere: Array) -> tuple[Array, Array]:
    """Given an ear, the probabilities that a skeleton of this `belief` is true, and that the ear is true as well.

    If the skeleton is false, the ear may still be true as a part of something smaller, with the odds `elsewhere`. So an
    ear bears out only what it cannot do without.
    """
    true = belief * np.exp(ears["support"].clip(_LEAST_SUPPORT, 0))
    total = true * (1 + ears["anywhere"]) + (1 - belief) * (1 + elsewhere)
    return true * (1 + ears["anywhere"]) / total, true * ears["odds"] / total


@dataclass(frozen=True, eq=False)
class Hypotheses:
    """For each of some skeletons of one rank, that it is part of the graph, with its paths in some order."""

    rank: int
    skeletons: Skeletons
    beliefs: Array
    roots: Array  # the number of the sure piece that each has grown from, or `NO_ROOT` if it has from a seed
    unconfirmed: Array  # a row of `MOST_UNCONFIRMED` for each

    @staticmethod
    def of_seeds(steps: Array, odds: Array) -> "Hypotheses":
        """The cycles that take these rows of steps, with their odds."""
        beliefs, unconfirmed = odds / (1 + odds), np.full((len(odds), MOST_UNCONFIRMED), _NONE)
        unconfirmed["path"][odds < SURE, 0], unconfirmed["belief"][odds < SURE, 0] = 1, beliefs[odds < SURE]
        return Hypotheses(1, Skeletons.of_cycles(steps), beliefs, np.full(len(odds), NO_ROOT), unconfirmed)

    @staticmethod
    def of_root(skeleton: Skeletons, root: int) -> "Hypotheses":
        """The one skeleton of a sure piece."""
        rank = int(skeleton.degrees.sum()) // 2 - skeleton.degrees.size + 1
        return Hypotheses(rank, skeleton, np.ones(1), np.array([root]), np.full((1, MOST_UNCONFIRMED), _NONE))

    @staticmethod
    def joined(batches: Sequence["Hypotheses"]) -> "Hypotheses":
        """One batch after another, all of one rank."""
        if len(batches) == 1:
            return batches[0]
        rest = zip(*((batch.beliefs, batch.roots, batch.unconfirmed) for batch in batches), strict=True)
        return Hypotheses(batches[0].rank, Skeletons.joined(x.skeletons for x in batches), *map(np.concatenate, rest))

    def __len__(self) -> int:
        return len(self.beliefs)

    def __getitem__(self, rows: Array) -> "Hypotheses":
        rest = self.beliefs[rows], self.roots[rows], self.unconfirmed[rows]
        return Hypotheses(self.rank, self.skeletons.at(rows), *rest)

    @cached_property
    def vertices(self) -> Array:
        """How many each has, forks or not."""
        vertices: Array = self.skeletons.sizes() - self.rank + 1
        return vertices

    @property
    def rooted(self) -> Array:
        """Whether each has grown from a sure piece."""
        rooted: Array = self.roots != NO_ROOT
        return rooted

    @property
    def confirmed(self) -> Array:
        """Whether every ear of each is sure."""
        confirmed: Array = self.unconfirmed["path"].max(axis=1) == 0
        return confirmed

    def met_by(self, ears: Array) -> Array:
        """For each of some `ears`, which of the unconfirmed ones of its parent it meets."""
        met: Array = (self.unconfirmed["path"][ears["parent"], :, None] == ears["sites"]["path"][:, None]).any(axis=2)
        return met

    def grown(self, ears: Array, skeletons: Skeletons, as_seed: Array) -> "Hypotheses":
        """Those that some `ears` make, given their `skeletons`. An ear has the odds `as_seed` as an arc of a cycle.

        Its belief was weighed against the other hypotheses in the beam, which may lack the rivals that matter. What is
        sure is therefore decided apart from them: an ear confirms only the ears that it meets.
        """
        unconfirmed, met = self.unconfirmed[ears["parent"]], self.met_by(ears)
        _, whole = with_ear(np.where(met, unconfirmed["belief"], 1).prod(axis=1), ears, as_seed)
        unconfirmed[met] = _NONE
        rows = np.flatnonzero(whole < probability(SURE))
        places = rows, unconfirmed["path"][rows].argmin(axis=1)
        unconfirmed["path"][places], unconfirmed["belief"][places] = skeletons.paths[rows, 0], whole[rows]
        return Hypotheses(self.rank + 1, skeletons, ears["belief"].copy(), self.roots[ears["parent"]], unconfirmed)
