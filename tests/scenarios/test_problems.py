from poolnash.scenarios.problems import Problems, nearest

NAMES = [f"unit-{number:05}" for number in range(10_000)]


def test_a_slip_at_either_end_is_found_among_many_names():
    assert [nearest(word, NAMES) for word in ("Unit_04321", "nit-04321", "unit-04321x")] == ["unit-04321"] * 3


def test_only_the_first_unknown_names_get_a_suggestion():
    problems = Problems()
    assert [bool(problems.remedy("x", ["y"])) for _ in range(50)] == [True] * 40 + [False] * 10
