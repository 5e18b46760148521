"""What tests do in a real browser."""

from playwright.sync_api import expect


def fill(page, fields):
    for name, value in fields.items():
        page.fill(f"[name='{name}']", value)


def press(page, key):
    """A key that leads to another page."""
    with page.expect_navigation():
        page.keyboard.press(key)
    page.wait_for_function(
        "() => !document.querySelector('[autofocus]') || document.activeElement !== document.body"
    )


def click(page, name, role="button"):
    with page.expect_navigation():
        page.get_by_role(role, name=name, exact=True).first.click()


def type_in(page, *fields):
    expect(page.locator("#f-quantity")).to_be_focused()
    for number, typed in enumerate(fields):
        if number:
            page.keyboard.press("Tab")
        page.keyboard.type(typed)


def bid(page, *fields):
    type_in(page, *fields)
    press(page, "Enter")
    press(page, "Enter")
    expect(page.locator("#stored")).to_contain_text("Accepted and stored")


def downloaded(page, control):
    with page.expect_download() as download:
        control.click()
    return download.value.path()
