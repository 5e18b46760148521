"""An XML schema that the user supplies. Reading it uses no network and expands no entity."""

from pathlib import Path
from urllib.parse import unquote, urlsplit

from lxml import etree

from infrastructure.errors import InputError
from infrastructure.files.text import read_bytes

MEGABYTES, MOST_FILES = 10, 100


def _parser() -> etree.XMLParser:
    return etree.XMLParser(resolve_entities=False, no_network=True, load_dtd=False)


def _read(path: Path) -> bytes:
    content = read_bytes(path, MEGABYTES)
    try:
        tree = etree.fromstring(content, _parser()).getroottree()
    except etree.XMLSyntaxError as error:
        raise InputError(f"{path} is not XML; if it is packed, unpack it: {error.msg}") from None
    if tree.docinfo.doctype:
        raise InputError(f"{path} has a DOCTYPE, which a schema may not have here")
    return content


class _LocalFiles(etree.Resolver):  # type: ignore[misc]
    """libxml2 would read what a schema imports with entities turned on."""

    def __init__(self, schema: Path) -> None:
        self.schema, self.count = schema, 0
        self.problems: list[str] = []

    def resolve(self, url: str, public_id: str | None, context: object) -> object:
        self.count += 1
        try:
            if self.count > MOST_FILES:
                raise InputError(f"{self.schema} imports over {MOST_FILES} files")
            if (parts := urlsplit(url)).scheme != "file" or parts.netloc:
                raise InputError(f"{self.schema} imports {url}; name a local copy there instead")
            content = _read(Path(unquote(parts.path)))
        except InputError as error:
            # An error that is raised here would be lost, and an import that fails is skipped.
            self.problems += error.problems
            content = b"<refused/>"
        return self.resolve_string(content, context, base_url=url)


class Schema:
    def __init__(self, path: Path) -> None:
        self.path, parser, imports = path, _parser(), _LocalFiles(path)
        parser.resolvers.add(imports)
        root = etree.fromstring(_read(path), parser, base_url=path.absolute().as_uri())
        try:
            self._schema = etree.XMLSchema(root)
        except etree.XMLSchemaParseError as error:
            raise InputError(imports.problems or f"{path} is not an XML schema: {error}") from None
        if imports.problems:
            raise InputError(imports.problems)

    def declares(self, namespace: str, name: str) -> bool:
        self._schema.validate(etree.Element(f"{{{namespace}}}{name}"))
        return all(error.type_name != "SCHEMAV_CVC_ELT_1" for error in self._schema.error_log)

    def errors(self, root: etree._Element) -> list[str]:
        """Those in elements of the root's own namespace."""
        self._schema.validate(root)
        own = f"{{{etree.QName(root).namespace}}}"
        said = (error.message for error in self._schema.error_log)
        return [text.replace(own, "") for text in said if text.startswith(f"Element '{own}")]
