import pytest

from tests.app.reporting.browsing import opened


def test_the_playground_follows_its_sliders(browser, cli, tmp_path):
    cli("queue", "--playground", tmp_path / "p.html")
    with opened(browser, tmp_path / "p.html") as page:
        page.fill("#piles", "2")
        page.fill("#rate", "3")
        assert page.inner_text("#wait-theory") == "38.6 min"
        page.evaluate("for (let day = 0; day < 4000; day++) advance(now + 1440); paint()")
        assert float(page.inner_text("#wait").split()[0]) == pytest.approx(38.6, rel=0.2)
        page.fill("#rate", "5")
        assert "never settles" in page.inner_text("#load")
