import pytest
from foreign_files import imported, matpower, refusal
from pytest import approx


@pytest.mark.parametrize(
    "code",
    [
        "mpc.bus(:, [PD, QD]) = mpc.bus(:, [PD, QD]) / 1e3;",
        "mpc.gen(2, :) = [];",
        "mpc.baseMVA = 50/3;",
        "mpc = scale_load(2, mpc);",
        "[mpc.bus, mpc.gen] = deal(a, b);",
        "mpc.('bus')(2, 3) = 5;",
        "if dry, mpc.gencost = [2 0 0 2 1 0; 2 0 0 2 1 0]; end",
        "for k = 1:2 mpc.bus(k, 3) = 0; end",
        "eval('mpc.bus(2, 3) = 5');",
        "halve_the_loads",
    ],
)
def test_code_that_may_change_the_data_is_refused_with_its_line(tmp_path, code):
    message = refusal(tmp_path, matpower() + code)
    assert "has code that may change its data" in message and "line 19 `" in message


@pytest.mark.parametrize(
    "code",
    ["define_constants;", "Vbase = mpc.bus(1, 10) * 1e3;", "mpc.A = sparse(2, 2);", "disp('mpc.bus = 1')"],
)
def test_any_other_code_is_named(tmp_path, code):
    case = imported(tmp_path, matpower() + code)
    assert case.cost() == approx(1400) and code.rstrip(";") in case.note("not run")


def test_the_matrices_of_version_one_are_guarded_too(tmp_path):
    source = matpower().replace("function mpc", "function [baseMVA, bus, gen]").replace("mpc.", "")
    assert imported(tmp_path / "a", source).cost() == approx(1400)
    assert "may change its data" in refusal(tmp_path / "b", source + "bus(:, 3) = bus(:, 3) / 1e3;")
