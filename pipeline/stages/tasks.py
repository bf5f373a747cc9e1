"""What the stages ask of a worker. Workers import this module, so it leaves out the store."""

import time
from dataclasses import dataclass

from poolnash.models.audit.clearing import audit_clearing
from poolnash.models.outcome import Clearing, Status
from poolnash.models.simulation.iteration import Iteration, Offers, Schedule, publish
from poolnash.models.simulation.self_schedule import self_schedule
from poolnash.models.strategies import Profile, Strategies
from poolnash.pipeline.running.desk import Desk

_FAULTS_NAMED = 3


@dataclass(frozen=True)
class TimedClearing:
    clearing: Clearing
    solve_s: float
    cpu_s: float


def respond(desk: Desk, genco: int, last: Iteration) -> tuple[Schedule, float]:
    """A GENCO's self-schedule, and the seconds that it took."""
    started_s = time.perf_counter()
    return self_schedule(desk.market, desk.options, genco, last), time.perf_counter() - started_s


def clear_offers(desk: Desk, offers: Offers) -> Iteration:
    return publish(desk.market, offers, desk.auction().clear_offers(offers.offered_mw))


def clear_profile(desk: Desk, strategies: Strategies | None, profile: Profile) -> TimedClearing:
    """Clear and audit a profile, or with no strategies the competitive market."""
    started_s, started_cpu_s = time.perf_counter(), time.process_time()
    caps = strategies.caps(profile) if strategies else ()
    clearing = desk.auction(strategies).clear(caps)
    if clearing.dispatch is not None and (faults := audit_clearing(desk.market, clearing, caps)):
        named = "; ".join(map(str, faults[:_FAULTS_NAMED]))
        clearing = Clearing(Status.FAILED, reason=f"The audit found {len(faults)} fault(s): {named}")
    return TimedClearing(clearing, time.perf_counter() - started_s, time.process_time() - started_cpu_s)
