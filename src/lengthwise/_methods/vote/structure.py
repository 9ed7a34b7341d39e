"""The prior on the next point: where it may lie, how many lines it may have, and to which of the placed points.

Each placed point lends two templates. One says that the new point is like it, and so shares its neighbours and those
of similar points. The other says that the new point is joined to it and to points like it. Similarity is a random walk
on the graph, so parity and selection rules are picked up where they hold, and nothing is lost where they do not.
"""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.special import softmax

from lengthwise._chance.arrays import Floats, Indices, sums
from lengthwise._chance.lines import Lines
from lengthwise._methods.vote import kernels
from lengthwise._methods.vote.conventions import LIKELY, PROVISIONAL, SURE
from lengthwise._methods.vote.matches import Matches
from lengthwise._methods.vote.network import LineNetwork
from lengthwise._methods.vote.strengths import Strengths
from lengthwise._runtime.budget import Budget
from lengthwise._runtime.threads import each

_SPREADS = 4.0 ** -np.arange(1, 5)  # how far a point may lie from one that it is like, in largest lengths
_PRIOR_COUNT = 3.0  # points, and lines of each sort, that learning starts from: a small network overrates its templates
_FIRST_DEGREE = 6.0  # assumed until there are links
_MOST_ABUNDANT = 4.0  # points still to be found for each one placed; more would let chance points breed
_MOST_MODELS = 400  # points that lend templates; more cost time and add little
_CELLS = 128  # into which the range of positions is cut
_WINDOW_BINS = 40
_FACTORS_PER_CALL = 30_000_000  # about a hundredth of a second
_NO_MODEL = -2  # differs from every owner, even from -1 for none


@dataclass(frozen=True)
class Mixture:
    """The weights of the prior, which are learned as the network grows."""

    # The shares of points that are like a placed one at each spread, joined to a placed one, or neither.
    kinds: Floats = field(default_factory=lambda: np.full(len(_SPREADS) + 2, 1 / (len(_SPREADS) + 2)))
    loose: float = 1 / 3  # the share of lines that follow neither template
    abundance: float = 1.0  # points still to be found, for each one placed

    def refitted(self, kinds: Floats, loose: float, lines: float, belief: Floats) -> "Mixture":
        """One step of expectation maximization, from the expected counts of each kind and of loose lines.

        Improbable points are nearly all chance, so their beliefs add up to the number of real points that the prior
        expects at such odds. The abundance is right if as many turn up in an equal range of odds above doubt.
        """
        odds = SURE / (1 - SURE) / PROVISIONAL**2
        promised = 2 * belief[belief < LIKELY].sum()
        found = np.count_nonzero((belief > SURE) & (belief < odds / (1 + odds)))
        abundance = np.sqrt(self.abundance * (found + 1) / (promised / self.abundance + 1))
        loose = (loose + _PRIOR_COUNT) / (lines + 3 * _PRIOR_COUNT)
        return Mixture((kinds + 1) / (kinds + 1).sum(), loose, min(float(abundance), _MOST_ABUNDANT))


@dataclass(frozen=True)
class Appraisal:
    """How well some sites and their matches fit the structure."""

    log_density: Floats  # for each site, of the odds that it holds a point
    degree: Floats  # for each site, the expected number of its lines
    rate: Floats  # for each match, the chance that its pair has such a line, given the site's other matches
    loose: Floats  # for each match, the part of that rate which follows no template
    kinds: Floats  # for each (site, kind of template), the posterior probability


