"""A settlement instruction as ISO 20022's sese.023, with its elements in the schema's order."""

from decimal import Decimal

from domain.core.arithmetic import EXACT
from domain.core.identifiers import is_lei
from domain.core.refusals import Rule, refuse_if_any
from projections.auction.settlement import Instruction, SettlingParty

NAMESPACE = "urn:iso:std:iso:20022:tech:xsd:sese.023.001.12"
KELER = "KELR"
# The digits that the schema allows: in all, and after the point.
AMOUNT, PRICE, PERCENTAGE = (18, 5), (18, 13), (11, 10)


def message(instruction: Instruction) -> dict[str, object]:
    """The document's content. It is refused rather than written incomplete or rounded."""
    refuse_if_any(instruction.faults)
    assert instruction.amount is not None
    delivers = instruction.movement == "deliver"
    own, other = _chain(instruction.party), _chain(instruction.counterparty)
    content = {
        "TxId": instruction.id,
        "SttlmTpAndAddtlParams": {
            "SctiesMvmntTp": "DELI" if delivers else "RECE",
            "Pmt": "APMT",
            "CmonId": instruction.trade,
        },
        "TradDtls": {
            "TradId": instruction.trade,
            "TradDt/Dt/Dt": instruction.trade_date,
            "SttlmDt/Dt/Dt": instruction.settlement_date,
            "DealPric": {"Tp/Yldd": False, "Val": _price(instruction)},
            "SttlmInstrPrcgAddtlDtls": _remarks(instruction),
        },
        "FinInstrmId/ISIN": instruction.isin,
        "QtyAndAcctDtls": {
            "SttlmQty/Qty": _quantity(instruction),
            "SfkpgAcct/Id": instruction.party.keler_account,
        },
        "SttlmParams/SctiesTxTp/Cd": "TRAD",
        "DlvrgSttlmPties": own if delivers else other,
        "RcvgSttlmPties": other if delivers else own,
        "SttlmAmt": {
            "Amt": ({"Ccy": instruction.currency}, _within(AMOUNT, instruction.amount, "amount")),
            "CdtDbtInd": "CRDT" if delivers else "DBIT",
        },
    }
    return {"SctiesSttlmTxInstr": content}


def _chain(party: SettlingParty) -> dict[str, object]:
    """The depository, its participant, and behind that an indirect participant."""
    indirect = party.settles_through is not None
    # The schema can do without one, and an old register may hold one that it would refuse.
    lei = party.lei if party.lei and is_lei(party.lei) else None
    return {
        "Dpstry/Id/NmAndAdr/Nm": "KELER",
        "Pty1": {
            "Id/PrtryId": {"Id": party.keler_account, "Issr": KELER},
            "LEI": None if indirect else lei,
            "SfkpgAcct/Id": party.keler_account,
        },
        "Pty2": {"Id/NmAndAdr/Nm": party.name, "LEI": lei} if indirect else None,
    }


def _price(instruction: Instruction) -> dict[str, object]:
    price = instruction.net_price
    if instruction.face_amount is None:
        return {"Amt": ({"Ccy": instruction.currency}, _within(PRICE, price, "net_price"))}
    return {"Rate": _within(PERCENTAGE, price, "net_price")}


def _quantity(instruction: Instruction) -> dict[str, object]:
    if instruction.face_amount is None:
        return {"Unit": instruction.quantity}
    return {"FaceAmt": _within(AMOUNT, instruction.face_amount, "face_amount")}


def _remarks(instruction: Instruction) -> str:
    origin, account = instruction.origin, instruction.account
    remarks = (
        origin != "live" and f"NOT FOR SETTLEMENT ({origin})",
        f"Auction {instruction.auction}",
        account and f"Trading account {account}",
    )
    return ". ".join(remark for remark in remarks if remark)


def _within(limits: tuple[int, int], number: Decimal, field: str) -> Decimal:
    digits, places = limits
    whole, _, fraction = format(EXACT.normalize(number), "f").partition(".")
    if number < 0 or len(fraction) > places or len(whole + fraction) > digits:
        raise Rule.NO_SETTLEMENT.refuse(
            "{number} does not fit sese.023, which has {digits} digits, "
            "at most {places} of them decimals, and no sign",
            field,
            number=number,
            digits=digits,
            places=places,
        )
    return number
