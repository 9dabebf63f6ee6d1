"""A result as JUnit XML, one test case per kind of check."""

import re
from xml.etree import ElementTree as xml

from haulwatt.scenarios.plan import Truck
from haulwatt.sim.replay import charges
from haulwatt.validation.findings import AS_DRIVEN, CHECKS
from haulwatt.validation.period.roster import wrong_form
from haulwatt.validation.result import Result

NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def junit_xml(result: Result, plan_name: str) -> str:
    failed = {finding.kind for finding in result.findings}
    nightly = result.scenario.has_night_piles
    checks = {kind: promise for kind, promise in CHECKS.items() if nightly or kind != "night"}
    if result.scenario.as_driven:
        checks["night"] = AS_DRIVEN
    skipped = {
        kind: why for kind, why in _not_run(result).items() if kind in checks.keys() - failed
    }
    counts = {"tests": str(len(checks)), "failures": str(len(failed)), "errors": "0"}
    counts["skipped"] = str(len(skipped))
    name = f"haulwatt.{result.scenario.name}.{plan_name}"
    root = xml.Element("testsuites", counts)
    suite = xml.SubElement(root, "testsuite", counts, name=name)
    for kind, promise in checks.items():
        case = xml.SubElement(suite, "testcase", classname=name, name=promise)
        if messages := [finding.message for finding in result.findings if finding.kind == kind]:
            failure = xml.SubElement(case, "failure", type=kind, message=messages[0])
            failure.text = "\n".join(messages)
        elif kind in skipped:
            xml.SubElement(case, "skipped", message=skipped[kind])
    xml.indent(root)
    text = NOT_IN_XML.sub("\ufffd", xml.tostring(root, encoding="unicode"))
    return f'<?xml version="1.0" encoding="utf-8"?>\n{text}\n'


def _not_run(result: Result) -> dict[str, str]:
    """Return the checks that could not be made in full, each with the reason."""
    plan = result.plan
    if wrong_form(result.scenario, plan):
        return dict.fromkeys(CHECKS, "The plan has the wrong form, so it was not replayed.")
    reasons: dict[str, str] = {}
    if result._trace.dead_ends:
        why = "A truck could not finish its route, as no road leads on."
        reasons |= dict.fromkeys(("battery", "deadline", "night", "prediction"), why)
    trucks = [*plan.trucks, *(truck for day in plan.days for truck in day.trucks)]
    if not any(map(_predicts, trucks)):
        reasons["prediction"] = "The plan predicts no time or charge."
    if not plan.cost and plan.solver.get("bound") is None:
        reasons["cost"] = "The plan predicts no cost."
    return reasons


def _predicts(truck: Truck) -> bool:
    parts = [*truck.stops, *(charge for _, _, charge in charges(truck))]
    return bool(truck.expect) or any(part.expect for part in parts)
