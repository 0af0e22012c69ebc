"""A slice of the validation sweep: random claims against their exact values."""

import pytest

from validation.sweep import outcome, summary


def test_error_bars_hold_on_random_claims():
    found = summary(map(outcome, range(250)))
    assert found["raised"] == 0
    assert found["worst"] <= 1
    assert found["covered"] >= 0.97
    assert found["overstated"] <= 30


@pytest.mark.parametrize(
    "seed",
    [
        pytest.param(38, id="a grid that drifts with the firm"),
        pytest.param(126, id="worthless on the whole grid"),
        pytest.param(312, id="a strike within three samples of the barrier"),
        pytest.param(484, id="the rate moves the firm more than its own shocks do"),
        pytest.param(3189, id="two limits agree by chance"),
    ],
)
def test_a_claim_that_is_easy_to_get_wrong(seed):
    found = outcome(seed)
    assert not found["raised"]
    assert found["miss"] <= min(found["error"], found["tolerance"])
