import haulwatt
from haulwatt import reproducing as paper


def test_reproduce_tells_like_for_like_from_context():
    table = haulwatt.reproduce(time_limit=8).set_index("case")
    corridor = table[table["like_for_like"]]
    assert (
        corridor["simulated"].tolist()
        == corridor["paper_cost"].tolist()
        == [516, 532, 475, 502, 551]
    )
    assert corridor["layout"].tolist() == corridor["paper_layout"].tolist()
    assert table["holds"].all()
    text = paper.text([paper.Row(*row) for row in table.reset_index().itertuples(index=False)])
    assert "sioux-falls is not like for like" in text


def test_chicago_has_the_papers_settings(shared):
    network, tasks = shared / "data/tntp/ChicagoSketch_net.tntp", shared / "bench/chicago-300.csv"
    ours, bench = paper._chicago(network, tasks), haulwatt.load_scenario(tasks.with_suffix(".toml"))
    assert (ours.tasks, ours.fleet, ours.charging, ours.costs) == (
        bench.tasks, bench.fleet, bench.charging, bench.costs,
    )  # fmt: skip
    assert len(paper._chicago(network, None).tasks) == 300


def test_the_page_has_the_tables_and_figures_beside_the_published_numbers(tmp_path):
    table = haulwatt.reproduce(time_limit=3, folder=tmp_path)
    page = (tmp_path / "paper.html").read_text(encoding="utf-8")
    for title in ("Table 3", "Table 4", "Table 5: case 5", "Table 7", "Figure 6", "Figure 8"):
        assert title in page
    evolved = table["cost"].notna().iloc[-1]  # a slow machine may give the GA too little time
    assert ("Figure 13" in page, page.count("<svg")) == (evolved, 4 + evolved)
    first_task = "".join(f"<td>{cell}</td>" for cell in (1, 5, "b", 7, 7, 130, "b", 7, 7))
    assert first_task in page
