import pytest

from profilemaker.colour_models.doubt import supported_share


def test_the_share_falls_from_all_to_nothing_as_doubt_grows():
    shares = [supported_share(2.0, doubt) for doubt in (0, 1, 2, 8)]
    assert shares == pytest.approx([1, 0.75, 0.2, 0.015], abs=0.005)
    assert supported_share(0, 0) == 0
