"""A MILP with many units: their LP is nearly whole, so they are rounded rather than branched on."""

from dataclasses import replace

from poolnash.models.arrays import Floats, Ints
from poolnash.models.options import SolverName
from poolnash.models.solver import live_lp, solve_milp
from poolnash.models.solver.diving import Dive, is_whole
from poolnash.models.solver.program import MilpLimits, MilpResult, Program

_WORTH_ROUNDING = 3000  # commitments to decide


def solve_in_two_steps(
    program: Program, online: Ints, size: Floats, solver: SolverName, limits: MilpLimits, start: Floats | None
) -> MilpResult:
    """Branch on the other integers, for a bound, and then round `online` [unit, hour].

    The bound is proven, but the solution may fall short of it by more than the gap in `limits`.
    """
    if (program.lower[online] < program.upper[online]).sum() < _WORTH_ROUNDING:
        return solve_milp(program, solver, limits, start)
    integer = program.integer.copy()
    integer[online] = False
    relaxed = replace(program, integer=integer)
    result = solve_milp(relaxed, solver, limits, start)
    if result.x is None:
        return result
    lp = live_lp(relaxed.with_integers_fixed(result.x), solver)
    dive, solution, least = (
        Dive(lp, online, size, None),
        lp.solve(),
        program.value(result.x) - limits.absolute_gap,
    )
    while solution is not None and not is_whole(solution.x[online]):
        solution = dive.round_several(solution, max(solution.objective - least, 0.1 * limits.absolute_gap))
    return solve_milp(program, solver, limits, start) if solution is None else replace(result, x=solution.x)
