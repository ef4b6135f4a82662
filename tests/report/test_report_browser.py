"""The page in a real browser."""

from contextlib import ExitStack

import pytest
from headless_browser import BrowserStopped, browser_tab, find_browser
from report_support import NAMES, SCRIPT


@pytest.fixture(scope="module")
def tab():
    if (executable := find_browser()) is None:
        pytest.skip("needs Chromium or Chrome on the PATH")
    with ExitStack() as stack:
        try:
            opened = stack.enter_context(browser_tab(executable))
        except (BrowserStopped, BrokenPipeError):
            pytest.skip(f"{executable} does not start here; its sandbox may not be available")
        yield opened


def test_the_watch_notices_errors_and_requests(tab):
    address = tab.open('<!DOCTYPE html><img src="absent.png"><script>console.error("x")</script>')
    assert tab.evaluate("document.images[0].naturalWidth") == 0
    assert tab.requests() == [address, address.rsplit("/", 1)[0] + "/absent.png"]
    assert len(tab.complaints()) == 2


def test_no_console_error_and_no_request(tab, hostile_page):
    address = tab.open(hostile_page.html)
    widths = tab.evaluate("[...document.images].map(image => image.naturalWidth)")
    assert len(widths) == len(hostile_page.figures) > 20
    assert min(widths) > 0
    assert tab.evaluate("document.scripts.length") == 0
    assert tab.evaluate("document.title") == NAMES["two sexes"]
    assert SCRIPT in tab.evaluate("document.body.innerText")
    assert tab.requests() == [address]
    assert tab.complaints() == []


def test_nothing_is_cut_off_on_paper(tab, hostile_page):
    tab.open(hostile_page.html)
    a4_less_margins = {"width": 688, "height": 1000, "deviceScaleFactor": 1, "mobile": False}
    tab.call("Emulation.setDeviceMetricsOverride", **a4_less_margins)
    tab.call("Emulation.setEmulatedMedia", media="print")
    too_large = """[...document.querySelectorAll('table, figure')]
        .filter(e => e.getBoundingClientRect().right > 689
            || (e.tagName == 'FIGURE' && e.offsetHeight > 1000))
        .map(e => e.closest('[id]').id)"""
    assert tab.evaluate(too_large) == []
    assert tab.evaluate("document.querySelector('nav').offsetHeight") == 0
