import pytest

from filterdesigner.project import pasting


@pytest.mark.parametrize(
    "text",
    [
        "L1\t0.5\t2\nL2\t1\t3\n",
        "\ufeffL1\t0,5\t2\r\nL2\t1\t3\r\n\t\t\r\n",
        "L1;0,5;2\nL2;1;3",
        'L1, 0.5, 2\n"L2",1,3',
    ],
)
def test_cells_as_spreadsheets_copy_them(text):
    rows = [[pasting.typed(cell) for cell in row] for row in pasting.cells(text)]
    assert rows == [["L1", 0.5, 2], ["L2", 1, 3]]


def test_one_column_of_decimal_commas_stays_one_column():
    assert pasting.cells("0,5\n1,25\n2\n") == [["0,5"], ["1,25"], ["2"]]


def test_a_blank_cell_keeps_its_row():
    assert pasting.cells("\n1.5\n") == [[""], ["1.5"]]


def test_headings_place_the_columns_and_lend_their_units():
    rows = pasting.cells("My filter\nMax (um)\tNotes\tNAME\n520\twide\tL1\n1 mm\t\tL2")
    found = pasting.under_headings(rows, {"name": 0, "max": 3})
    assert found == [{3: "520 um", 0: "L1"}, {3: "1 mm", 0: "L2"}]
    assert pasting.under_headings(rows[2:], {"name": 0, "max": 3}) is None


def test_items_of_a_list():
    assert pasting.items("W1,W2, 0,5 mm; L1,2 mm") == ["W1", "W2", "0,5 mm", "L1", "2 mm"]
