"""The strategies' caps on energy."""

from poolnash.models.formulation.problem import Problem


def add_cap(problem: Problem, genco: int, hours: range) -> int:
    """Limit a GENCO's energy in some hours. Returns the row, whose bound each clearing sets."""
    return problem.model.add_constr(problem.production_mw(genco, hours) <= 0).idx
