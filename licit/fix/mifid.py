"""The MiFID fields in the tags of later FIX versions, both ways."""

from domain.core.mifid import Mifid
from infrastructure.fix.dictionary import Fields
from licit.fix.tags import Tags, cannot_honour, key_of

CAPACITIES = {"P": "DEAL", "R": "MTCH", "A": "AOTC"}
AGENTS = {"22": "algorithm", "24": "person"}
CLIENT, ROLES = "3", {"122": "decision", "12": "execution"}
SHORT_CODE, ATTRIBUTES = "P", {"2": "liquidity_provision", "3": "reduces_risk"}


def read_mifid(tags: Tags, parties: list[Tags] | None = None) -> Fields | None:
    """None if there is none of them."""
    found: Fields = {}
    if "OrderCapacity" in tags:
        found["capacity"] = tags.choice("OrderCapacity", CAPACITIES)
    for party in tags.group("NoPartyIDs") if parties is None else parties:
        if found.keys() & (fields := _party(party)).keys():
            raise cannot_honour("PartyRole", "is given twice")
        found |= fields
    for attribute in tags.group("NoOrderAttributes"):
        field = attribute.choice("OrderAttributeType", ATTRIBUTES)
        found[field] = attribute.choice("OrderAttributeValue", {"Y": True, "N": False})
    return found or None


def _party(party: Tags) -> Fields:
    role = party.choice("PartyRole", {CLIENT: None, **ROLES})
    party.choice("PartyIDSource", {SHORT_CODE: None})
    if not ((code := party.needed("PartyID")).isascii() and code.isdigit() and len(code) <= 20):
        raise cannot_honour("PartyID", "should be a short code, in digits")
    if role is None:
        return {"client": int(code)}
    agent = party.choice("PartyRoleQualifier", {**AGENTS, None: "person"})
    return {f"{role}_by": agent, f"{role}_code": int(code)}


def written_mifid(mifid: Mifid | None, *, is_quote: bool = False) -> Fields:
    """A quote provides liquidity without saying so."""
    if mifid is None:
        return {}
    parties = [_written_party(mifid.client, CLIENT)] if mifid.client else []
    for tag, role in ROLES.items():
        if code := getattr(mifid, f"{role}_code"):
            agent = key_of(AGENTS, getattr(mifid, f"{role}_by"))
            parties.append(_written_party(code, tag) | {"PartyRoleQualifier": agent})
    attributes = [
        {"OrderAttributeType": type, "OrderAttributeValue": True}
        for type, field in ATTRIBUTES.items()
        if getattr(mifid, field) and not (is_quote and field == "liquidity_provision")
    ]
    return {
        "NoPartyIDs": parties or None,
        "OrderCapacity": key_of(CAPACITIES, mifid.capacity),
        "NoOrderAttributes": attributes or None,
    }


def _written_party(code: int, role: str) -> Fields:
    return {"PartyID": str(code), "PartyIDSource": SHORT_CODE, "PartyRole": role}
