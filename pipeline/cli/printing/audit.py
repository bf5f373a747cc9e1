"""What `poolnash audit` prints."""

from poolnash.pipeline.cli.printing.console import results
from poolnash.pipeline.trust.audit import Audit

_FAULTS_SHOWN = 40


def print_audit(found: Audit) -> None:
    hidden = len(found.faults) - _FAULTS_SHOWN
    for line in [
        *map(str, found.faults[:_FAULTS_SHOWN]),
        *[f"... and {hidden:,} more; --json lists them all."] * (hidden > 0),
        found.summary,
        *(f"Not checked: {limit}" for limit in found.unchecked),
    ]:
        results.print(line, soft_wrap=True)
