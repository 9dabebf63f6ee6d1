"""The few findings that a failing plan's others mostly follow from."""

from haulwatt.validation.findings import MISMATCHES, Finding
from haulwatt.validation.result import Result

CAUSES_MARKED = 5


def first_causes(result: Result) -> list[Finding]:
    """The earliest trucks to go wrong, each once. Broken rules come before wrong figures."""
    timed = [f for f in result.findings if f.truck is not None and f.time is not None]
    broken = [finding for finding in timed if finding.kind not in MISMATCHES]
    first: dict[str | None, Finding] = {}
    for finding in sorted(broken or timed, key=lambda finding: finding.time or 0.0):
        first.setdefault(finding.truck, finding)
    return list(first.values())[:CAUSES_MARKED]
