"""The exchange's back office, on a real store: no check is skipped as in a rehearsal."""

from domain.auction.form_input import parse_form
from domain.auction.offering import AcceptForm, SubmitForm
from domain.core.streams import REGISTER
from domain.participants.diary import ConfirmNotice, GiveNotice
from domain.participants.firms import RegisterFirm
from projections.register.listings import LISTINGS
from tests.scenario import NAME, OPERATOR, Scenario, at, codes, form_fields, trader


class Office(Scenario):
    def record(self, command, actor=OPERATOR):
        return self.must(command, actor, REGISTER)

    def refuses(self, command, actor=OPERATOR):
        return codes(self.send(command, actor, REGISTER))

    def listed(self, name, firm=None):
        """A list of the register, as that firm sees it, or as staff do."""
        return LISTINGS[name].seen_by(trader(firm) if firm else OPERATOR, self.register)

    def announce(self, **changes):
        self.record(RegisterFirm(code="ISSUER", name="Issuer"))
        self.record(GiveNotice(auction=NAME, auctioneer="ISSUER", start=at("10:00")))
        self.record(ConfirmNotice(auction=NAME))
        self.must(SubmitForm(form=parse_form(form_fields(**changes))))
        self.must(AcceptForm())
        return self

    def bar(self, firm):
        """Why the firm's trader cannot bid now, if it cannot."""
        return codes(self.bid(firm, 1, "99"))
