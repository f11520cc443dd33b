"""Every tag of the pillar dialect, with its name, type and length, and every message's layout."""

from typing import Final, NamedTuple


class Tag(NamedTuple):
    name: str
    type: str
    longest: int


# Tag, name and greatest length, by type.
_BY_TYPE: Final = {
    "text": """
        8:BeginString:8 10:CheckSum:6 17:ExecID:32 19:ExecRefID:32 30:LastMkt:4 35:MsgType:3
        37:OrderID:20 49:SenderCompID:32 50:SenderSubID:32 55:Symbol:16 56:TargetCompID:32
        57:TargetSubID:32 65:SymbolSfx:10 109:ClientID:4 112:TestReqID:20 115:OnBehalfOfCompID:4
        116:OnBehalfOfSubID:4 128:DeliverToCompID:5 167:SecurityType:4 200:MaturityMonthYear:6
        205:MaturityDay:2 337:ContraTrader:4 372:RefMsgType:2 375:ContraBroker:5 553:Username:16
        600:LegSymbol:16 608:LegCFICode:2 611:LegMaturityDate:8 9448:IntroducingBadgeID:4
        9449:BillTo:4 9483:DealID:20 9730:LiquidityIndicator:4 20014:GiveUpMarketMaker:4
        20015:AllocationPct:2 20019:ContraMarketMaker:5 20025:SessionName:32 20026:FirmName:4
        20041:AuctionID:20 30002:RefDealID:20 30006:OrigDealID:20
    """,
    "any": "58:Text:100 554:Password:32",
    "free": """
        1:Account:16 11:ClOrdID:20 41:OrigClOrdID:20 526:OptionalData:16 548:CrossID:20
    """,
    "digits": "439:ClearingFirm:5 440:ClearingAccount:5 20017:ContraClearingAccount:5",
    "char": """
        18:ExecInst:1 20:ExecTransType:1 39:OrdStatus:1 40:OrdType:1 54:Side:1 59:TimeInForce:1
        77:OpenClose:1 150:ExecType:1 201:PutOrCall:1 203:CoveredOrUncovered:1 204:CustomerOrFirm:1
        336:TradingSessionID:1 378:ExecRestatementReason:1 434:CxlRejResponseTo:1
        442:MultiLegReportingType:1 564:LegPositionEffect:1 624:LegSide:1 7928:SelfTradeType:1
        9202:SpecialOrdType:1 9303:RoutingInst:1 9416:ExtendedExecInst:1 9478:QuoteIndicator:1
        20001:AttributedQuote:1 20002:ProactiveIfLocked:1 20003:CancelInsteadOfReprice:1
        20005:FlowIndicator:1 20006:WorkingAwayFromDisplay:1 20007:UnsolicitedAck:1
        20013:SubIDIndicator:1 20016:ContraCustomerOrFirm:1 20018:ContraOpenClose:1
        20020:ContraSpecialOrdType:1 20021:ContraCoveredOrUncovered:1 20027:BulkCancelType:1
    """,
    "flag": "43:PossDupFlag:1 97:PossResend:1 123:GapFillFlag:1 141:ResetSeqNumFlag:1",
    "int": """
        98:EncryptMethod:1 108:HeartBtInt:9 371:RefTagID:10 373:SessionRejectReason:2
        654:LegRefID:10 1409:SessionStatus:3
    """,
    "number": """
        7:BeginSeqNo:20 16:EndSeqNo:20 34:MsgSeqNum:20 36:NewSeqNo:20 45:RefSeqNum:20
        789:NextExpectedMsgSeqNum:20
    """,
    "length": "9:BodyLength:6 95:RawDataLength:1",
    "data": "96:RawData:4",
    "count": "382:NoContraBrokers:1 386:NoTradingSessions:1 552:NoSides:1 555:NoLegs:2",
    "qty": """
        14:CumQty:9 32:LastQty:9 38:OrderQty:9 110:MinQty:5 111:MaxFloor:5 151:LeavesQty:9
        623:LegRatioQty:6
    """,
    "price": """
        31:LastPx:16 44:Price:16 99:StopPx:16 202:StrikePrice:16 612:LegStrikePrice:16
        20004:WorkingPrice:16
    """,
    "time": "52:SendingTime:27 60:TransactTime:27 122:OrigSendingTime:27",
    "nanos": "20009:NanosecondSendingTime:27 20010:NanosecondTransactTime:27",
}

TAGS: Final = dict(
    sorted(
        (int(tag), Tag(name, kind, int(longest)))
        for kind, table in _BY_TYPE.items()
        for tag, name, longest in (entry.split(":") for entry in table.split())
    )
)

