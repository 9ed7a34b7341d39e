"""Known points are measurements too: how far off they are, and which of the points found they stand for."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np
from scipy.special import bdtrc

from lengthwise._chance.arrays import Floats, Indices, nearest, student_density
from lengthwise._chance.lines import FINEST, Lines
from lengthwise._data.errors import Refusal
from lengthwise._data.measurements import Measurements
from lengthwise._methods.vote.conventions import CONCEIVABLE, FIRST_RATE, SURE
from lengthwise._methods.vote.network import LineNetwork, Points

_FREEDOM = 2.0  # of the Student-t error of a known point; the tails are heavy, since tables hold misprints
_SPREADS = 2.0 ** np.arange(-6, 8)  # the trial values of that error, in median uncertainties of the lines
_MISPRINT = 0.03  # for a known point with no lines, the chance that it is off by each factor of e, on either side
_MOST_PROBES = 200  # known points that are compared with each other, or with a network


@dataclass(frozen=True)
class KnownPoints:
    """The points that were given, from the first, each with the squared scale of its error."""

    position: Floats
    variance: Floats
    trials: Floats  # the variances among which that of all points is learned; none if the user stated them

    def __len__(self) -> int:
        return len(self.position)

    def points(self) -> Points:
        """The known points as a network to start from."""
        return Points(self.position, self.variance, np.ones(len(self)), np.arange(len(self)))

    def pull(self, points: Points) -> tuple[Floats, Floats]:
        """For each point, the way to its given value, and the weight of that value in a fit; 0 for a new point."""
        known, (shift, weight) = points.known >= 0, np.zeros((2, len(points)))
        shift[known] = self.position[points.known[known]] - points.position[known]
        weight[known] = (_FREEDOM + 1) / (_FREEDOM * self.variance[points.known[known]] + shift[known] ** 2)
        return shift, weight

    def refitted(self, miss: Floats, variance: Floats) -> "KnownPoints":
        """With the error that best explains by how much, and how surely, the lines alone `miss` the given values."""
        if not len(self.trials) or not len(miss):
            return self
        support = np.log(student_density(miss, variance + self.trials[:, None], _FREEDOM)).sum(1)
        return self._averaged(support)

    def identified(self, network: LineNetwork) -> LineNetwork:
        """Where a known point has no lines and a new one lies beside it, the new one is that point, and it was off.

        That is so if the tail of the known point's error is far denser there than new points are.
        """
        points, degree = network.points, network.at_points(network.links.confidence)
        bare = np.flatnonzero((points.known >= 0) & (degree < 2))
        new = np.flatnonzero((points.known < 0) & (points.belief > SURE) & (degree > 2))
        if not len(bare) or len(new) < 2:
            return network
        new = new[np.argsort(points.position[new])]
        place = nearest(points.position[new], points.position[bare])
        around = new[np.maximum(place - 2, 0)], new[np.minimum(place + 2, len(new) - 1)]
        density = 4 / (points.position[around[1]] - points.position[around[0]])
        gap = points.position[new[place]] - self.position[points.known[bare]]
        tail = student_density(gap, self.variance[points.known[bare]] + points.variance[new[place]], 1)
        tail = np.maximum(tail, _MISPRINT / np.maximum(np.abs(gap), FINEST))
        same = np.flatnonzero(tail * (1 - SURE) > density * SURE)
        same = same[np.unique(place[same], return_index=True)[1]]
        known, kept = points.known.copy(), np.ones(len(points), bool)
        known[new[place[same]]], kept[bare[same]] = known[bare[same]], False
        return LineNetwork(replace(points, known=known), network.links).keep(kept)

    def _averaged(self, support: Floats) -> "KnownPoints":
        """With the posterior mean of the log variance, given the log likelihood of each trial value."""
        posterior = np.exp(support - support.max()) / (1 + np.log2(_SPREADS) ** 2 / 4)
        variance = math.exp(np.average(np.log(self.trials), weights=posterior))
        return replace(self, variance=np.full(len(self), variance))


NONE_KNOWN = KnownPoints(np.zeros(0), np.zeros(0), np.zeros(0))


def read_known(measurements: Measurements, lines: Lines) -> KnownPoints:
    """The known points. Unless their uncertainty is stated, it is the one at which their distances match most lines."""
    if len(measurements.known_points) < 2:  # one says nothing about any length
        return NONE_KNOWN
    offsets = [x - measurements.known_points[0] for x in measurements.known_points]
    if offsets[-1] > lines.unit * 10**6:
        raise Refusal("No such structure: the known points lie far wider apart than the lengths; check their unit.")
    position = np.array([x / lines.unit for x in offsets])
    least = FINEST * max(position[-1], 1)
    if measurements.known_uncertainty is not None:
        stated = np.array([float(min(x, Fraction(lines.unit)) / lines.unit) for x in measurements.known_uncertainty])
        return KnownPoints(position, np.maximum(stated, least) ** 2, np.zeros(0))
    known = KnownPoints(position, position, np.maximum(np.median(lines.sigma) * _SPREADS, least) ** 2)
    probes = _probes(position)
    distance = (probes[:, None] - probes)[np.tril_indices(len(probes), -1)]
    line = nearest(lines.length, distance)
    fit = student_density(lines.length[line] - distance, lines.sigma[line] ** 2 + 2 * known.trials[:, None], 3)
    return known._averaged(np.log1p(FIRST_RATE * (fit / lines.density[line] - 1)).sum(1))


@dataclass(frozen=True)
class Alignment:
    """A reflection and a shift that bring some points onto fixed ones."""

    position: Floats  # of every point, once moved
    partner: Indices  # the fixed point that each then stands on, or -1
    chance: float  # the number of alignments as good that chance is expected to give
    unique: bool

    @property
    def significant(self) -> bool:
        """Whether it is beyond chance."""
        return self.chance < CONCEIVABLE


def align(points: Points, fixed: Floats, variance: float) -> Alignment:
    """The alignment of `points` to some ascending `fixed` positions that chance explains least.

    The tolerance is tried from that of the errors up, since the fixed points may be worse than they seem.
    """
    probes, options = _probes(fixed), []
    least = math.sqrt(variance + float(np.median(points.variance)))
    spacing = float(np.median(np.diff(np.sort(points.position))))
    tolerances = least * 4.0 ** np.arange(1, 5)
    for sign in (1, -1):
        shifts = np.sort((probes[:, None] - sign * points.position).ravel())
        for tolerance in tolerances:
            agreeing = np.searchsorted(shifts, shifts + tolerance, side="right") - np.arange(len(shifts))
            best, hit = int(agreeing.argmax()), min(1.0, tolerance / max(spacing, least))
            count = min(int(agreeing[best]), len(probes), len(points))
            tail = float(bdtrc(count - 2, min(len(probes), len(points)) - 1, hit)) if count > 1 else 1.0
            shift = float(np.median(shifts[best : best + agreeing[best]]))
            options.append((2 * len(tolerances) * len(shifts) * tail, -count, tolerance, sign, shift))
    chance, count, tolerance, sign, shift = min(options)
    position = sign * points.position + shift
    partner = np.full(len(points), -1)
    gaps = np.abs(position[:, None] - fixed)
    met = np.flatnonzero(gaps.min(0) <= tolerance)
    partner[gaps.argmin(0)[met]] = met
    rivals = [other for other in options if other[3] != sign and other[1] <= count and other[2] <= tolerance]
    return Alignment(position, partner, chance, not rivals)


def _probes(position: Floats) -> Floats:
    return position[:: -(-len(position) // _MOST_PROBES)]
