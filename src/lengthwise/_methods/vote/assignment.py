"""Turn a network into a proposal: one pair for each line, with the probability that it is right."""

from dataclasses import replace

import numpy as np

from lengthwise._chance.arrays import Indices, ranks, sums
from lengthwise._chance.lines import Lines
from lengthwise._data.discoveries import Discoveries
from lengthwise._data.measurements import Edge, Measurements
from lengthwise._data.proposal import Proposal
from lengthwise._methods.vote.conventions import CONCEIVABLE, LIKELY
from lengthwise._methods.vote.growth import NetworkGrowth
from lengthwise._methods.vote.network import LineNetwork, Links


def proposal_from(measurements: Measurements, growth: NetworkGrowth) -> Proposal:
    """Every point and assignment that is likelier than not."""
    lines = growth.lines
    network = growth.network.keep(growth.network.points.belief > LIKELY)
    if measurements.statistical:  # under hard bounds, lengths that the errors cannot tell apart are as good as equal
        network = _doubt_exchanges(network)
    points, links = network.points, _assign(network, lines)
    links = links.take(links.confidence > LIKELY)
    index = np.concatenate([lines.index, lines.repeats.index])
    scale = growth.errors.sigma / lines.sigma
    scale = np.concatenate([scale, scale[lines.repeats.original]])
    rows = index[links.line].tolist()
    edges: list[Edge | None] = [None] * len(measurements)
    for k, low, high in zip(rows, links.low.tolist(), links.high.tolist(), strict=True):
        edges[k] = low, high
    known, weight = np.flatnonzero(points.known >= 0).tolist(), growth.known.pull(points)[1]
    typical = int(measurements.lengths[len(measurements) // 2]) / lines.unit
    claim = Discoveries(
        point_confidence=dict(enumerate(points.belief.tolist())),
        edge_confidence=dict(zip(rows, links.confidence.tolist(), strict=True)),
        scale=dict(zip(rows, scale[links.line].tolist(), strict=True)),
        freedom=growth.errors.freedom,
        known={v: int(points.known[v]) for v in known},
        known_error={v: float(weight[v] ** -0.5 / typical) for v in known},
        contested=index[_contested(network.links, links, len(points))].tolist(),
    )
    return Proposal(edges, discoveries=claim)


def _contested(claims: Links, links: Links, size: int) -> Indices:
    """The lines that could as well join a pair to which `links` give none."""
    vacant = ~np.isin(claims.low * size + claims.high, links.low * size + links.high)
    return claims.line[vacant & (claims.confidence > CONCEIVABLE)]


def _doubt_exchanges(network: LineNetwork) -> LineNetwork:
    """Where two close lines fit two pairs either way round, share the confidence out between the two ways.

    Belief propagation settles on one of them, and is then too sure of it.
    """
    links = network.links
    pairs = (links.low * len(network.points) + links.high).tolist()
    odds = dict(zip(zip(links.line.tolist(), pairs, strict=True), links.odds.tolist(), strict=True))
    chosen = {int(links.line[row]): row for row in np.flatnonzero(links.confidence > LIKELY).tolist()}
    line_of = {pairs[row]: line for line, row in chosen.items()}
    against = np.zeros(len(links))
    for (line, pair), crossed in odds.items():
        if line in chosen and (other := line_of.get(pair, line)) != line:
            own = pairs[chosen[line]]
            against[chosen[line]] += crossed * odds.get((other, own), 0) / (odds[line, own] * odds[other, pair])
    return LineNetwork(network.points, replace(links, confidence=np.minimum(links.confidence, 1 / (1 + against))))


def _assign(network: LineNetwork, lines: Lines) -> Links:
    """Give each line its best pair, and bring back the repeats, numbered after the lines.

    A repeat goes to the pair of its original, or to a second pair that fits as well: then the two lengths are
    interchangeable, and the doubt about which is which is no error.
    """
    links, repeats = network.links, lines.repeats
    place = ranks(links.line, links.confidence)
    row = np.full((2, len(lines)), -1)
    row[place[place < 2], links.line[place < 2]] = np.flatnonzero(place < 2)
    copies = np.flatnonzero(row[0, repeats.original] >= 0)
    first, second = row[:, repeats.original[copies]]
    belief = np.minimum(network.points.belief[links.low], network.points.belief[links.high])
    rival, again = np.where(second >= 0, links.odds[second] * belief[second], 0), repeats.odds[copies]
    apart = rival > again
    shared = sums(links.line, links.confidence)[links.line[first]]
    confidence = links.confidence.copy()
    confidence[first[apart]] = np.minimum(shared, belief[first])[apart]
    extra = links.take(np.asarray(np.where(apart, second, first)))
    extra.line[:] = len(lines) + copies
    extra.confidence[:] = np.minimum(shared * np.maximum(rival, again) / (1 + rival + again), belief[second] + ~apart)
    best = links.take(place == 0)
    best.confidence[:] = confidence[place == 0]
    return best.joined(extra)
