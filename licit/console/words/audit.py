"""Reports, the regulator's files and long codes."""

from domain.core.phrases import phrase

WORDS = {
    "at": "Go to a time",
    "include_imported": "With imported auctions",
    "status_date": "Date of the status",
    "correction": "This corrects a mistake",
    "unsettled": "Not yet settled",
    "csv": "CSV",
    "xlsx": "Excel (xlsx)",
    "xml": "XML",
    "profile": "Profile of the transactions' XML",
    "iso": "ISO 20022",
    "esma": "ESMA",
    "national_id": "National identifier",
    "scheme": "Kind of national identifier",
    "NIDN": "National number (NIDN)",
    "CCPT": "Passport number (CCPT)",
    "CONCAT": "Birth date and name (CONCAT)",
    "branch": "Country of the branch",
}
EXPORTS = {
    "orders": phrase("Orders (RTS 24)"),
    "transactions": phrase("Transactions (RTS 22)"),
    "settlement": phrase("Settlement instructions"),
    "fees": phrase("Fee statements"),
}
FILES = EXPORTS | {
    "corrections": phrase("Corrections"),
    "bundle": phrase("Audit bundle"),
    "checkpoint": phrase("Signed checkpoint of the store"),
    "clearing": phrase("Clearing"),
    "backup": phrase("Backup"),
}
CHARGES = {
    "trade-fees": phrase("Trading fee"),
    "auctioneer-fee": phrase("Auctioneer's fee"),
    "advance": phrase("Advance on the auctioneer's fee"),
    "final-invoice": phrase("Final invoice for the year"),
    "fee-waived": phrase("Waived fee, credited"),
    "access-fee": phrase("Yearly access fee"),
    "access-refund": phrase("Access fee, credited"),
    "fine": phrase("Fine"),
    "fine-revoked": phrase("Revoked fine, credited"),
    "ratio-fine": phrase("Fine for the order-to-trade ratio"),
}
LONG_CODE_CHANGES = {
    "uploaded": phrase("Stored"),
    "requested": phrase("Sent for approval"),
    "approved": phrase("Approved"),
    "rejected": phrase("Rejected"),
    "superseded": phrase("Replaced while it waited"),
    "erased": phrase("Erased"),
}
