from pathlib import Path

import pytest

from filterdesigner.errors import InputError
from filterdesigner.project import editing, examples
from filterdesigner.project.file import ProjectFile
from tests.support import IRIS, PROBLEM, python_project

CLEAN = ProjectFile(PROBLEM + IRIS, Path())


def changed(old, new):
    assert old in CLEAN.text
    return ProjectFile(CLEAN.text.replace(old, new, 1), Path())


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("min = 9", "mni = 9", ["W1", "'mni'", "did you mean 'min'"]),
        ("[sweep]", "[sweeep]", ["did you mean 'sweep'"]),
        ("budget =", "Budget =", ["optimizer", "did you mean 'budget'"]),
        ("population =", "populaton =", ["optimizer.smeafo", "did you mean 'population'"]),
        ("cavities =", "cavitys =", ["simulator", "did you mean 'cavities'"]),
        ('"smeafo"', '"smeafoo"', ["engine", "did you mean 'smeafo'"]),
        ('"iris"', '"pyhton"', ["kind", "did you mean 'python'"]),
        ("min = 9", "min = 15", ["W1", "min 15 is above max 14"]),
        ("start = 7", "start = 11", ["W2", "start 11 is outside the bounds 5 to 10"]),
        ("start = 7", "step = 20", ["W2", "step", "fewer than two"]),
        ("min = 9", 'min = "9 GHz"', ["W1", "min", "length unit"]),
        ("min = 9", "min = nan", ["W1", "min", "cannot read"]),
        ('name = "W2"', 'name = "W1"', ["'W1' is used twice"]),
        ('"9.2 GHz"', '"12 GHz"', ["goal 2", "band", "outside the sweep 9–11 GHz"]),
        ('"9.2 GHz"', '"8 GHz"', ["goal 2", "band", "below its start"]),
        ('"S21"', '"S31"', ["goal 2", "port 3"]),
        ('"S21"', '"S01"', ["goal 2", "unknown response"]),
        ('"S21"', '"Z11"', ["goal 2", "unknown response"]),
        ('"-12 dB"', "-12", ["goal 2", "below", "write '-12 dB'"]),
        ('below = "-12 dB"', "", ["goal 2", "'below' or 'above'"]),
        ('"-12 dB"', '"-12 dB"\nminimize = true', ["only one goal"]),
        ("points = 21", "points = 1000000000", ["sweep", "points", "at most 100001"]),
        ("points = 21", "points = 2.5", ["points", "whole number"]),
        ("budget = 30", "budget = 0", ["budget", "at least 1"]),
        ("max = 14", "max = 24", ["apertures", "W1 needs up to 24 mm", "22.86 mm wide"]),
        ("min = 14", "min = -1", ["cavities", "L can be -1 mm"]),
        ('["L", "L"]', '["L"]', ["cavities", "3 apertures need 2 cavities"]),
        ('["L", "L"]', '["L", "LL"]', ["cavities, item 2", "did you mean 'L'"]),
        ('"22.86 mm"', '"15 mm"', ["width", "below 9.993 GHz"]),
        ('"2 mm"', "2", ["thickness", "needs a unit"]),
        ("format = 1", "format = 2\nnovelty = 1", ["format 2", "newer", "update"]),
        ('"9 GHz"', "9 GHz", ["line 28", "in quotes"]),
    ],
)
def test_bad_input_names_the_field_and_the_cause(old, new, words):
    with pytest.raises(InputError) as error:
        _ = changed(old, new).project
    assert [word for word in words if word not in str(error.value)] == []


def test_a_misspelt_key_is_reported_once():
    with pytest.raises(InputError) as error:
        _ = changed("min = 9", "mni = 9").project
    assert [issue.location for issue in error.value.issues] == [("variables", 0, "mni")]


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ('"9 GHz"', '"9ghz"'),
        ('"9 GHz"', "9e9"),
        ('"9.9 GHz"', '"9900 MHz"'),
        ('"S11"', '"s11"'),
        ('"-15 dB"', '"−15dB"'),
        ("min = 9", 'min = "9000 µm"'),
        ('unit = "mm"', 'unit = "MM"'),
        ('"iris"', '"Iris"'),
        ("[sweep]", "[[sweep]]"),
    ],
)
def test_other_spellings_mean_the_same(old, new):
    assert changed(old, new).project == CLEAN.project


