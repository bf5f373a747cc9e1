import pytest
from foreign_files import branch, imported, linear, matpower, refusal
from pytest import approx


def with_dcline(ends="7 20", status=1, least=0, most=50, loss0=0, loss1=0, **matrices):
    """Beside a line of 20 MW, from 80 MW at 10 to a load of 100 MW whose own unit costs 30."""
    row = f"{ends} {status} 0 0 0 0 1 1 {least} {most} 0 0 0 0 {loss0} {loss1}"
    return matpower(branch=[branch(7, 20, rating=20)], dcline=[row], **matrices)


@pytest.mark.parametrize(
    ("source", "cost"),
    [
        (with_dcline(), 70 * 10 + 30 * 30),
        (with_dcline() + "mpc = toggle_dcline(mpc, 'on');", 70 * 10 + 30 * 30),
        (with_dcline(status=0), 20 * 10 + 80 * 30),
        (with_dcline(loss0=1, loss1=0.1), 70 * 10 + 36 * 30),
        (with_dcline(ends="20 7", least=-40), 60 * 10 + 40 * 30),
        (with_dcline(ends="20 7", least=5), 15 * 10 + 85 * 30),
        (with_dcline(dclinecost=[linear(4)]), 70 * 10 + 30 * 30 + 50 * 4),
        (with_dcline(most="Inf"), 80 * 10 + 20 * 30),
    ],
)
def test_a_dc_line_is_a_link(tmp_path, source, cost):
    assert imported(tmp_path, source).cost() == approx(cost)


def test_limits_in_the_wrong_order_are_refused(tmp_path):
    assert "(mpc.dcline row 1), column Pmin: found 60" in refusal(tmp_path, with_dcline(least=60))
