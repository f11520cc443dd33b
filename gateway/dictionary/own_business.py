"""Requests for a session's own quotes and trades, in the notation of `standard.py`."""

from typing import Final

FIELDS_BY_TYPE: Final = {
    "STRING": """
        568:TradeRequestID 571:TradeReportID 572:TradeReportRefID 578:TradeInputSource
        579:TradeInputDevice 649:QuoteStatusReqID 726:ResponseDestination 818:SecondaryTradeReportID
        820:TradeLinkID 830:TransferReason 880:TrdMatchID 943:TimeBracket
    """,
    "CHAR": "573:MatchStatus",
    "INT": """
        487:TradeReportTransType 569:TradeRequestType 725:ResponseTransportType
        748:TotNumTradeReports 749:TradeRequestResult 750:TradeRequestStatus 828:TrdType
        829:TrdSubType 855:SecondaryTrdType 856:TradeReportType
    """,
    "NUMINGROUP": "580:NoDates",
    "BOOLEAN": "570:PreviouslyReported",
    "PRICE": "637:LegLastPx",
    "LOCALMKTDATE": "715:ClearingBusinessDate",
}

_SERIES_SENT: Final = "55* 167 541 201 202"


def messages(version: str, instrument: str, legs: str, parties: str) -> dict[str, tuple[str, str]]:
    """Return each name and layout by MsgType, given the layouts that orders have too."""
    asked = f"{instrument} 311 {legs} {parties} 54 336 625 263"
    quotes = {"a": ("QuoteStatusRequest", f"649 117 {asked}")}
    if version == "4.2":
        return quotes
    trades = f"""
        568* 569* 571 818 17 150 37 11 573 828 829 830 855 820 880 {asked} 668 869 870[871 872]
        580[75 60] 715 943 442 578 579 725 726 58 354 355 20025 20026
    """
    report = f"""
        571* 487 856 568 150 748 912 325 572 880 17 570* {_SERIES_SENT} 32* 31* 30 75* 442
        555[600 624 687 637] 60* 573 552*[54* 37* 11 453[448 447 452] 1 77]
    """
    return quotes | {
        "AI": ("QuoteStatusReport", f"649 117* {_SERIES_SENT} 132 133 134 135 60 297 58"),
        "AD": ("TradeCaptureReportRequest", trades),
        "AQ": ("TradeCaptureReportRequestAck", "568* 569* 263 748 749* 750* 55* 58"),
        "AE": ("TradeCaptureReport", report),
    }
