import pytest
from playwright.sync_api import expect, sync_playwright

from tests.browser.driver import Tab
from tests.servers import Server, launch_browser

expect.set_options(timeout=30_000)


@pytest.fixture(scope="session")
def browser():
    with sync_playwright() as playwright:
        yield launch_browser(playwright)


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    with Server(tmp_path_factory.mktemp("server")) as running:
        yield running


@pytest.fixture
def visit(browser, server):
    """Opens a page in a browser of its own. Afterwards: no script failed, and nothing left this machine."""
    tabs = []

    def open_tab(path="", base=server.url, **options):
        context = browser.new_context(**{"viewport": {"width": 1366, "height": 768}} | options)
        tabs.append(tab := Tab(context.new_page()))
        return tab if path is None else tab.open(base + path)

    yield open_tab
    for tab in tabs:
        tab.page.context.close()
    assert [fault for tab in tabs for fault in tab.faults] == []
