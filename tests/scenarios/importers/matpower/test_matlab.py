import pytest

from poolnash.models import InputError
from poolnash.scenarios.importers.matpower.matlab import read_script


def cells(script):
    return [row for _, row in script.matrix("a")]


@pytest.mark.parametrize(
    "text",
    [
        "mpc.a = [1 -2; 3e1 4];",
        "mpc.a=[1,-2\n30,+4.]",
        "mpc.a = [ % it's the first; [of two\n 1 -2; % 9 9\n% 9 9;\n\n 30 4;\n];",
        "mpc.a = ...\n[1 ... a remark\n -2; 3D1 4];",
        "%{\nmpc.a = [9];\n%}\nmpc.a = [1 -2; 30 4];\n %{\nmpc.a = [8];\n %}",
        "mpc.names = {'50% ];'; 'it''s'}; mpc.a = [1 -2; 30 4];",
        "function [a, b] = version_one\na = [1 -2; 30 4];\nend",
        "function s = renamed\ns.a = [1 -2; 30 4];",
        "mpc.a = [9]; mpc.a = [1 -2; 30 4];",
    ],
)
def test_every_way_to_write_a_matrix_reads_alike(text):
    script = read_script(text, "case.m")
    assert cells(script) == [[1, -2], [30, 4]]
    assert script.code == []


def test_code_is_listed_by_line_and_changes_nothing():
    text = (
        "mpc.a = [1 ...\n 2];\nmpc.a(:, 1) = mpc.a(:, 1)' / 1e3;\nif x\n  mpc.a = [9 9];\nend\nsystem('rm x')"
    )
    script = read_script(text, "case.m")
    assert cells(script) == [[1, 2]]
    assert list(map(str, script.code)) == [
        "line 3 `mpc.a(:, 1) = mpc.a(:, 1)' / 1e3`",
        "line 4 `if x`",
        "line 5 `mpc.a = [9 9]`",
        "line 7 `system('rm x')`",
    ]


@pytest.mark.parametrize("value", ["[1 2] * 10", "[1 2]'", "[1 2] + [3 4]", "50/3"])
def test_an_expression_is_not_taken_for_its_first_part(value):
    assert read_script(f"mpc.a = {value};", "case.m").literals == {}


def test_a_cell_that_is_no_number_is_named_with_its_line():
    script = read_script("% title\nmpc.a = [\n1 ...\n2;\n3 zeros(1,3);\n];", "case.m")
    with pytest.raises(InputError, match=r"case.m, line 5: mpc.a holds 'zeros\(1'"):
        script.matrix("a")


def test_arithmetic_is_one_cell_and_is_never_worked_out():
    script = read_script("mpc.a = [1 -2 135 / sqrt(3) 4 - 1 2*3 5];", "case.m")
    assert cells(script) == [[1, -2, "135/sqrt(3)", "4-1", "2*3", 5]]


def test_another_variable_is_not_the_case():
    assert cells(read_script("mpc.a = [1]; old.a = [8]; a = [9];", "case.m")) == [[1]]


def test_a_file_that_is_cut_short_says_so():
    with pytest.raises(InputError, match="line 2: a bracket opens and never closes"):
        read_script("mpc.b = 1;\nmpc.a = [1 2;\n3", "case.m")
