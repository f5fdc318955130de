import sys

import pytest

from benchmarks.serve import served
from tests.support import module, tool

PATIENCE_MS = 120_000


@pytest.fixture(scope="session")
def expect():
    expect = module("playwright.sync_api").expect
    expect.set_options(timeout=PATIENCE_MS)
    return expect


@pytest.fixture(scope="module")
def chromium(expect):
    if sys.platform == "win32":
        pytest.skip("would install into the profile folder that all users share")
    tool("chromium")
    with module("scripts.draw_serve").browser() as browser:
        yield browser


@pytest.fixture
def page(chromium, server, request):
    context, errors, requests = chromium.new_context(), [], []
    context.set_default_timeout(PATIENCE_MS)
    context.on("console", lambda message: errors.append(message.text))
    context.on("weberror", lambda failure: errors.append(str(failure.error)))
    context.on("request", lambda sent: requests.append(sent.url))
    if not request.node.get_closest_marker("figures"):  # they would keep a core busy
        context.route("**/estimate", lambda route: route.fulfill(json={}))
    page = context.new_page()
    page.goto(server.address)
    yield page
    context.close()
    assert errors == []
    assert [url for url in requests if not url.startswith((server.address, "data:"))] == []


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with served(tmp_path_factory.mktemp("served")) as running:
        yield running
    assert "Traceback" not in (running.folder / "stderr").read_text()
