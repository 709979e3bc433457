import re

import pytest

import harmonic_tension as ht
from harmonic_tension.views.pages.score_page import score_page


@pytest.fixture
def open_page(browser, tmp_path):
    """Fails if the page logs an error or asks for anything but itself."""
    page, problems = browser.new_context(offline=True).new_page(), []
    page.on("pageerror", lambda error: problems.append(error))
    page.on("console", lambda message: message.type == "error" and problems.append(message.text))
    page.on(
        "request", lambda request: re.search("page.html$|^data:", request.url) or problems.append(request.url)
    )

    def show(name, data, model="invariant", **options):
        (tmp_path / name).write_bytes(data if isinstance(data, bytes) else data.encode())
        (tmp_path / "page.html").write_text(score_page(tmp_path / name, ht.load(model), model, **options))
        page.goto((tmp_path / "page.html").as_uri())
        return page

    yield show
    page.context.close()
    assert problems == []
