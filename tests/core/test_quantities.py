import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from sliplink import Settings
from sliplink.settings.quantities import KBP, SECONDS, Quantity, parse_quantity

UNITS = [*SECONDS, *KBP, "tau", "steps"]


def parse(text, **admitted):
    return parse_quantity(text, UNITS, "25 min", **admitted)


@given(st.floats(0, 1e100), st.sampled_from(UNITS))
def test_a_quantity_reads_back_exactly(value, unit):
    assert parse(str(Quantity(value, unit)), zero=True) == Quantity(value, unit)


@given(st.integers(1, 10**12), st.sampled_from(["", ",", "_"]), st.sampled_from(["", " ", "\xa0"]))
def test_grouped_digits_and_spaces_do_not_change_the_value(number, mark, space):
    assert parse(f" {number:{mark}}{space}kbp ") == Quantity(number, "kbp")


@given(st.integers(0, 999), st.integers(0, 99))
def test_a_decimal_comma_is_refused_rather_than_misread(whole, decimals):
    with pytest.raises(ValueError, match="not a number with a unit"):
        parse(f"{whole},{decimals} min")


@given(st.text() | st.text("0123456789.,_eE+- smin", max_size=10))
def test_any_text_is_read_as_a_positive_quantity_or_refused_in_our_words(text):
    try:
        quantity = parse(text)
    except ValueError as error:
        assert any(word in str(error) for word in ("unit", "must be", "too large"))
    else:
        assert 0 < quantity.value < math.inf and quantity.unit in UNITS


@pytest.mark.parametrize(
    "text", ["25 min", "1500 s", "1.5e6 steps", "15,000 τ", "25 Minutes", "1500000ms"]
)
def test_times_in_the_papers_mapping(text):
    settings = Settings(duration=text)
    assert settings.seconds(settings.duration) == pytest.approx(1500)


@pytest.mark.parametrize("text", ["3 Mbp", "3000 kb", "1000 beads", "3e6 bp", "1000 σ"])
def test_lengths_in_the_papers_mapping(text):
    settings = Settings(fiber={"length": text})
    assert settings.kbp(settings.fiber.length) == pytest.approx(3000)


def test_the_mapping_can_be_changed():
    settings = Settings(
        duration="1000 steps",
        units={"bead": "500 bp", "sigma": "10 nm", "tau": "2 ms"},
        engine={"timestep": "0.005 tau"},
        fiber={"length": "100 beads", "box": "1 µm", "persistence_length": "2 kbp"},
    )
    assert settings.seconds(settings.duration) == pytest.approx(0.01)
    assert settings.kbp(settings.fiber.length) == pytest.approx(50)
    assert settings.sigma(settings.fiber.box) == pytest.approx(100)
    assert settings.sigma(settings.fiber.persistence_length) == pytest.approx(4)
