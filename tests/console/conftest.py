import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

FLAGS = ["--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"]
FLAGS += ["--disable-background-networking", "--disable-component-update"]
FLAGS += ["--disable-site-isolation-trials", "--disable-software-rasterizer"]
PATIENCE_MS = 30_000


# Playwright keeps an event loop running in this thread, which other modules' tests must not meet.
@pytest.fixture(scope="module")
def browser():
    # The shell draws the same pages, in half the time.
    if not (chromium := shutil.which("chromium-headless-shell") or shutil.which("chromium")):
        pytest.skip("chromium is not on PATH")
    expect.set_options(timeout=PATIENCE_MS)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=FLAGS)


@pytest.fixture
def screen(browser, site):
    """Opens a page as a user. A script error or a breach of the page's policy fails the test."""
    errors = []

    def note(message):
        # A refusal's status and a cut connection are logged too, and are what some tests are for.
        if message.type == "error" and not message.text.startswith("Failed to load resource"):
            errors.append(message.text)

    def open_as(user, path):
        context = browser.new_context(base_url=site.url, viewport={"width": 1280, "height": 800})
        context.set_default_timeout(PATIENCE_MS)
        if user:
            context.add_cookies([{"name": "licit_session", "value": user, "url": site.url}])
        page = context.new_page()
        page.on("console", note)
        page.on("pageerror", errors.append)
        page.goto(path)
        return page

    yield open_as
    for context in browser.contexts:
        # A request may still be on its way through a test's relay.
        for page in context.pages:
            page.unroute_all(behavior="ignoreErrors")
        context.close()
    assert errors == []
