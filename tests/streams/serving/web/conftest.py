"""Fixtures for the web tests: a running service, and a browser tab."""

import os
import shutil

import pytest

from tests.support.services import PATIENCE
from tests.support.serving import ServingClient


@pytest.fixture
def serving(tmp_path):
    with ServingClient(tmp_path) as running:
        yield running


@pytest.fixture
async def page():
    """A tab of headless Chromium. An error in the console's code, or a request to another host, fails the test."""
    from playwright.async_api import async_playwright, expect

    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)("browser tests need chromium on the PATH")
    expect.set_options(timeout=PATIENCE * 1000)
    async with async_playwright() as playwright:
        browser = await playwright.chromium.launch(executable_path=chromium, args=["--disable-gpu"])
        tab, faults = await browser.new_page(locale="en-GB"), []
        tab.set_default_timeout(PATIENCE * 1000)
        tab.on("pageerror", lambda error: faults.append(error.message))
        tab.on("dialog", lambda dialog: faults.append(f"dialog: {dialog.message}"))
        tab.on("console", lambda line: "Content Security Policy" in line.text and faults.append(line.text))
        tab.on("request", lambda request: "://127.0.0.1:" in request.url or faults.append(request.url))
        yield tab
        await browser.close()
    assert faults == []
