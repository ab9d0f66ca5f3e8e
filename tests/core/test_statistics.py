import math

import pytest

from sliplink.numerics.statistics import with_error


@pytest.mark.parametrize(
    ("mean", "error", "text"),
    [
        (12.3456, 0.123, "12.35 ± 0.12 kbp"),
        (12345.6, 234.0, "12,350 ± 230 kbp"),
        (999.7, 0.0, "1,000 kbp"),
        (8.0, math.nan, "8 kbp (error unknown)"),
        (math.nan, math.nan, "no data"),
    ],
)
def test_a_mean_is_rounded_to_the_second_digit_of_its_error(mean, error, text):
    assert with_error(mean, error, "kbp") == text
