"""The messages and fields of market data, written as in `standard.py`, which joins them."""

from typing import Final

FIELDS_BY_TYPE: Final = {
    "STRING": "262:MDReqID 278:MDEntryID",
    "CHAR": """
        263:SubscriptionRequestType 269:MDEntryType 279:MDUpdateAction 281:MDReqRejReason
        285:DeleteReason
    """,
    "INT": "264:MarketDepth 265:MDUpdateType 812:ApplQueueMax 815:ApplQueueAction",
    "NUMINGROUP": "146:NoRelatedSym 267:NoMDEntryTypes 268:NoMDEntries",
    "BOOLEAN": "266:AggregatedBook 547:MDImplicitDelete",
    "QTY": "271:MDEntrySize 387:TotalVolumeTraded",
    "PRICE": "270:MDEntryPx",
    "UTCDATEONLY": "272:MDEntryDate",
    "UTCTIMEONLY": "273:MDEntryTime",
    "MULTIPLEVALUESTRING": "277:TradeCondition 286:OpenCloseSettlFlag 546:Scope",
}


def messages(version: str, instrument: str, legs: str) -> dict[str, tuple[str, str]]:
    """Return each MsgType's name and layout, given the layouts that all requests share."""
    if version == "4.2":
        scope, date, volume = f"146[{instrument} {legs} 336]", "167 200 205", "387"
    else:
        scope = f"286 546 547 146[{instrument} {legs}] 386[336 625] 815 812"
        date, volume = "461 167 200 541", ""
    terms = "270 271 272 273 277"
    return {
        "V": ("MarketDataRequest", f"262* 263 264 265 266 267[269] {scope}"),
        "W": (
            "MarketDataSnapshotFullRefresh",
            f"262 55* 48 22 {date} 201 202 {volume} 268*[269* {terms} 58]",
        ),
        "X": (
            "MarketDataIncrementalRefresh",
            f"262 268*[279* 285 269 278 55 {terms} {volume} 58]",
        ),
        "Y": ("MarketDataRequestReject", "262* 281 58"),
    }
