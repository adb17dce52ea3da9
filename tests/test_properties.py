"""What must hold for any input. Hypothesis is seeded, so every run tries the same cases."""

import math
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from filterdesigner.errors import InputError
from filterdesigner.export.touchstone import write_touchstone
from filterdesigner.network.response import Response
from filterdesigner.network.touchstone import read_touchstone
from filterdesigner.problem import units
from filterdesigner.problem.expressions import Expression
from filterdesigner.project import editing
from filterdesigner.project.file import ProjectFile
from tests.support import IRIS, PROBLEM

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

FILE = ProjectFile(PROBLEM + IRIS, Path())
NUMBERS = st.floats(-1e12, 1e12, allow_subnormal=False)
VALUES = st.one_of(st.text(), NUMBERS, st.integers(-(2**62), 2**62), st.booleans())
METRES = {"m": 1, "cm": 1e-2, "mm": 1e-3, "um": 1e-6, "µm": 1e-6, "mil": 25.4e-6, "in": 0.0254}


def places(data, way=()):
    for key, value in data.items() if isinstance(data, dict) else enumerate(data):
        yield from places(value, (*way, key)) if isinstance(value, dict | list) else [(*way, key)]


PLACES = [place for place in places(FILE.data) if isinstance(place[-1], str)]


@given(st.dictionaries(st.sampled_from(PLACES), VALUES, max_size=4))
def test_an_edit_reads_back_keeps_the_rest_and_is_valid_or_explained(tmp_path, changes):
    edited = FILE.with_values(changes)
    (tmp_path / "p.toml").write_text(edited.text, encoding="utf-8", newline="")
    again = ProjectFile.read(tmp_path / "p.toml")
    for place in PLACES:
        assert editing.get(again.data, place) == changes.get(place, editing.get(FILE.data, place))
    assert all(comment in again.text for comment in ("# The dimensions.", "# from a chart"))
    with suppress(InputError):
        assert again.project.variables


@given(
    NUMBERS,
    st.sampled_from(list(METRES)),
    st.sampled_from(["mm", "mil", "m"]),
    st.sampled_from(["", " ", "\u00a0"]),
)
def test_a_length_is_converted_however_it_is_spaced(number, unit, target, space):
    expected = number * METRES[unit] / METRES[target]
    assert units.parse(f"{number!r}{space}{unit}", target) == pytest.approx(expected, rel=1e-12)


@given(st.one_of(st.text(), st.text("0123456789.,+-eE µmGHz")))
def test_any_text_is_a_finite_quantity_or_is_refused(text):
    with suppress(ValueError):
        assert math.isfinite(units.parse(text, "mm"))


def sums(terms):
    def joined(left, sign, right):
        results = {"+": left[1] + right[1], "-": left[1] - right[1], "*": left[1] * right[1]}
        return f"({left[0]}) {sign} ({right[0]})", results[sign]

    return st.builds(joined, terms, st.sampled_from("+-*"), terms)


@given(
    st.recursive(
        st.sampled_from([("a", 3), ("lambda", -2), ("7", 7), ("2 mm", 0.002)]), sums, max_leaves=12
    )
)
def test_an_expression_has_the_value_of_its_parts(pair):
    value = Expression.parse(pair[0]).evaluate({"a": 3, "lambda": -2}, units.to_si)
    assert value == pytest.approx(pair[1], abs=1e-9)


@given(
    st.lists(st.sampled_from([*"a1()+-*/^.,[]_'", " ", "sqrt", "mm", "9e99", "**", "if", "0"])).map(
        "".join
    )
)
def test_any_text_is_arithmetic_or_is_refused(text):
    with suppress(ValueError):
        expression = Expression.parse(text)
        assert np.isfinite(expression.evaluate(dict.fromkeys(expression.names, 2.0), units.to_si))


@given(
    st.integers(1, 5), st.integers(1, 9), st.sampled_from([50, 75, 400 + 3j]), st.integers(0, 99)
)
def test_a_touchstone_file_reads_back_as_it_was_written(tmp_path, ports, points, z0, seed):
    rng, path = np.random.default_rng(seed), tmp_path / f"a.s{ports}p"
    s = rng.uniform(-0.4, 0.4, (points, ports, ports, 2)) @ [1, 1j]
    write_touchstone(
        path, written := Response.of(1e9 * rng.uniform(0.1, 2, points).cumsum(), s, z0), []
    )
    read = read_touchstone(path).response
    for name in ("frequencies_hz", "s", "z0"):
        assert getattr(read, name) == pytest.approx(getattr(written, name))


@given(st.lists(st.tuples(st.integers(0, 119), st.binary(max_size=3)), min_size=1, max_size=3))
def test_a_damaged_touchstone_file_is_read_or_explained(tmp_path, changes):
    content = bytearray(
        b"! a\n# GHz S MA R 50\n"
        + b"".join(b"%d 0.1 10 0.9 -20 0.9 -20 0.1 10\n" % n for n in (1, 2, 3))
    )
    for at, new in changes:
        content[at : at + 1] = new
    (tmp_path / "a.s2p").write_bytes(content)
    with suppress(InputError):
        assert np.isfinite(read_touchstone(tmp_path / "a.s2p").response.s).all()
