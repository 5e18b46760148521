"""QuickFIX's own files, which may not be shipped."""

from functools import cache
from pathlib import Path
from xml.etree import ElementTree

import pytest

from infrastructure.fix.dictionary import Dictionary, Field, Kind, Part

QUICKFIX = Path(__file__).parents[3] / "shared" / "standards" / "quickfix"
needs_quickfix_files = pytest.mark.skipif(not QUICKFIX.is_dir(), reason=f"there is no {QUICKFIX}")


@cache
def stock_dictionary():
    root = ElementTree.parse(QUICKFIX / "FIX44.xml").getroot()
    components = {each.get("name"): each for each in root.find("components")}
    fields = {
        each.get("name"): Field(
            int(each.get("number")),
            each.get("name"),
            each.get("type"),
            frozenset(value.get("enum") for value in each if each.get("name") != "MsgType"),
        )
        for each in root.find("fields")
    }

    def layout(element, is_required=True):
        parts = {}
        for child in element:
            name, required = child.get("name"), is_required and child.get("required") == "Y"
            if child.tag == "component":
                parts |= layout(components[name], required)
            else:
                members = layout(child) if child.tag == "group" else None
                parts[fields[name].tag] = Part(fields[name], required, members)
        return parts

    kinds = (Kind(m.get("msgtype"), m.get("name"), layout(m)) for m in root.find("messages"))
    return Dictionary(fields.values(), layout(root.find("header")), kinds)
