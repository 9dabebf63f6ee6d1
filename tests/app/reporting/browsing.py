from contextlib import contextmanager


@contextmanager
def opened(browser, path):
    """At a phone's width. There must be no error, no request and no sideways scrolling."""
    page, trouble = browser.new_page(viewport={"width": 390, "height": 800}), []
    page.on("console", lambda message: trouble.append(message.text))
    page.on("pageerror", trouble.append)
    page.on("request", lambda request: request.url == path.as_uri() or trouble.append(request.url))
    page.goto(path.as_uri())
    yield page
    assert page.evaluate("document.documentElement.scrollWidth") <= 390
    assert trouble == []
    page.close()


def cells(page, table):
    return [row.split("\t") for row in page.locator(f"{table} tr").all_inner_texts()][1:]
