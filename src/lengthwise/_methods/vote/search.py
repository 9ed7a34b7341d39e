"""The plan of a vote: where to start, how the networks share the lines, and when to decline."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from lengthwise._chance.arrays import Floats, sums
from lengthwise._chance.evidence import CONVINCING
from lengthwise._chance.lines import FEWEST, read_lines
from lengthwise._chance.network import network_evidence
from lengthwise._chance.regularity import Regular, regular_scheme
from lengthwise._data.errors import Refusal
from lengthwise._data.measurements import Measurements
from lengthwise._data.proposal import Proposal
from lengthwise._methods.vote import kernels
from lengthwise._methods.vote.assignment import proposal_from
from lengthwise._methods.vote.conventions import SURE
from lengthwise._methods.vote.errors import LineErrors
from lengthwise._methods.vote.growth import NetworkGrowth
from lengthwise._methods.vote.known import NONE_KNOWN, KnownPoints, align, read_known
from lengthwise._methods.vote.matches import OutOfRoom
from lengthwise._methods.vote.network import LineNetwork, Points
from lengthwise._methods.vote.seeds import find_seeds
from lengthwise._runtime.budget import Budget
from lengthwise._runtime.compiled import prepare

_CROWDED = 0.3  # lines within one uncertainty of each other; beyond it, any distance matches some line
_ROUNDS_TO_CONVINCE = 8  # a real seed convinces within a few
_REGULAR_ROUNDS = 3  # a few mirror images look regular too, but they go as the true points gain lines
_MOST_NETWORKS = 8  # species in one spectrum

_TOO_CROWDED = "Too few bits: the lengths lie as close together as their errors; more precise ones would help."
_NOTHING_GROWS = (
    "No such structure: the lengths agree with each other no more than chance explains; more precise lengths, more "
    "lengths for each point, or known points would help."
)
_SEVERAL_FRAMES = "it passes through the known points in more than one way, and this is one"
_WRONG_FRAME = (
    "The points that explain the lengths do not pass through the known points; check their values and unit. If they "
    "are right, they have too few lengths to be reached: give others, or none to get the points in their own frame."
)


@dataclass(eq=False)
class Species:
    """A network that chance cannot explain, with all that was learned along with it, and the report on it."""

    growth: NetworkGrowth
    network: LineNetwork  # its sure part
    proposal: Proposal

    @property
    def anchored(self) -> bool:
        """Whether it lies in the frame of the known points."""
        return len(self.growth.known) > 0


def search(measurements: Measurements, budget: Budget) -> Proposal:
    """Find every network among the lengths. The one through the known points comes first, or else the largest."""
    plan = SpeciesSearch(measurements, budget)
    if np.quantile(plan.lines.sigma * plan.lines.density, 0.1) > _CROWDED:
        raise Refusal(_TOO_CROWDED)
    prepare((kernels.warm_up_votes, kernels.warm_up_odds), budget)
    try:
        plan.run()
    except OutOfRoom as full:
        if budget.kept:
            return replace(budget.kept, remark=str(full))
        raise
    if not plan.found:
        raise Refusal(_NOTHING_GROWS)
    if not budget.kept:
        raise Refusal(_WRONG_FRAME)
    return budget.kept


class SpeciesSearch:
    """Grows one network after another, and leaves the best report so far in the budget."""

    def __init__(self, measurements: Measurements, budget: Budget) -> None:
        self.measurements, self.budget = measurements, budget
        self.lines = read_lines(measurements)
        self.known = read_known(measurements, self.lines)
        self.found: list[Species] = []

    def run(self) -> None:
        """Start from the known points, and then from seeds among the lines that no network explains."""
        if len(self.known) >= 3:  # fewer do not fix the reflection
            self.grow(self.known.points(), self.known, LineErrors.stated(self.lines))
        for _ in range(_MOST_NETWORKS):
            try:
                if not (latest := self.grow_blind()):
                    break
            except Regular:
                if not self.found:
                    raise
                break
            if len(self.known) and len(latest.network.points) > 1:
                self.anchor(latest)
        if len(self.found) > 1:  # the lines of the others no longer pass for chance, so the first may now get further
            first = self.found[0]
            self.grow(first.network.points, first.growth.known, first.growth.errors, [first], first.proposal.remark)

    def grow_blind(self) -> Species | None:
        """The first network that grows from a seed."""
        free = self.explained() < SURE
        if len(np.unique(self.lines.length[free])) < FEWEST:
            return None
        seeds = find_seeds(self.lines.only(free), self.budget, thorough=not self.found)
        while True:
            with self.budget.stage("seeds"):
                seed = next(seeds, None)
            if not seed:
                return None
            if species := self.grow(seed.points, NONE_KNOWN, LineErrors.stated(self.lines, seed.scale)):
                return species

    def anchor(self, latest: Species) -> None:
        """If a network that grew blind passes through the known points, grow it on together with them."""
        points, known = latest.network.points, self.known
        move = align(points, known.position, float(np.median(known.variance)))
        met = move.partner >= 0
        anchored = [old for old in self.found if old.anchored]
        if not move.significant and (anchored or met.sum() < len(known)):
            return
        start = anchored[0].network.points if anchored else known.points()
        start = start.take(~np.isin(start.known, move.partner[met]))
        start = start.joined(replace(points, position=move.position, known=move.partner))
        remark = "" if move.unique and move.significant else _SEVERAL_FRAMES
        self.grow(start, known, latest.growth.errors, [latest, *anchored], remark)

    def grow(
        self, points: Points, known: KnownPoints, errors: LineErrors, replaces: Sequence[Species] = (), remark: str = ""
    ) -> Species | None:
        """Grow a network until it converges. Returns None if chance can explain it."""
        before, rest, species = self.found, [old for old in self.found if old not in replaces], None
        growth = NetworkGrowth(points, known, self.lines, errors, self.explained(rest), self.budget)
        earlier = f", after {sum(len(old.network.points) for old in rest):,} points in other networks" * bool(rest)
        regular = 0  # rounds
        with self.budget.stage("vote"):
            for number, network in enumerate(growth.run()):
                sure, scheme = network.sure(), growth.scheme()
                if len(scheme.line) and (species or network_evidence(scheme, self.lines, CONVINCING) >= CONVINCING):
                    if regular_scheme(scheme, self.lines):
                        self.keep(before)
                        species, regular = None, regular + 1
                        if regular == _REGULAR_ROUNDS:
                            break
                        continue
                    species = Species(growth, sure, replace(proposal_from(self.measurements, growth), remark=remark))
                    self.keep([*rest, species])
                elif number >= _ROUNDS_TO_CONVINCE:
                    break
                self.budget.report(f"{len(sure.points):,} points, {len(sure.links):,} lengths{earlier}")
        if regular and not species:
            raise Regular
        return species

    def explained(self, networks: list[Species] | None = None) -> Floats:
        """For each line, the probability that one of the `networks` explains it; by default, one of all."""
        links = [species.network.links for species in (self.found if networks is None else networks)]
        total = sum((sums(x.line, x.confidence, len(self.lines)) for x in links), np.zeros(len(self.lines)))
        return np.minimum(total, 1)

    def keep(self, found: list[Species]) -> None:
        """Put the networks in order, and leave their report in the budget."""
        self.found = sorted(found, key=lambda species: (not species.anchored, -len(species.network.points)))
        self.budget.kept = None
        if self.found and (self.found[0].anchored or not len(self.known)):
            self.budget.kept = replace(self.found[0].proposal, others=tuple(x.proposal for x in self.found[1:]))
