"""Headless Chromium, for the console and the report of `auricle evaluate`."""

import os
from contextlib import contextmanager

from playwright.sync_api import expect, sync_playwright

from tests.support import require

QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]
PATIENCE_MS = 30_000


@contextmanager
def chromium(microphone=None):
    """`microphone` is a WAV file, which is heard from its start each time that a page opens the microphone."""
    fake = ["--use-fake-ui-for-media-stream", "--use-fake-device-for-media-stream"]
    flags = [*fake, f"--use-file-for-fake-audio-capture={microphone}%noloop"] if microphone else []
    expect.set_options(timeout=PATIENCE_MS)
    with sync_playwright() as playwright:
        # Chromium cannot start its sandbox as root.
        options = {"executable_path": require("chromium"), "chromium_sandbox": os.geteuid() != 0}
        with playwright.chromium.launch(args=[*QUIET, *flags], **options) as browser:
            yield browser


@contextmanager
def visit(browser, url, **options):
    """A page that must run no faulty script, break no rule of its policy, and ask no other place for anything."""
    faults, home = [], url.rpartition("/")[0]
    with browser.new_context(**options) as context:
        page = context.new_page()
        page.set_default_timeout(PATIENCE_MS)
        page.on("pageerror", lambda error: faults.append(error.stack))
        page.on("console", lambda message: "Content Security" in message.text and faults.append(message.text))
        page.on("request", lambda sent: sent.url.startswith((home, "data:", "blob:")) or faults.append(sent.url))
        page.goto(url)
        yield page
    assert faults == []
