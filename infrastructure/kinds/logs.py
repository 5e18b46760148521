"""The kinds of stream that only collect. Their commands are the venue's, whoever they name."""

from domain.auction import settling
from domain.audit import alerts, log, logins, reports, seals
from domain.core.messages import Command
from domain.core.streams import Log
from domain.market.derivatives import signings
from infrastructure.kinds.grants import ToTheVenue
from infrastructure.kinds.kind import Kind
from projections.core.view import LogView


def _log(name: str, *commands: type[Command]) -> Kind[Log, LogView]:
    grants = dict.fromkeys(commands, ToTheVenue())
    return Kind(name=name, view=LogView, when_due=None, commands=grants)


LOGS = (
    _log("refusals"),
    _log("seals", seals.Seal),
    _log(
        "log",
        log.ViewBook,
        alerts.ReviewAlert,
        log.ExportFile,
        log.RecordLongCodeChanges,
        logins.RecordLoginChange,
        reports.MakeReport,
        reports.RememberRecords,
        seals.TakeCheckpoint,
        settling.RecordOutcomes,
        signings.SignContractForm,
    ),
)
