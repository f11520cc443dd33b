"""The fields of our dialect. FIX 4.2 borrows the later tags, as Pillar does."""

from typing import Final

# Tag and name, by type. A data field directly follows its length field.
FIELDS_BY_TYPE: Final = {
    "STRING": """
        1:Account 8:BeginString 10:CheckSum 11:ClOrdID 17:ExecID 19:ExecRefID 22:SecurityIDSource
        23:IOIID 35:MsgType 37:OrderID 41:OrigClOrdID 48:SecurityID 49:SenderCompID 50:SenderSubID
        55:Symbol 56:TargetCompID 57:TargetSubID 58:Text 65:SymbolSfx 66:ListID 70:AllocID
        76:ExecBroker 79:AllocAccount 106:Issuer 107:SecurityDesc 109:ClientID 112:TestReqID
        115:OnBehalfOfCompID 116:OnBehalfOfSubID 117:QuoteID 128:DeliverToCompID 129:DeliverToSubID
        131:QuoteReqID 142:SenderLocationID 143:TargetLocationID 144:OnBehalfOfLocationID
        145:DeliverToLocationID 167:SecurityType 299:QuoteEntryID 302:QuoteSetID
        305:UnderlyingSecurityIDSource 307:UnderlyingSecurityDesc 309:UnderlyingSecurityID
        310:UnderlyingSecurityType 311:UnderlyingSymbol 312:UnderlyingSymbolSfx
        336:TradingSessionID 347:MessageEncoding 372:RefMsgType 376:ComplianceID
        379:BusinessRejectRefID 439:ClearingFirm 440:ClearingAccount 448:PartyID 455:SecurityAltID
        456:SecurityAltIDSource 461:CFICode 463:UnderlyingCFICode 523:PartySubID
        526:SecondaryClOrdID 553:Username 554:Password 583:ClOrdLinkID 625:TradingSessionSubID
        628:HopCompID 635:ClearingFeeIndicator 762:SecuritySubType 848:TargetStrategyParameters
        7928:SelfTradeType 9303:RoutingInst 9416:ExtendedExecInst 9483:DealID
        9730:LiquidityIndicator 20001:AttributedQuote 20002:ProactiveIfLocked
        20003:CancelInsteadOfReprice 20013:SubIDIndicator 20041:AuctionID 20100:RuleRef
        20101:QuoteHandling 20102:DirectedTo 20103:QuoteEntryText 20104:QuoteEntryRuleRef
    """,
    "CHAR": """
        13:CommType 20:ExecTransType 21:HandlInst 39:OrdStatus 40:OrdType 47:Rule80A 54:Side
        59:TimeInForce 63:SettlType 77:OpenClose 81:ProcessCode 150:ExecType 203:CoveredOrUncovered
        206:OptAttribute 385:MsgDirection 388:DiscretionInst 434:CxlRejResponseTo 447:PartyIDSource
        528:OrderCapacity 544:CashMargin
    """,
    "INT": """
        98:EncryptMethod 102:CxlRejReason 103:OrdRejReason 108:HeartBtInt 201:PutOrCall
        204:CustomerOrFirm 297:QuoteStatus 298:QuoteCancelType 300:QuoteRejectReason
        301:QuoteResponseLevel 304:TotNoQuoteEntries 368:QuoteEntryRejectReason 371:RefTagID
        373:SessionRejectReason 378:ExecRestatementReason 380:BusinessRejectReason
        383:MaxMessageSize 423:PriceType 427:GTBookingInst 452:PartyRole 460:Product 537:QuoteType
        581:AccountType 582:CustOrderCapacity 660:AcctIDSource 775:BookingType 803:PartySubIDType
        847:TargetStrategy 854:QtyType 1409:SessionStatus
    """,
    "SEQNUM": """
        7:BeginSeqNo 16:EndSeqNo 34:MsgSeqNum 36:NewSeqNo 45:RefSeqNum 369:LastMsgSeqNumProcessed
        630:HopRefID 789:NextExpectedMsgSeqNum
    """,
    "NUMINGROUP": """
        78:NoAllocs 295:NoQuoteEntries 296:NoQuoteSets 384:NoMsgTypes 386:NoTradingSessions
        453:NoPartyIDs 454:NoSecurityAltID 627:NoHops 711:NoUnderlyings 802:NoPartySubIDs
    """,
    "LENGTH": """
        9:BodyLength 90:SecureDataLen 93:SignatureLength 95:RawDataLength 212:XmlDataLen
        348:EncodedIssuerLen 350:EncodedSecurityDescLen 354:EncodedTextLen
    """,
    "DATA": """
        89:Signature 91:SecureData 96:RawData 213:XmlData 349:EncodedIssuer 351:EncodedSecurityDesc
        355:EncodedText
    """,
    "BOOLEAN": """
        43:PossDupFlag 97:PossResend 114:LocateReqd 121:ForexReq 123:GapFillFlag 141:ResetSeqNumFlag
        377:SolicitedFlag 464:TestMessageIndicator 893:LastFragment
    """,
    "QTY": """
        14:CumQty 32:LastQty 38:OrderQty 80:AllocQty 110:MinQty 111:MaxFloor 134:BidSize
        135:OfferSize 151:LeavesQty 152:CashOrderQty 210:MaxShow 293:DefBidSize 294:DefOfferSize
        647:MinBidSize 648:MinOfferSize
    """,
    "PRICE": """
        6:AvgPx 31:LastPx 44:Price 99:StopPx 132:BidPx 133:OfferPx 140:PrevClosePx 202:StrikePrice
        20004:WorkingPrice
    """,
    "PRICEOFFSET": "211:PegOffsetValue 389:DiscretionOffsetValue",
    "FLOAT": "231:ContractMultiplier 516:OrderPercent 849:ParticipationRate",
    "AMT": "12:Commission",
    "UTCTIMESTAMP": """
        52:SendingTime 60:TransactTime 62:ValidUntilTime 122:OrigSendingTime 126:ExpireTime
        168:EffectiveTime 367:QuoteSetValidUntilTime 370:OnBehalfOfSendingTime 586:OrigOrdModTime
        629:HopSendingTime
    """,
    "LOCALMKTDATE": """
        64:SettlDate 75:TradeDate 229:TradeOriginationDate 432:ExpireDate 541:MaturityDate
    """,
    "MONTHYEAR": "200:MaturityMonthYear",
    "DAYOFMONTH": "205:MaturityDay",
    "CURRENCY": "15:Currency 120:SettlCurrency 947:StrikeCurrency",
    "EXCHANGE": """
        30:LastMkt 100:ExDestination 207:SecurityExchange 308:UnderlyingSecurityExchange
    """,
    "MULTIPLEVALUESTRING": "18:ExecInst 529:OrderRestrictions",
}

