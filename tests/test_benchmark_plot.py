"""The benchmarks' plot of cost over time."""

from benchmarks import publish
from benchmarks.cases import CASES


def test_the_legend_names_a_tool_whose_first_seed_found_no_plan(monkeypatch, tmp_path):
    found, none = {"cost": 90, "history": [[1, 100]]}, {"cost": None, "history": []}
    runs = {}
    for peer in (case for case in CASES if case.tool == "or_tools"):
        runs[peer._replace(tool="search")] = [found, found]
        runs[peer] = [none, found, found]
    saved = []
    monkeypatch.setattr(publish.Figure, "savefig", lambda figure, *_, **__: saved.append(figure))

    publish.plot(runs, tmp_path / "plot.png")

    legends = [[text.get_text() for text in axes.get_legend().texts] for axes in saved[0].axes]
    assert legends == [["haulwatt", "OR-Tools"]] * 2
