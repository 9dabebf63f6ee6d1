"""The few findings that a failing plan's others mostly follow from."""

from haulwatt.validation.findings import MISMATCHES, Finding
from haulwatt.validation.result import Result

CAUSES_MARKED = 5


def first_causes(result: Result) -> list[Finding]:
    """Return the first finding of each truck or place. Broken rules come before wrong figures."""
    timed = [finding for finding in result.findings if finding.time is not None]
    broken = [finding for finding in timed if finding.kind not in MISMATCHES]
    # A station without a pile is already named by the truck that comes to it.
    seen = {(finding.time, finding.place) for finding in broken if finding.truck}
    first: dict[tuple[str | None, str | None], Finding] = {}
    for finding in sorted(broken or timed, key=lambda finding: finding.time or 0.0):
        if finding.truck:
            first.setdefault((finding.truck, None), finding)
        elif (finding.time, finding.place) not in seen:
            first.setdefault((None, finding.place), finding)
    return list(first.values())[:CAUSES_MARKED]
