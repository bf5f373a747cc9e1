import pytest
from scenario_files import LINES, load

from poolnash.scenarios.names import respellings


@pytest.mark.parametrize(
    "pair",
    [
        ("north", "ｎｏｒｔｈ"),
        ("Nord-Est", "nord est"),
        ("Peñón", "Penon"),
        ("A1", "А1"),
        ("007", "7"),
        ("7", "7.0"),
    ],
)
def test_names_that_look_alike_are_paired(pair):
    assert list(respellings(pair)) == [pair[::-1]]


def test_names_that_differ_are_not():
    assert not list(respellings(["1-1", "11", "10", "1", "北", "南", "か", "が", "कर", "कार", "+", "-"]))


def test_a_bus_in_full_width_letters_is_doubted_however_many_lines_it_has(tmp_path, caplog):
    load(tmp_path, lines=LINES + "b,ｎｏｒｔｈ,south,0,1,\nc,ｎｏｒｔｈ,south,0,1,\n")
    assert "'ｎｏｒｔｈ' and 'north' count as two buses" in caplog.text
