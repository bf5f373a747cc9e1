"""The strategies' caps on energy."""

from poolnash.models.formulation.problem import Problem


def add_cap(problem: Problem, genco: int, hours: range) -> int:
    """Limit a GENCO's energy in some hours. Returns the row, whose bound each clearing sets."""
    energy_mwh = problem.market.period_h * problem.production_mw(genco, hours)
    return problem.model.add_constr(energy_mwh <= 0).idx
