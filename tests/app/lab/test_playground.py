import math
from pathlib import Path

import numpy as np
import pytest

from haulwatt.lab import experiment
from haulwatt.sim.lab import serve
from tests.app.reporting.browsing import opened


@pytest.fixture(scope="module")
def tab(browser):
    with opened(browser, Path(experiment.__file__).with_name("playground.html")) as page:
        page.click("#pause")
        yield page


@pytest.fixture
def page(tab):
    tab.evaluate("document.querySelector('form').reset(); pause(true); reset()")
    return tab


def choose(page, discipline="fcfs", **sliders):
    for name, value in sliders.items():
        page.fill(f"#{name.replace('_', '-')}", str(value))
    page.select_option("#discipline", discipline)


def run_for(page, hours):
    page.evaluate("(hours) => { advance(run.now + 60 * hours); paint(); }", hours)


def figure(page, name):
    return float(page.inner_text(f"#{name}").split()[0].rstrip("%"))


def test_the_saved_page_pauses_and_resets_by_keyboard(browser, cli, tmp_path):
    cli("queue", "--playground", tmp_path / "p.html")
    with opened(browser, tmp_path / "p.html") as page:
        page.wait_for_function("run.now > 10")
        for key in ["Tab"] * 8 + ["Space"]:  # past the seven settings
            page.keyboard.press(key)
        clock = page.inner_text("#clock")
        page.wait_for_timeout(200)
        assert page.inner_text("#clock") == clock != "Hour 0.0"
        page.keyboard.press("Tab")
        page.keyboard.press("Enter")
        assert (page.inner_text("#clock"), page.inner_text("#served")) == ("Hour 0.0", "0")
        page.get_by_role("button", name="Run").press("Enter")
        page.wait_for_function("run.served > 0")


def test_fixed_times_give_no_wait_up_to_full_load(page):
    for rate, discipline in [(5.9, "fcfs"), (14, "fcfs"), (14, "line-per-pile")]:
        choose(page, discipline, rate=rate, piles=math.ceil(rate / 2), gap_cv=0, charge_cv=0)
        run_for(page, 1000)
        assert figure(page, "served") == pytest.approx(1000 * rate, abs=1)
        assert [figure(page, name) for name in ("wait", "share", "wait-theory")] == [0, 0, 0]


@pytest.mark.parametrize(
    ("settings", "wait", "share"),
    [
        ({"piles": 2, "rate": 3}, 38.6, 64),  # Erlang C: 9/14 wait, for 60 minutes
        ({"piles": 1, "rate": 1.4, "charge_cv": 0}, 35, 70),  # 0.7 / 0.3 * 30 * (1 + cv^2) / 2
        ({"piles": 1, "rate": 1, "charge_cv": 1.5}, 48.8, 50),
    ],
)
def test_the_simulation_settles_at_the_exact_formulas(page, settings, wait, share):
    choose(page, **settings)
    run_for(page, 60_000)
    assert (figure(page, "wait-theory"), figure(page, "share-theory")) == (wait, share)
    assert "exact" in page.inner_text("#formula")
    assert figure(page, "wait") == pytest.approx(wait, rel=0.08)
    assert figure(page, "share") == pytest.approx(share, abs=2)


def test_a_formula_is_not_called_exact_where_it_is_not(page):
    choose(page, piles=2, rate=3, gap_cv=0)  # half of Erlang C's 38.6
    assert page.inner_text("#wait-theory") == "≈ 19.3 min"
    assert "an approximation" in page.inner_text("#formula")
    choose(page, "shortest-charge", gap_cv=1)
    assert page.inner_text("#wait-theory") == page.inner_text("#share-theory") == "\N{EN DASH}"
    assert "First come, first served gives 38.6 min" in page.inner_text("#formula")


def test_shortest_first_lowers_the_mean_wait_and_the_longest_charges_pay(page):
    mean, longest = {}, {}
    for discipline in ("fcfs", "shortest-charge"):
        choose(page, discipline, piles=2, rate=3.4)
        run_for(page, 5000)
        mean[discipline], longest[discipline] = figure(page, "wait"), figure(page, "long-wait")
    assert mean["shortest-charge"] < 0.6 * mean["fcfs"]
    assert longest["shortest-charge"] > 1.5 * longest["fcfs"]


@pytest.mark.parametrize("discipline", experiment.LAB_DISCIPLINES)
def test_the_same_trucks_wait_as_long_as_in_the_lab(page, discipline):
    choose(page, discipline, piles=4, rate=6.4)
    gaps, charges = np.array(
        page.evaluate(
            "const twin = newRun(readControls());"
            "[twin.gap, twin.charge].map((draw) => range(700).map(draw))"
        )
    )
    arrivals = np.cumsum(gaps) - gaps
    starts = serve(arrivals, charges, 4, discipline)
    run_for(page, 80)
    started = starts <= 80 * 60
    assert figure(page, "served") == started.sum()
    assert figure(page, "wait") == pytest.approx((starts - arrivals)[started].mean(), abs=0.051)
    passed = (np.diff(starts, prepend=0) < 0)[started].mean()
    assert figure(page, "passed") == pytest.approx(100 * passed, abs=0.51)


def test_the_axes_follow_a_growing_queue_until_it_is_stopped(page):
    # Three come each hour and two are served, so 40 wait after 40 hours.
    choose(page, piles=1, rate=3, gap_cv=0, charge_cv=0)
    run_for(page, 40)
    assert "never settles" in page.inner_text("#load")
    assert page.inner_text("#queued") == "40"
    assert page.locator("#chart .x").all_text_contents() == ["18", "24", "30", "36"]
    assert page.locator("#chart .y").all_text_contents() == ["0", "10", "20", "30", "40"]
    assert all(unit in page.text_content("#chart") for unit in ("(hours)", "(trucks)"))
    run_for(page, 6000)
    assert "Stopped at 5000" in page.inner_text("#stopped")


def test_an_interval_appears_after_enough_trucks_and_narrows_around_the_formula(page):
    choose(page, piles=2, rate=3)
    run_for(page, 20)
    assert "±" not in page.inner_text("#wait-interval")
    widths = []
    for hours in (2000, 60_000):
        run_for(page, hours)
        widths.append(float(page.inner_text("#wait-interval").split()[1]))
    assert abs(figure(page, "wait") - 38.6) < widths[1] < widths[0] / 2