def test_setting_values_touches_nothing_else():
    edited = CLEAN.with_values({("variables", 0, "start"): 12, ("variables", 2, "step"): 0.5})
    expected = CLEAN.text.replace("start = 11 ", "start = 12 ")
    assert edited.text == expected.replace("start = 17\n", "start = 17\nstep = 0.5\n")


def test_comments_stay_with_their_tables_when_rows_come_and_go():
    row = {"name": "X", "min": 1, "max": 2}
    added = CLEAN.edited(lambda document: editing.add_row(document, ("variables",), row))
    assert 'start = 17\n\n[[variables]]\nname = "X"' in added.text
    assert "max = 2\n\n# The frequencies.\n[sweep]" in added.text
    assert added.edited(lambda d: editing.remove_row(d, ("variables",), 3)).text == CLEAN.text


def test_a_second_segment_turns_the_sweep_into_a_list():
    row = {"start": "12 GHz", "stop": "13 GHz", "points": 3}
    edited = CLEAN.edited(lambda document: editing.add_row(document, ("sweep",), row))
    assert [segment.points for segment in edited.project.sweep] == [21, 3]


@pytest.mark.parametrize(
    "change",
    [
        lambda document: editing.remove_row(document, ("variables",), 0),
        lambda document: [editing.remove_row(document, ("variables",), 0) for _ in range(3)],
        lambda document: editing.put(document, ("variables", 0, "start"), None),
        lambda document: editing.put(document, ("variables",), [{"name": "X"}]),
    ],
)
def test_no_edit_loses_a_comment(change):
    text = CLEAN.edited(change).text
    assert [text.count(c) for c in ("# The dimensions.", "# from a chart")] == [1, 1]
    assert "# The frequencies.\n" in text[: text.index("[sweep]")]


def test_a_table_added_among_dotted_keys_leaves_them_alone():
    file = ProjectFile("optimizer.seed = 1 # mine\noptimizer.budget = 5\n", Path())
    edited = file.with_values({("optimizer", "smeafo", "population"): 9})
    assert edited.data == {"optimizer": {"seed": 1, "budget": 5, "smeafo": {"population": 9}}}
    assert "# mine" in edited.text


def test_missing_tables_are_made():
    edited = CLEAN.with_values({("optimizer", "sqp", "restart"): False, ("description",): "é"})
    assert (edited.project.optimizer.sqp.restart, edited.project.description) == (False, "é")


def test_saving_elsewhere_keeps_relative_paths_working(tmp_path):
    (tmp_path / "a").mkdir()
    file = python_project(tmp_path / "a")
    assert file.moved_to(tmp_path / "up.toml").project.simulator.file == "a/model.py"
    file.moved_to(tmp_path / "b" / "aside.toml").require_files()


def test_saving_beside_a_file_makes_its_path_relative(tmp_path):
    file = python_project(tmp_path).with_values({("simulator", "file"): str(tmp_path / "model.py")})
    unsaved = ProjectFile(file.text, tmp_path / "elsewhere")
    assert unsaved.moved_to(tmp_path / "new.toml").project.simulator.file == "model.py"


def test_a_missing_script_is_named(tmp_path):
    file = python_project(tmp_path)
    (tmp_path / "model.py").unlink()
    with pytest.raises(InputError, match=r"simulator\.file: .*model\.py does not exist"):
        file.require_files()


def test_copying_the_examples_keeps_the_users_changes(tmp_path):
    assert examples.copy_examples(tmp_path) == []
    (tmp_path / "wr3-iris.toml").write_text("mine")
    assert examples.copy_examples(tmp_path) == [tmp_path / "wr3-iris.toml"]
    assert (tmp_path / "wr3-iris.toml").read_text() == "mine"
