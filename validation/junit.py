"""A result as JUnit XML, one test case per kind of check."""

import re
from xml.etree import ElementTree as xml

from haulwatt.validation.findings import CHECKS
from haulwatt.validation.result import Result

NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def junit_xml(result: Result) -> str:
    failed = {finding.kind for finding in result.findings}
    nightly = result.scenario.fleet.home_every_night
    checks = {kind: promise for kind, promise in CHECKS.items() if nightly or kind != "night"}
    counts = {"tests": str(len(checks)), "failures": str(len(failed)), "errors": "0"}
    name = f"haulwatt.{result.scenario.name}"
    root = xml.Element("testsuites", counts)
    suite = xml.SubElement(root, "testsuite", counts, name=name)
    for kind, promise in checks.items():
        case = xml.SubElement(suite, "testcase", classname=name, name=promise)
        if messages := [finding.message for finding in result.findings if finding.kind == kind]:
            failure = xml.SubElement(case, "failure", type=kind, message=messages[0])
            failure.text = "\n".join(messages)
    xml.indent(root)
    text = NOT_IN_XML.sub("\ufffd", xml.tostring(root, encoding="unicode"))
    return f'<?xml version="1.0" encoding="utf-8"?>\n{text}\n'
