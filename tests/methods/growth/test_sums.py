from random import Random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lengthwise._methods.growth import shapes
from lengthwise._methods.growth.span import Span
from lengthwise._methods.growth.sums import MeetInTheMiddle, SignedSums
from lengthwise._runtime.budget import Budget


def points(keys):
    return SignedSums(np.array(keys, np.uint64), -2 * np.arange(1, len(keys) + 1, dtype=np.int32)[:, None])


@settings(max_examples=40)
@given(st.integers(0, 10**6), st.sampled_from([1, 255, 256, 2**20 - 1, 2**32 - 1, 2**40]), st.booleans())
def test_the_filters_lose_no_match_at_the_edge_of_the_tolerance(seed, tolerance, self_join):
    rng = Random(seed)
    lengths, keys = [rng.getrandbits(64) for _ in range(150)], []
    for k, length in enumerate(lengths):
        start = rng.getrandbits(64)
        end = start + length + rng.choice((-tolerance, tolerance)) + self_join * lengths[k - 1]
        keys += [start, end % 2**64]
    shape = shapes.for_votes(300, 150, 10**9) if self_join else shapes.for_ears(300, 10**9, 150, 1, 10**9)
    search = MeetInTheMiddle(
        shape, (points(keys), points(keys)), np.array(lengths, np.uint64), tolerance, rng, Budget()
    )
    rows = np.concatenate([members for members, _ in search.rounds()])
    assert {frozenset(~(row[row < 0] >> 1)) for row in rows} >= {frozenset((n, n + 1)) for n in range(0, 300, 2)}


@pytest.mark.parametrize("bits", [30, 3000])
def test_evenly_spread_points_show_their_span_and_neighbours_do_not(bits):
    rng = Random(0)
    x = sorted(rng.getrandbits(bits) for _ in range(300))
    span = Span(sorted(abs(rng.choice(x) - rng.choice(x)) for _ in range(400)))
    assert 0.99 < span.width / 2**bits < 1.15
    inside, outside = span.reweighted([0, 9 * 2**bits // 10], [2**bits // 2, 2 * 2**bits], np.ones(2), 1)
    assert (inside > 10 * outside, inside + outside) == (True, pytest.approx(2))
    assert Span(sorted(x[k + 1] - x[k] for k in range(299))).width == 0


@pytest.mark.parametrize(
    ("pool", "terms", "folded"), [(3000, 3, True), (3000, 4, True), (400, 5, False), (250, 6, False)]
)
def test_a_search_of_some_slices_misses_the_share_of_cycles_that_its_shape_foretells(pool, terms, folded):
    rng = Random(terms)
    lengths, cycles = [], min(pool // terms, 400)
    for _ in range(cycles):
        steps = [rng.getrandbits(64) for _ in range(terms - 1)]
        lengths += [*steps, (sum(steps) + rng.randint(-50, 50)) % 2**64]
    lengths += [rng.getrandbits(64) for _ in range(pool - len(lengths))]
    shape, zero = shapes.for_seeds(pool, terms, 10**9), SignedSums.zero()
    search = MeetInTheMiddle(shape, (zero, zero), np.array(lengths, np.uint64), 1000, rng, Budget())
    found = {tuple(sorted(row >> 1)) for members, _ in search.rounds() for row in members}
    planted = {tuple(range(n * terms, (n + 1) * terms)) for n in range(cycles)}
    missed = shape.missed(shape.share)
    assert (shape.left.folded, shape.share < 1) == (folded, True)
    assert len(planted - found) == pytest.approx(cycles * missed, abs=3 * (cycles * missed) ** 0.5)
