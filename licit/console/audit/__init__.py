"""Looking back: an auction's timeline, verification, reports and the regulator's files."""

from domain.audit.long_codes import LongCode
from domain.participants.thresholds import SetThresholds
from licit.console.audit import (
    alerts,
    ended,
    exports,
    long_code_decisions,
    long_code_form,
    long_codes,
    market_timeline,
    replay,
    reports,
    transaction_reports,
    verification,
)
from licit.exports.report_requests import WantedReport
from licit.exports.requests import Wanted
from licit.services.cases.other_terms import OtherTerms

ROUTERS = [
    *(module.router for module in (alerts, market_timeline)),
    *(module.router for module in (replay, verification, ended, exports, reports)),
    *(module.router for module in (long_codes, long_code_form, long_code_decisions)),
    transaction_reports.router,
]
MODELS = [Wanted, WantedReport, OtherTerms, LongCode, SetThresholds]
NAMES = {"at", "month", "long_codes", *alerts.NAMES}
