"""The register of firms, users and instruments, as a kind of stream. There is only one."""

from domain.core import streams
from domain.participants import (
    access,
    diary,
    discounts,
    firms,
    keys,
    limits,
    listing,
    sanctions,
    traders,
    users,
)
from domain.participants.state import Register
from infrastructure.kinds.grants import ToTheExchange
from infrastructure.kinds.kind import Kind
from projections.register.view import RegisterView

THE_REGISTER = Kind[Register, RegisterView](
    name=streams.REGISTER,
    view=RegisterView,
    when_due=traders.ExpireSuspensions(),
    commands={
        traders.ExpireSuspensions: ToTheExchange(),
        keys.AddKey: ToTheExchange(),
        users.AddUser: ToTheExchange(),
        listing.LoadParameters: ToTheExchange(),
        listing.SetKillSwitch: ToTheExchange(or_own=("trader", "firm")),
        discounts.WaiveFee: ToTheExchange(),
        firms.RegisterFirm: ToTheExchange(path="firms"),
        firms.ChangeFirm: ToTheExchange(path="firms/change"),
        firms.OpenAccount: ToTheExchange(path="accounts"),
        firms.CloseAccount: ToTheExchange(path="accounts/close"),
        users.RemoveUser: ToTheExchange(path="users/remove"),
        traders.SuspendTrader: ToTheExchange(path="trader-suspensions"),
        traders.ReinstateTrader: ToTheExchange(path="trader-suspensions/lift"),
        access.RecordApplication: ToTheExchange(path="applications"),
        access.DeclineApplication: ToTheExchange(path="applications/decline"),
        access.GrantAccess: ToTheExchange(path="access"),
        access.EndAccess: ToTheExchange(path="access/end"),
        access.SuspendFirm: ToTheExchange(path="suspensions"),
        access.LiftSuspension: ToTheExchange(path="suspensions/lift"),
        sanctions.OpenHearing: ToTheExchange(path="hearings"),
        sanctions.RecordComment: ToTheExchange(path="hearings/comment"),
        sanctions.ImposeSanction: ToTheExchange(path="sanctions"),
        sanctions.RevokeSanction: ToTheExchange(path="sanctions/revoke"),
        limits.SetLimits: ToTheExchange(or_own=("trader", "firm"), path="limits"),
        diary.OverrideDay: ToTheExchange(path="calendar"),
        diary.GiveNotice: ToTheExchange(or_own=("auctioneer", "auctioneer"), path="notices"),
        diary.ConfirmNotice: ToTheExchange(path="notices/confirm"),
        diary.DeclineNotice: ToTheExchange(path="notices/decline"),
        listing.ListInstrument: ToTheExchange(path="instruments"),
        listing.DelistInstrument: ToTheExchange(path="instruments/delist"),
        listing.RecordEuroRate: ToTheExchange(path="euro-rates"),
        discounts.GrantDiscount: ToTheExchange(path="discounts"),
        discounts.SettleDiscount: ToTheExchange(path="discounts/settle"),
    },
)
