"""A few of the benchmark's worlds, under each of its variants."""

import pytest

from benchmarks.barn_trial import VARIANTS, Trial, read_worlds


@pytest.mark.parametrize("variant", VARIANTS)
@pytest.mark.parametrize("number", [55, 172, 220, 299])
def test_it_finishes_without_a_collision_in_time_for_the_full_score(reference, number, variant):
    result = Trial(read_worlds(reference / "barn_worlds.json")[number], "cf", variant).run()
    assert (result.failure, result.score) == ("", 0.5)
