import numpy as np
import pytest

from lengthwise._chance.recurrence import displaced, recurrences
from lengthwise._chance.regularity import regularly_spaced

IRREGULAR, J = np.random.default_rng(0).random(300), np.arange(30)
TOLERANCE = 4e-7


def regular(*parts, new=True):
    position = np.sort(np.concatenate(parts))
    return regularly_spaced(position, np.full(len(position), new), TOLERANCE)


def test_generic_points_and_close_doublets_are_not_regular():
    assert not regular(IRREGULAR)
    assert not regular(IRREGULAR[:150], IRREGULAR[:150] + 1e-6)


def test_a_shifted_copy_and_the_bands_of_a_rotor_are_regular_unless_they_were_given():
    bands = [0.3 * v + 1e-4 * (1 - v / 97) * J * (J + 1) - 1e-9 * J**4 for v in range(3)]
    assert regular(*bands)
    assert regular(IRREGULAR[:30], IRREGULAR[:30] + 0.123)
    assert not regular(*bands, new=False)


def test_a_grid_is_no_regularity_if_it_is_far_finer_than_the_spacing():
    assert not regular(np.unique(IRREGULAR.round(5)))
    assert regular(np.unique(IRREGULAR.round(3)))


@pytest.mark.parametrize("tolerance", [1e-6, 1e-5, 5e-5])
def test_differences_that_merely_crowd_do_not_recur(tolerance):
    assert recurrences(np.sort(IRREGULAR), tolerance).relations == 0


def test_crowded_lengths_are_not_taken_for_displaced_ones():
    rng = np.random.default_rng(0)
    position, unrelated = np.sort(rng.random(40)), np.sort(rng.random(90))
    assert displaced(position, unrelated, 5e-5) == 0
    off = np.abs(position[1:36:2] - position[36:0:-2]) + position[39] - position[38]
    assert displaced(position, np.sort([*off, *unrelated[::9]]), 2e-6) >= 18