class Structure:
    """A mixture of templates, each a distribution over the placed points."""

    def __init__(self, network: LineNetwork, lines: Lines, mixture: Mixture) -> None:
        points, self.mixture, self.strengths = network.points, mixture, Strengths.fit(network, lines)
        graph = network.adjacency(network.links.confidence)
        degree = np.maximum(graph.sum(1), 1e-9)
        models = np.flatnonzero((points.belief > LIKELY) & (degree > 1))
        models = models[np.argsort(points.position[models])][:: -(-len(models) // _MOST_MODELS) or 1]
        self.position, self.models, self.hosts = points.position, models, models[::2]
        self.model = np.concatenate([models, self.hosts, [_NO_MODEL]])  # the point that each template comes from

        # A young or doubtful point has fewer lines than it will have if it is real.
        promise = degree / np.maximum(points.belief, PROVISIONAL) + 1
        promise /= (promise * points.belief).sum()
        steps = sparse.csr_array(sparse.diags_array(1 / degree) @ graph)
        boost = np.minimum(promise * degree.sum() / degree, 1 / PROVISIONAL)
        self.last_step = sparse.csr_array(steps @ sparse.diags_array((1 - mixture.loose) * boost))
        self.likeness, self.loose_affinity = _likeness(steps, models), mixture.loose * promise
        self.affinity = np.ascontiguousarray(self.last_step.T @ self.likeness + self.loose_affinity[:, None])
        self.affinity[:, -1] = promise

        seen = degree[models] if len(models) else np.array([_FIRST_DEGREE])
        self.mean_degree = float(seen.mean())
        self.degrees: Floats = np.exp2(np.arange(np.log2(2 * max(seen.max(), _FIRST_DEGREE))))
        counts = softmax(seen[:, None] * np.log(self.degrees) - self.degrees, 1).sum(0) + 1 / self.degrees
        self.degree_prior = counts / counts.sum() * mixture.abundance * (points.belief.sum() + _PRIOR_COUNT)

        self.window = self._fit_window(network, lines, degree)
        self.bounds = np.linspace(points.position.min() - 1, points.position.max() + 1, _CELLS + 1)
        self.centres = (self.bounds[1:] + self.bounds[:-1]) / 2
        distance = np.abs(self.centres[:, None] - points.position)
        self.visible = self.visibility(distance)
        # A point joined to another lies one line away from it, and all lengths of a line are taken to be possible.
        self.one_line_away = (lines.crowding(distance) + (distance < 1)) / 4 + 1e-9
        exposure = (self.visible * points.belief) @ self.affinity
        silence = np.exp(-np.minimum(self.degrees[:, None] * exposure[:, None, :], 70)) * self.degree_prior[:, None]
        self.silence: NDArray[np.float32] = silence.astype(np.float32)  # by (cell, degree, template)

    def weigh(self, position: Floats, owner: Indices, matches: Matches, ratio: Floats, budget: Budget) -> Appraisal:
        """Weigh sites whose matches have these likelihood ratios, apart from their rates and strengths.

        A site that stands for a placed point names it as `owner`, so that the point is no evidence for itself. Only
        the odds and the degrees are worked out unless some site has an owner.
        """
        heads = matches.pair_heads
        site, point = matches.site[heads], matches.point[heads]
        visible = self.visibility(np.abs(position[site] - self.position[point]))
        gains = [d * visible * sums(matches.pair, ratio * self.strengths.ratio(matches, d)) for d in self.degrees]
        own_step, owned = np.zeros(len(heads)), owner[site] >= 0
        if owned.any():
            own_step[owned] = self.last_step[owner[site[owned]], point[owned]]
        rate = np.zeros(len(heads) if owned.any() else 0)
        starts, cell = np.searchsorted(site, np.arange(len(position) + 1)), self._cell(position)
        gain = np.column_stack(gains)
        batch = 1 + _FACTORS_PER_CALL * len(position) // (self.silence[0].size * (len(heads) + len(position) + 1))

        def weigh_batch(begin: int) -> Floats:
            some = slice(begin, begin + batch)
            by_kind = self.places(position[some])
            where = self._by_template(by_kind)
            posterior = where.copy()
            result = kernels.weigh(
                starts[begin:], point, gain, own_step, cell[some], owner[some], posterior,
                self.silence, self.degrees, self.affinity, self.likeness, self.model, rate,
            )  # fmt: skip
            return np.column_stack([result, self._by_kind(by_kind, posterior / where)])

        result = np.concatenate(
            [np.zeros((0, 2 + len(self.mixture.kinds))), *each(weigh_batch, range(0, len(position), batch), budget)]
        )
        log_density, degree, loose = result[:, 0], result[:, 1], rate
        if len(rate):
            loose = np.minimum(degree[site] * self.loose_affinity[point] / (rate + 1e-300), 1)[matches.pair]
            rate = (rate * visible)[matches.pair] * self.strengths.ratio(matches, degree[matches.site])
        return Appraisal(log_density, degree, rate, loose, result[:, 2:])

    def places(self, position: Floats, blur: float = 0.0) -> list[Floats]:
        """For each kind, the prior density of (position, template). No spread is taken to be less than `blur`."""
        squared, cell = (position[:, None] - self.position[self.models]) ** 2, self._cell(position)
        like = [s * s / 2 / ((x := s * s + squared) * np.sqrt(x)) for s in np.maximum(_SPREADS, blur)]
        away = self.one_line_away[:, self.hosts][cell], self.one_line_away.mean(1, keepdims=True)[cell]
        shares = self.mixture.kinds if len(self.models) else np.ones(len(self.mixture.kinds))
        return [x * (share / max(x.shape[1], 1)) for x, share in zip([*like, *away], shares, strict=True)]

    def outlook(self) -> tuple[Floats, Floats]:
        """For each cell between `bounds`, the density of points, and their rate of lines to each placed point."""
        where = self._by_template(self.places(self.centres, self.bounds[1] - self.bounds[0]))
        density = where.sum(1)
        rate = self.mean_degree * self.visible * ((where / density[:, None]) @ self.affinity.T)
        return density * self.degree_prior.sum(), rate

    def visibility(self, distance: Floats) -> Floats:
        """How much likelier than usual a pair is to have a line, by its distance: instruments see only some."""
        return np.asarray(np.interp(distance, *self.window))

    def _cell(self, position: Floats) -> Indices:
        return np.clip(np.searchsorted(self.bounds, position) - 1, 0, _CELLS - 1)

    @staticmethod
    def _by_template(by_kind: list[Floats]) -> Floats:
        return np.hstack([sum(by_kind[1:-2], by_kind[0]), *by_kind[-2:]])

    def _by_kind(self, by_kind: list[Floats], support: Floats) -> Floats:
        """The posterior of each kind, from that of each template over its prior."""
        like, joined, neither = np.split(support, [len(self.models), -1], axis=1)
        parts = [*[like] * len(_SPREADS), joined, neither]
        return np.column_stack([np.einsum("it,it->i", *pair) for pair in zip(by_kind, parts, strict=True)])

    def _fit_window(self, network: LineNetwork, lines: Lines, degree: Floats) -> tuple[Floats, Floats]:
        """The lines seen at each distance over those due."""
        edges = np.linspace(lines.length[0] - 1e-3, 1 + 1e-3, _WINDOW_BINS + 1)
        centres, models = (edges[1:] + edges[:-1]) / 2, self.models
        seen, _ = np.histogram(lines.length[network.links.line], edges, weights=network.links.confidence)
        rates = self.affinity[:, : len(models)] * degree[models] * network.points.belief[:, None]
        distance = np.abs(self.position[:, None] - self.position[models])
        due, _ = np.histogram(distance, _WINDOW_BINS, (edges[0], edges[-1]), weights=rates)
        due = due * seen.sum() / max(due.sum(), 1e-9)
        window = (seen + 1) / (due + 1)
        step = edges[1] - edges[0]
        knots = np.concatenate([[edges[0] - step, edges[0]], centres, [edges[-1], edges[-1] + step]])
        return knots, np.concatenate([[0, window[0]], window, [window[-1], 0]])


def _likeness(steps: sparse.csr_array, models: Indices) -> Floats:
    """For each (point, template), the chance that the template's walk is at that point before its last step.

    The walk of a point like the model has one step or three, and that of a point joined to the model has two.
    """
    start = np.zeros((steps.shape[0], len(models)))
    start[models, np.arange(len(models))] = 1
    one = steps.T @ start
    return np.ascontiguousarray(np.hstack([(start + steps.T @ one) / 2, one[:, ::2], np.zeros((len(start), 1))]))
