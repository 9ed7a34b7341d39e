import random
from dataclasses import replace

import numpy as np

from lengthwise._chance.density import spreads
from lengthwise._solve.intake import measure


def spread_of(lengths):
    return spreads(measure(lengths, noise=1)[-1])


def test_evenly_spread_lengths_keep_nearly_all_their_bits():
    rng = random.Random(0)
    assert 39.5 < spread_of([rng.getrandbits(40) for _ in range(300)]).mean() < 40.2


def test_a_cluster_of_five_is_seen_from_its_edge():
    lengths = [(k << 36) + offset for k in range(1, 9) for offset in (0, 2**20 + 1, 2**21, 3 * 2**20, 2**22)]
    assert spread_of(lengths).max() <= 2 + np.log2(2**22 * 40 / 4) + 1e-6


def test_repeats_are_no_cluster():
    rng = random.Random(0)
    lengths = [rng.getrandbits(40) for _ in range(200)]
    assert spread_of([x + error for x in lengths for error in (-1, 0, 0, 0, 1)]).mean() > 39


def test_a_changed_list_does_not_inherit_the_spreads_of_its_original():
    [original] = measure([3, 10, 50, 61, 200], noise=1)
    assert spreads(original) is spreads(original)
    assert (spreads(replace(original, lengths=tuple(x << 10 for x in original.lengths))) > spreads(original) + 9).all()
