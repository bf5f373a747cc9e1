"""The JSON that `poolnash equilibria --json` prints."""

from typing import Any

from poolnash.models.games.mixed import MixedEquilibria
from poolnash.models.strategies import Profile
from poolnash.pipeline.equilibria.epsilon import Epsilon
from poolnash.pipeline.equilibria.findings import Findings
from poolnash.pipeline.verdicts import verdict_of


def document(findings: Findings, epsilon: Epsilon | None, mixed: MixedEquilibria | None) -> dict[str, Any]:
    game = findings.game
    result: dict[str, Any] = {
        "players": game.players,
        "strategies": game.strategies,
        "pure": [_equilibrium(findings, profile) for profile in findings.equilibria],
        "deleted": [
            {
                "round": deletion.round,
                "genco": game.players[deletion.player],
                "strategy": game.strategies[deletion.player][deletion.strategy],
                "by": game.strategies[deletion.player][deletion.by],
            }
            for deletion in findings.deletions
        ],
        "unknown": game.unknown.sum(),
        "nearest": None if findings.nearest is None else _near(findings, findings.nearest),
    }
    if epsilon is not None:
        result["near"] = [_near(findings, profile) for profile in findings.near(epsilon)]
    if mixed is not None:
        result["mixed"] = [
            {
                "probabilities": list(equilibrium.probabilities),
                "profit": dict(
                    zip(findings.gencos, findings.expected_profit(equilibrium.probabilities), strict=True)
                ),
                "regret": equilibrium.regret,
            }
            for equilibrium in mixed.found
        ]
        result["mixed_complete"] = mixed.complete
    return result


def _profile(findings: Findings, profile: Profile) -> dict[str, Any]:
    entry = {
        "profile": findings.game.labels(profile),
        "profit": dict(zip(findings.gencos, findings.profit[profile], strict=True)),
        "confirmed": findings.deviations_known[profile],
    }
    if findings.study is not None:
        entry["unproven"] = findings.unproven(profile)
        entry["stress"] = verdict_of(findings.study, tuple(findings.game.labels(profile))).to_json()
    return entry


def _equilibrium(findings: Findings, profile: Profile) -> dict[str, Any]:
    return _profile(findings, profile) | {"dominated_by": findings.dominated_by.get(profile)}


def _near(findings: Findings, profile: Profile) -> dict[str, Any]:
    regret = dict(zip(findings.game.players, findings.regret[profile], strict=True))
    return _profile(findings, profile) | {"regret": regret}
