"""Whether a trader may act for its firm at all (1.5, 3.9, 4, 5.21)."""

from domain.core.fees import MarketSection
from domain.core.messages import Actor, Context
from domain.core.phrases import term
from domain.core.refusals import Rule
from domain.participants.questions import ask
from domain.participants.state import Owner


def owner_of(actor: Actor) -> Owner:
    """Who sends a control decides whose it is."""
    return "firm" if actor.role == "trader" else "exchange"


def require_good_standing(context: Context, section: MarketSection | None) -> None:
    """Without a section, access is not asked for. An import is held to nothing here."""
    facts, firm = ask(context), context.actor.firm
    if context.origin == "imported" or firm is None:
        return
    if section and not facts.has_access(firm, section):
        raise Rule.NO_ACCESS.refuse(
            "{firm} has no access to the {section} section", firm=firm, section=term(section)
        )
    if facts.is_suspended(firm):
        raise Rule.FIRM_SUSPENDED.refuse("{firm}'s access is suspended", firm=firm)
    require_trader_may_act(context)


def require_trader_may_act(context: Context) -> None:
    user, _, firm = context.actor
    bar = ask(context).trader_bar(user, context.at)
    if bar == "banned":
        raise Rule.TRADER_BANNED.refuse(
            "{user} is banned; another trader of {firm} may act", user=user, firm=firm
        )
    if bar:
        raise Rule.TRADER_SUSPENDED.refuse(
            "{user} is suspended; another trader of {firm} may act", user=user, firm=firm
        )