# Only what the exchange itself sends is enumerated. The terms of an order are not, so that a bad
# one reaches order entry and is rejected by name, as an order, instead of by the session layer.
VALUES: Final = {
    20: "0:NEW 1:CANCEL 2:CORRECT 3:STATUS",
    39: """
        0:NEW 1:PARTIALLY_FILLED 2:FILLED 3:DONE_FOR_DAY 4:CANCELED 5:REPLACED 6:PENDING_CANCEL
        8:REJECTED A:PENDING_NEW E:PENDING_REPLACE
    """,
    102: "0:TOO_LATE_TO_CANCEL 1:UNKNOWN_ORDER 2:EXCHANGE_OPTION 3:ALREADY_PENDING",
    103: "0:EXCHANGE_OPTION 1:UNKNOWN_SYMBOL 2:EXCHANGE_CLOSED 6:DUPLICATE_ORDER",
    297: """
        0:ACCEPTED 1:CANCELED_FOR_SYMBOL 2:CANCELED_FOR_SECURITY_TYPE 3:CANCELED_FOR_UNDERLYING
        4:CANCELED_ALL 5:REJECTED
    """,
    378: "1:GT_RENEWAL 3:REPRICING_OF_ORDER",
    434: "1:ORDER_CANCEL_REQUEST 2:ORDER_CANCEL_REPLACE_REQUEST",
}

_EXEC_TYPES: Final = """
    0:NEW 3:DONE_FOR_DAY 4:CANCELED 5:REPLACED 6:PENDING_CANCEL 8:REJECTED A:PENDING_NEW
    D:RESTATED E:PENDING_REPLACE
"""

VALUES_BY_VERSION: Final = {
    "4.2": {150: f"{_EXEC_TYPES} 1:PARTIAL_FILL 2:FILL"},
    "4.4": {150: f"{_EXEC_TYPES} F:TRADE G:TRADE_CORRECT H:TRADE_CANCEL I:ORDER_STATUS"},
}
