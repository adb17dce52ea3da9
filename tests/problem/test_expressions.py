import pytest

from filterdesigner.problem import units
from filterdesigner.problem.expressions import Expression


def value(text):
    values = {"L1": 4.0, "lambda": 10.0, "e5": 1.0}
    return Expression.parse(text).evaluate(values, lambda n, unit: units.convert(n, unit, "mm"))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (3, 3),
        (1e-05, 1e-5),
        ("L1/2 + 300 µm", 2.3),
        ("−L1^2", -16),
        ("lambda/4 + e5", 3.5),
        ("0,5mm * 2", 1),
        ("max(1,2) * sqrt(L1) * cos(pi)", -4),
    ],
)
def test_arithmetic(text, expected):
    assert value(text) == pytest.approx(expected)


def test_names_leave_out_functions_units_and_constants():
    assert Expression.parse("sqrt(a*pi) + 2 mm - b").names == {"a", "b"}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("open('x')", "unknown function 'open'"),
        ("L1.real", "cannot read"),
        ("[L1][0]", "cannot read"),
        ("'text'", "cannot read"),
        ("1 # 2", "cannot read"),
        ("", "cannot read"),
        ("2 L", "needs its '\\*'"),
        ("sqr(2)", "did you mean 'sqrt'"),
        ("9^9^9^9", "no value"),
        ("1/(L1 - 4)", "no value"),
        ("sqrt(-1)", "no value"),
        ("3 GHz", "length unit"),
        ("-" * 100 + "1", "nested"),
        ("1+" * 300 + "1", "500 characters"),
    ],
    ids=range(14),
)
def test_anything_else_is_refused(text, cause):
    with pytest.raises(ValueError, match=cause):
        value(text)