# An order's terms are not listed, so that a bad one is refused as an order, with its reason code.
VALUES: Final = {
    20: "0:NEW 1:CANCEL 2:CORRECT",
    39: """
        0:NEW 1:PARTIALLY_FILLED 2:FILLED 3:DONE_FOR_DAY 4:CANCELED 5:REPLACED 6:PENDING_CANCEL
        8:REJECTED E:PENDING_REPLACE M:PENDING_MODIFY
    """,
    95: "4:FOUR",
    98: "0:NONE",
    141: "N:NO",
    150: """
        0:NEW 1:PARTIAL_FILL 2:FILL 3:DONE_FOR_DAY 4:CANCELED 5:REPLACED 6:PENDING_CANCEL
        8:REJECTED D:RESTATED E:PENDING_REPLACE M:PENDING_MODIFY
    """,
    378: "1:GT_RENEWAL 3:REPRICING_OF_ORDER",
    434: "1:ORDER_CANCEL_REQUEST 2:ORDER_CANCEL_REPLACE_REQUEST",
    442: "1:SINGLE_SECURITY 2:INDIVIDUAL_LEG_OF_A_MULTI_LEG_SECURITY 3:MULTI_LEG_SECURITY",
    20005: "0:NOT_THROTTLED 1:THROTTLED",
}

# In a layout a star marks a required tag, and brackets hold a group, whose first tag starts it.
HEADER: Final = "8* 9* 35* 34* 43 49* 50 52* 56* 57 97 115 116 122 128"
TRAILER: Final = "10*"

_SERIES: Final = "167* 55* 200* 205* 201* 202*"
_SESSIONS: Final = "386*[336*]"
_CLEARING: Final = "1 439 440 526 9449"
_LEGS: Final = "555*[600* 564* 608* 611* 612* 623* 624* 654*]"
_ANY_ORDER: Final = f"38* 40* 59* 60 204* {_SESSIONS} {_CLEARING} 7928 9303 9416 9448 20003 20013"
_SINGLE: Final = f"{_SERIES} 54* 44 {_ANY_ORDER} 18 99 110 111 20001 20002"
_COMPLEX: Final = f"167* 44* {_ANY_ORDER} {_LEGS}"
_CROSS: Final = f"548* 9202* 38* 59* 60 {_SESSIONS} 9448"
_SIDE: Final = f"40* 44 203* 204* {_CLEARING} 20014 20015"

# What a client may send, by MsgType.
SESSION_MESSAGES: Final = {
    "A": ("Logon", "98* 108* 95 96 141 553* 554*"),
    "0": ("Heartbeat", "112"),
    "1": ("TestRequest", "112*"),
    "2": ("ResendRequest", "7* 16*"),
    "3": ("Reject", "45* 373 371 372 58 789"),
    "4": ("SequenceReset", "123 36*"),
    "5": ("Logout", "58 789 1409"),
}
REQUESTS: Final = {
    "D": ("NewOrderSingle", f"11* {_SINGLE} 77* 20041"),
    "G": ("OrderCancelReplaceRequest", f"11* 41* {_SINGLE} 77"),
    "F": ("OrderCancelRequest", "11* 41* 54 55 60"),
    "AB": ("NewOrderMultileg", f"11* {_COMPLEX} 20041"),
    "AC": ("MultilegOrderCancelReplace", f"11* 41* {_COMPLEX}"),
    "s": ("NewOrderCross", f"{_CROSS} {_SERIES} 552*[54* 11* 77* {_SIDE}]"),
    "As": ("NewComplexOrderCross", f"{_CROSS} 167* 552*[11* {_SIDE} {_LEGS}]"),
}
# An `F` is this instead if it has no OrigClOrdID, and a tag that only this has.
BULK_CANCEL: Final = "11* 37* 54 55 65 60 20025 20026 20027*"
# Lengths that are less in one message, by MsgType and tag.
SHORTER: Final = {"AB": {38: 6}, "AC": {38: 6}}
# Header tags that a client's session message may not have, and those that are unchecked there.
NOT_IN_SESSION_HEADER: Final = frozenset([57])
UNCHECKED_IN_SESSION_HEADER: Final = frozenset([115])

# What the gateway sends, where a client may not send the same. A strategy's report and a bulk
# cancel's lack some tags that every other has, so those are not starred.
ANSWERS: Final = {
    "A": ("Logon", "789* 98* 108* 95* 96* 553* 58 1409"),
    "8": (
        "ExecutionReport",
        """
        17* 37 11* 41 1 20* 19 150* 39* 167 54 55 65 200 205 201 202 77 38* 40 44 59 204 386[336]
        18 99 110 111 203 439 440 526 548 654 7928 9202 9303 9416 9448 9449 9478 20001 20002 20003
        20013 20014 20015 20041 109 442 14 151 31 32 30 378 9483 9730 382[375 337] 20004 20006 20007
        20016 20017 20018 20019 20020 20021 20025 20026 20027 30002 30006 58 20005* 60 20009* 20010*
        """,
    ),
    "9": ("OrderCancelReject", "37* 11* 41 39* 434* 58 60 20009* 20010*"),
}
# The longest Text that the gateway sends: in an OrderCancelReject, and in anything else.
LONGEST_CANCEL_REJECT_TEXT: Final = 80
LONGEST_TEXT: Final = 40
