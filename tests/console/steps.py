"""Taking an auction's steps through plain HTTP, by following what the pages offer."""

from tests.console.visitor import PAGE


def links(visitor, title, path=PAGE):
    return visitor.read(path).xpath("//a[text()=$title]/@href", title=title)


def follow(visitor, title, path=PAGE):
    return visitor.read(links(visitor, title, path)[0])


def send(visitor, page, fields=()):
    """The page's own form, as it was shown."""
    form = page.xpath("//main//form")[0]
    return visitor.post(form.action, dict(form.form_values()) | dict(fields))


def take(visitor, title, fields=(), path=PAGE):
    """Follows a link to its form, and sends that."""
    answer = send(visitor, follow(visitor, title, path), fields)
    assert answer.status_code == 303, answer.text


def said(page, id="main"):
    return " ".join(" ".join(page.get_element_by_id(id).itertext()).split())


def words(visitor, id):
    return said(visitor.read(PAGE), id)
