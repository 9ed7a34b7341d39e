"""Strong lines join bright points. How bright each point is, and what its degree says of that, is learned."""

from dataclasses import dataclass

import numpy as np

from lengthwise._chance.arrays import Floats
from lengthwise._chance.lines import Lines
from lengthwise._methods.vote.conventions import SWEEPS
from lengthwise._methods.vote.matches import Matches
from lengthwise._methods.vote.network import LineNetwork

_TILTS = np.linspace(-4, 4, 81)  # at which the normalization is tabulated; beyond them, one line has all the weight
_SHRINKAGE = 6.0  # lines' worth of prior belief that a coefficient is 0: a point's own brightness varies by about 0.4


@dataclass(frozen=True)
class Strengths:
    """The rank z of a line between points i and j has the list's own distribution, tilted by exp(z · (aᵢ + aⱼ)).

    The brightness a of a point is linear in the logarithm of its degree, plus a part of its own.
    """

    rank: Floats  # of each line
    brightness: Floats  # of each placed point
    base: float
    slope: float
    log_norm: Floats  # for each of `_TILTS`

    @classmethod
    def fit(cls, network: LineNetwork, lines: Lines) -> "Strengths":
        """A ridge regression of the ranks of the network's lines: on the degrees of their ends, then on the ends."""
        links = network.links
        degree, weight, rank = network.at_points(links.confidence), links.confidence, lines.rank[links.line]
        size = np.log1p(degree)
        both = size[links.low] + size[links.high]
        centre, mean = weight @ both / max(weight.sum(), 1), weight @ rank / (weight.sum() + _SHRINKAGE)
        slope = float(weight @ ((both - centre) * (rank - mean)) / (weight @ (both - centre) ** 2 + _SHRINKAGE))
        base, own = float(mean - slope * centre) / 2, np.zeros(len(size))
        for _ in range(SWEEPS):  # a damped Jacobi iteration
            miss = rank - 2 * base - slope * both - own[links.low] - own[links.high]
            own += (network.at_points(weight * miss) - _SHRINKAGE * own) / (degree + _SHRINKAGE) / 2
        values, counts = np.unique(lines.rank.round(1), return_counts=True)
        log_norm = np.log(np.exp(_TILTS[:, None] * values) @ counts / len(lines))
        return cls(lines.rank, base + slope * size + own, base, slope, log_norm)

    def ratio(self, matches: Matches, degree: Floats | float) -> Floats:
        """How much likelier than in the whole list each match's rank is, if its site has this degree."""
        if isinstance(degree, float):
            tilt, log_norm = (x[matches.point] for x in self._tilt(self.brightness, degree))
        else:
            tilt, log_norm = self._tilt(self.brightness[matches.point], degree)
        return np.asarray(np.exp(self.rank[matches.line] * tilt - log_norm))

    def usual_ratio(self, weights: Floats, degree: float) -> Floats:
        """The same for every line, if it joins a site to a typical one of the points, which have these `weights`."""
        tilt, log_norm = self._tilt(np.average(self.brightness, weights=weights + 1e-300, keepdims=True), degree)
        return np.asarray(np.exp(self.rank * tilt - log_norm))

    def _tilt(self, brightness: Floats, degree: Floats | float) -> tuple[Floats, Floats]:
        tilt = np.clip(brightness + self.base + self.slope * np.log1p(degree), _TILTS[0], _TILTS[-1])
        return tilt, np.interp(tilt, _TILTS, self.log_norm)
