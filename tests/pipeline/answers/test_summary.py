import html

from small_studies import ODD_NAMES, duopoly, oddly_named, partial, swept, without_equilibrium

from poolnash.pipeline import open_study

EQUILIBRIA = "2 (1 beaten, 1 not beaten; stress test: 2 untested)"


def test_show_prints_what_a_study_shows_in_python(poolnash):
    shown = poolnash("show", duopoly()).stdout
    assert shown.strip() == repr(open_study(duopoly()))
    assert f"{EQUILIBRIA}; mean price 18.18 to 24.00, competitive 18.18" in shown
    assert "A: low and high" in shown


def test_a_partial_store_shows_what_is_missing(tmp_path):
    shown = repr(open_study(partial(tmp_path)))
    assert "3 solved, 1 pending" in shown
    assert "2 unconfirmed" in shown


def test_a_study_without_an_equilibrium_says_so(tmp_path):
    assert "Pure equilibria  none\n" in repr(open_study(without_equilibrium(tmp_path)))


def test_a_swept_store_has_a_line_for_each_point_that_is_left(poolnash):
    shown = poolnash("show", swept(), "--where", "demand_scale=1").stdout
    assert f"cost_scale=0.5: {EQUILIBRIA}; mean price 9.09 to 12.27" in shown
    assert shown.count(EQUILIBRIA) == 2


def test_names_stay_text_in_the_terminal_and_in_a_notebook(poolnash):
    shown, page = poolnash("show", oddly_named()).stdout, open_study(oddly_named())._repr_html_()
    assert all(name in shown and html.escape(name) in page for name in ODD_NAMES)
    assert "<img" not in page
    assert "2 of 2 iterations" in shown
