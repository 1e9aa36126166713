import os
import shutil
from pathlib import Path

import pytest

import hale_framework as hale
from report_support import Shown

QUIET = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


@pytest.fixture(scope="module")
def browser():
    executable = os.environ.get("HALE_CHROMIUM") or shutil.which("chromium")
    if not executable:
        reason = "there is no chromium on PATH; install it, or set HALE_CHROMIUM to a Chrome or Edge"
        (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        launched = playwright.chromium.launch(executable_path=executable, args=QUIET)
        yield launched
        launched.close()


@pytest.fixture
def show(browser, tmp_path):
    """Opens a report, or a result's report, offline. The test fails on any console message, dialog or request."""
    context, opened = browser.new_context(offline=True), []

    def open_report(source, width=1200):
        path = source if isinstance(source, Path) else hale.report(source, tmp_path / f"report-{len(opened)}.html")
        page = context.new_page()
        page.set_viewport_size({"width": width, "height": 900})
        opened.append(Shown(page, path))
        return opened[-1]

    yield open_report
    context.close()
    assert [problem for shown in opened for problem in shown.problems] == []
