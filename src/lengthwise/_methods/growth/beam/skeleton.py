"""The graphs that the beam weighs: forks at definite places, and paths between them whose lengths come in any order.

A sweep makes tens of thousands of them, so they are held as the rows of some arrays, and grown all at once.
"""

from collections.abc import Iterable, Sequence
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np

from lengthwise._data.measurements import Edge
from lengthwise._methods.growth.kernels import GOLDEN, Array

FORK = -1  # the path of a site that is a fork

# A site comes after a `subset` of the steps of its path, as a bit mask: so many `steps`, `of` all that it has. If it is
# a fork, `subset` is the number of that. `weight` is the free ends to expect there.
SITE = np.dtype(
    [("path", np.int32), ("subset", np.int32), ("key", np.uint64), ("position", float), ("weight", float),
     ("steps", np.int16), ("of", np.int16), ("leading", bool)], align=True
)  # fmt: skip

_MARK_SHIFT = np.uint64(24)  # leaves few enough bits of a word for thousands to add up exactly as floats
_HALF = np.uint64(32)


class Path(NamedTuple):
    """Steps between two forks. A step is k to go up length k, and ~k to go down."""

    start: int
    end: int
    steps: tuple[int, ...]


class Skeletons(NamedTuple):
    """Some 2-connected graphs, a row each, filled out with zeros. A cycle has one fork.

    The first four arrays have a column for each step, and the others for each fork. Paths are numbered from 1. The
    steps of a path stand together, and the newest path comes first.
    """

    steps: Array
    paths: Array
    starts: Array  # the forks at the ends of that path
    ends: Array
    keys: Array
    positions: Array  # in widths of the span
    degrees: Array

    @staticmethod
    def of_cycles(steps: Array) -> "Skeletons":
        """The cycles that take these rows of steps."""
        none, origin = np.zeros(steps.shape, np.int32), np.zeros((len(steps), 1), np.int32)
        return Skeletons(none + steps, none + 1, none, none, origin.astype(np.uint64), origin + 0.0, origin + 2)

    @staticmethod
    def of_paths(paths: Sequence[Path], keys: Array, positions: Sequence[float]) -> "Skeletons":
        """One skeleton, whose forks have these `keys` and `positions`."""
        rows = [(step, len(paths) - n, start, end) for n, (start, end, steps) in enumerate(paths) for step in steps]
        steps, numbers, starts, ends = np.array(rows, np.int32).T[:, None].copy()
        degrees = np.bincount([fork for path in paths for fork in path[:2]], minlength=len(keys)).astype(np.int32)
        return Skeletons(steps, numbers, starts, ends, keys[None], np.array([positions]), degrees[None])

    @staticmethod
    def joined(batches: Iterable["Skeletons"]) -> "Skeletons":
        """The rows of one batch after another."""
        return Skeletons(*map(_stacked, zip(*batches, strict=True)))

    def at(self, rows: Array) -> "Skeletons":
        """Some of the rows."""
        return Skeletons(*(array[rows] for array in self))

    def sizes(self) -> Array:
        """The number of lengths in each."""
        sizes: Array = np.count_nonzero(self.paths, axis=1)
        return sizes

    def names(self, marks: Array) -> Array:
        """A word for each that says which paths meet, however its forks are numbered and whichever way up it lies."""
        words = ((marks[np.maximum(self.steps, ~self.steps)] >> _MARK_SHIFT) * (self.paths > 0)).ravel().astype(float)
        first = np.arange(0, self.keys.size, self.keys.shape[1])[:, None]
        leaving, arriving = (np.bincount((first + x).ravel(), words, self.keys.size) for x in (self.starts, self.ends))
        meeting = (leaving + arriving).astype(np.uint64).reshape(self.keys.shape) * GOLDEN
        names: Array = (meeting * (meeting >> _HALF)).sum(axis=1)
        return names

    def with_ears(self, sites: Array, steps: Array, terms: Array) -> "Skeletons":
        """Each with one more path, of the first `terms` in its row of `steps`, between its two `sites`.

        A site that lies within a path becomes a fork, and cuts that path in two.
        """
        rows, cutting, newest = np.arange(len(sites)), sites["path"] != FORK, self.paths[:, :1]
        forks = np.where(cutting, self.keys.shape[1] + np.arange(2), sites["subset"]).astype(np.int32)
        degrees = np.hstack([self.degrees, 2 * cutting], dtype=np.int32)
        degrees[rows[:, None], forks] += 1

        early = sites["subset"].argmin(axis=1)  # which counts only if both are on one path
        first, second = forks[rows, early, None], forks[rows, 1 - early, None]
        before_first, after_first = self._sides(sites[rows, early, None])
        before_second, after_second = self._sides(sites[rows, 1 - early, None])
        paths = np.where(after_second, newest + 2, np.where(after_first, newest + 1, self.paths))
        starts = np.where(after_second, second, np.where(after_first, first, self.starts))
        ends = np.where(before_first, first, np.where(before_second, second, self.ends))

        taken = np.arange(steps.shape[1]) < terms[:, None]
        ear = steps * taken, (newest + 3) * taken, forks[:, :1] * taken, forks[:, 1:] * taken
        columns = [np.hstack(pair) for pair in zip(ear, (self.steps, paths, starts, ends), strict=True)]
        order = np.argsort(-columns[1], axis=1, kind="stable")[:, : (self.sizes() + terms).max(initial=1)]
        steps, paths, starts, ends = (x.ravel()[order + rows[:, None] * x.shape[1]] for x in columns)
        places = np.hstack([self.keys, sites["key"]]), np.hstack([self.positions, sites["position"]])
        return Skeletons(steps, paths, starts, ends, *places, degrees)

    def _sides(self, sites: Array) -> tuple[Array, Array]:
        """The steps that come before a site of each skeleton on its path, and those that come after it."""
        on_path = self.paths == sites["path"]
        before = on_path & (sites["subset"] << 1 >> on_path.cumsum(axis=1, dtype=np.int32) & 1).astype(bool)
        return before, on_path & ~before

    def paths_of(self, row: int) -> list[Path]:
        """Those of one skeleton, the newest first."""
        steps, *columns = (array[row].tolist() for array in self[:4])
        paths = groupby(zip(zip(*columns, strict=True), steps, strict=True), lambda entry: entry[0])
        return [Path(start, end, tuple(step for _, step in group)) for (path, start, end), group in paths if path]

    def edges(self, row: int) -> dict[int, Edge]:
        """The graph of one skeleton, with each path in the order of its steps. The forks keep their numbers."""
        edges, fresh = {}, self.keys.shape[1]
        for start, end, steps in self.paths_of(row):
            vertices, fresh = [start, *range(fresh, fresh + len(steps) - 1), end], fresh + len(steps) - 1
            for step, (u, v) in zip(steps, pairwise(vertices), strict=True):
                edges[max(step, ~step)] = (u, v) if step >= 0 else (v, u)
        return edges


def _stacked(arrays: Sequence[Array]) -> Array:
    """One array above another, filled out with zeros to the widest."""
    stack, first = np.zeros((sum(map(len, arrays)), max(x.shape[1] for x in arrays)), arrays[0].dtype), 0
    for array in arrays:
        stack[first : first + len(array), : array.shape[1]] = array
        first += len(array)
    return stack
