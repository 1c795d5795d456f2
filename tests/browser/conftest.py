import pytest
from playwright.sync_api import expect, sync_playwright

from tests.browser.driver import LAPTOP, Tab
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


def new_tab(browser, **options):
    return Tab(browser.new_context(**{"viewport": LAPTOP} | options).new_page())


@pytest.fixture(scope="session")
def warm_tab(browser):
    """Shared between tests: a tab that has already compiled Plotly loads a page in a third of the time."""
    return new_tab(browser)


@pytest.fixture
def visit(browser, server, warm_tab):
    """Opens a page, each time in another browser. Afterwards: no script failed, and nothing left this machine."""
    tabs = []

    def open_tab(path="", base=server.url, **options):
        plain = not options and base == server.url and warm_tab not in tabs
        tabs.append(tab := warm_tab if plain else new_tab(browser, **options))
        return tab if path is None else tab.open(base + path)

    yield open_tab
    faults = [fault for tab in tabs for fault in tab.faults]
    for tab in tabs:
        tab.reset(server.url) if tab is warm_tab else tab.page.context.close()
    assert faults == []
