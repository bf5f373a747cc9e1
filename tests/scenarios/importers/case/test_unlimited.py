from foreign_files import branch, gen, imported, linear, matpower
from pytest import approx


def test_an_unlimited_generator_serves_the_highest_hour_of_a_load_shape(tmp_path):
    (tmp_path / "shape.csv").write_text("hour,factor\n1,1\n2,5\n")
    source = matpower(gen=[gen(7, "Inf"), gen(20, 200)])
    case = imported(tmp_path, source, load_shape=str(tmp_path / "shape.csv"))
    assert case.cost() == approx(6000) and case.note("Unlimited capacity").endswith("G1")


def test_an_unlimited_seller_and_buyer_fill_the_line_between_them_with_a_warning(tmp_path):
    source = matpower(gen=[gen(7, "Inf"), gen(20, 0, least="-Inf")], branch=[branch(7, 20, rating=9000)])
    case = imported(tmp_path, source)
    assert case.cost() == approx(9000 * 10) and case.note("decide the result")


def test_an_unlimited_seller_whose_cost_rises_stops_at_an_unlimited_buyers_price(tmp_path):
    source = matpower(
        gen=[gen(7, "Inf"), gen(20, 0, least="-Inf")], gencost=["2 0 0 3 0.001 10 0", linear(30)]
    )
    assert imported(tmp_path, source).clear().dispatch.output_mw.sum() == approx(10_000)
