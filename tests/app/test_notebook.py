"""Answers as tables in a notebook, and the example notebook."""

import json
from pathlib import Path

import haulwatt
from tests.yard import LOG, yard

NOTEBOOK = Path(__file__).parents[2] / "docs" / "corridor.ipynb"


def test_the_notebook_runs_and_shows_tables():
    names, shown = {}, []
    for cell in json.loads(NOTEBOOK.read_text())["cells"]:
        if cell["cell_type"] == "code":
            *statements, last = cell["source"]
            exec("".join(statements), names)
            shown.append(eval(last, names))
    best, stressed, _, other, price = shown
    assert all("<table>" in answer._repr_html_() for answer in (best, stressed, other))
    assert best.ok and other.ok and price >= 0
    assert names["site"] not in [station.site for station in other.plan.stations]


def test_a_comparison_and_its_vehicles_show_as_tables_whose_names_stay_text(tmp_path):
    found = haulwatt.compare(yard(tmp_path, LOG.replace("V1", "<i>V1")), time_limit=30)
    assert "<th>shared out anew</th>" in found._repr_html_()
    assert "<td>&lt;i&gt;V1</td>" in found.planned._repr_html_()
