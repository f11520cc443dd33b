"""Reference data and status in the standard dialect, in the notation of `standard.py`."""

from typing import Final

FIELDS_BY_TYPE: Final = {
    "STRING": """
        320:SecurityReqID 322:SecurityResponseID 324:SecurityStatusReqID 335:TradSesReqID
        872:InstrAttribValue
    """,
    "CHAR": "263:SubscriptionRequestType",
    "INT": """
        321:SecurityRequestType 323:SecurityResponseType 326:SecurityTradingStatus 338:TradSesMethod
        339:TradSesMode 340:TradSesStatus 393:TotNoRelatedSym 557:TotNoSecurityTypes
        559:SecurityListRequestType 560:SecurityRequestResult 567:TradSesStatusRejReason
        668:DeliveryForm 827:ExpirationCycle 871:InstrAttribType
    """,
    "NUMINGROUP": "146:NoRelatedSym 558:NoSecurityTypes 870:NoInstrAttrib",
    "BOOLEAN": "325:UnsolicitedIndicator 328:InViewOfCommon 329:DueToRelated",
    "QTY": "319:RatioQty 330:BuyVolume 331:SellVolume",
    "PRICE": "332:HighPx 333:LowPx",
    "FLOAT": "869:PctAtRisk",
    "UTCTIMESTAMP": """
        341:TradSesStartTime 342:TradSesOpenTime 344:TradSesCloseTime 345:TradSesEndTime
    """,
}

_SERIES_SENT: Final = "55 48 22 461 167 200 205 541 201 202 231 106 107"
_STATUS: Final = "324 55* 48 22 461 167 200 205 541 201 202 107 325 326 328 329 330 331 332 333 31"
_RELATED_SENT: Final = "146[311 309 305 310 313 314 315 316 436 306 307 319 54]"


def messages(
    version: str, series: str, underlying: str, financing: str, legs: str
) -> dict[str, tuple[str, str]]:
    """Return each name and layout by MsgType, given the layouts that orders have too."""
    asked = "15 336 625 263 58 354 355"
    named = f"{series} 668 869 870[871 872] 711[{underlying}] {legs} {asked}"
    both = {
        "e": ("SecurityStatusRequest", f"324* {named}"),
        "f": ("SecurityStatus", f"{_STATUS} 60 58"),
        "g": ("TradingSessionStatusRequest", "335* 336 625 338 339 263"),
        "h": ("TradingSessionStatus", "335 336* 338 325 340* 567 341 342 344 345 58"),
    }
    definition = f"320* 322* 323* {_SERIES_SENT} 15 58"
    if version == "4.2":
        return both | {
            "c": ("SecurityDefinitionRequest", f"320* 321 {named} 146[{underlying} 319 54]"),
            "d": ("SecurityDefinition", f"{definition} 393* {_RELATED_SENT}"),
        }
    listed = "320* 322* 560* 393 893"
    return both | {
        "c": ("SecurityDefinitionRequest", f"320* 321 {named} 827"),
        "d": ("SecurityDefinition", f"{definition} 711[311] 555[600 608 609 611 612 623 624]"),
        "v": ("SecurityTypeRequest", "320* 460 167 762 336 625 58 354 355"),
        "w": ("SecurityTypes", "320* 322* 323* 557 893 558[167] 58"),
        "x": ("SecurityListRequest", f"320* 559 {named} {financing}"),
        "y": ("SecurityList", f"{listed} 146[{_SERIES_SENT} 711[311] 15 58]"),
        "z": ("DerivativeSecurityListRequest", f"320* 559 {underlying} 762 {asked}"),
        "AA": ("DerivativeSecurityList", f"{listed} 311 146[{_SERIES_SENT} 15 58]"),
    }
