import pytest

from filterdesigner.problem import units


@pytest.mark.parametrize(
    ("text", "unit", "value"),
    [
        ("296GHz", "Hz", 296e9),
        ("296 ghz", "Hz", 296e9),
        ("1950\u00a0mhz", "Hz", 1.95e9),
        ("520 \u00b5m", "mm", 0.52),
        ("520\u03bcm", "mm", 0.52),
        ("0,520", "mm", 0.52),
        ("10 mils", "mm", 0.254),
        ("−20 db", "dB", -20),
        ("1.5e3 pF", "nF", 1.5),
        ("20 min", "s", 1200),
        ("1 h", "s", 3600),
        ("50 Ω", "ohm", 50),
        ("58 MS/m", "S/m", 5.8e7),
        (3, "turns", 3),
    ],
)
def test_quantities_as_people_type_them(text, unit, value):
    assert units.parse(text, unit) == value


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("1,234", "ambiguous"),
        ("3 GHz", "length unit 'GHz'"),
        ("3 mmm", "choose from m, cm, mm"),
        ("1 2", "cannot read"),
        (float("nan"), "cannot read"),
        ("1e999", "too large"),
        (True, "expected a number"),
    ],
)
def test_what_is_not_a_length_says_why(text, cause):
    with pytest.raises(ValueError, match=cause):
        units.parse(text, "mm")


def test_a_small_bare_frequency_is_not_taken_for_hertz():
    assert units.parse_frequency(296e9) == 296e9
    with pytest.raises(ValueError, match="296 GHz"):
        units.parse_frequency(296)
