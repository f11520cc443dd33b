"""The fields of the standard dialect. FIX 4.2 borrows the later tags, as Pillar does."""

from typing import Final

from strikebook.gateway.codec import tags

# Tag and name, by type. A data field directly follows its length field.
FIELDS_BY_TYPE: Final = {
    "STRING": """
        1:Account 8:BeginString 10:CheckSum 11:ClOrdID 17:ExecID 19:ExecRefID 22:SecurityIDSource
        23:IOIID 35:MsgType 37:OrderID 41:OrigClOrdID 48:SecurityID 49:SenderCompID 50:SenderSubID
        55:Symbol 56:TargetCompID 57:TargetSubID 58:Text 65:SymbolSfx 66:ListID 70:AllocID
        76:ExecBroker 79:AllocAccount 106:Issuer 107:SecurityDesc 109:ClientID 112:TestReqID
        115:OnBehalfOfCompID 116:OnBehalfOfSubID 117:QuoteID 128:DeliverToCompID 129:DeliverToSubID
        131:QuoteReqID 142:SenderLocationID 143:TargetLocationID 144:OnBehalfOfLocationID
        145:DeliverToLocationID 167:SecurityType 239:RepoCollateralSecurityType
        243:UnderlyingRepoCollateralSecurityType 255:CreditRating 256:UnderlyingCreditRating
        299:QuoteEntryID 302:QuoteSetID 305:UnderlyingSecurityIDSource 306:UnderlyingIssuer
        307:UnderlyingSecurityDesc 309:UnderlyingSecurityID 310:UnderlyingSecurityType
        311:UnderlyingSymbol 312:UnderlyingSymbolSfx 336:TradingSessionID 347:MessageEncoding
        372:RefMsgType 376:ComplianceID 379:BusinessRejectRefID 439:ClearingFirm 440:ClearingAccount
        448:PartyID 455:SecurityAltID 456:SecurityAltIDSource 458:UnderlyingSecurityAltID
        459:UnderlyingSecurityAltIDSource 461:CFICode 463:UnderlyingCFICode 467:IndividualAllocID
        470:CountryOfIssue 471:StateOrProvinceOfIssue 472:LocaleOfIssue 494:Designation 513:RegistID
        523:PartySubID 524:NestedPartyID 526:SecondaryClOrdID 532:MassCancelRejectReason
        543:InstrRegistry 545:NestedPartySubID 553:Username 554:Password 583:ClOrdLinkID
        584:MassStatusReqID 592:UnderlyingCountryOfIssue 593:UnderlyingStateOrProvinceOfIssue
        594:UnderlyingLocaleOfIssue 595:UnderlyingInstrRegistry 625:TradingSessionSubID
        628:HopCompID 635:ClearingFeeIndicator 691:Pool 693:QuoteRespID 762:SecuritySubType
        763:UnderlyingSecuritySubType 790:OrdStatusReqID 848:TargetStrategyParameters 868:EventText
        876:CPRegType 877:UnderlyingCPProgram 878:UnderlyingCPRegType 888:UnderlyingStipType
        889:UnderlyingStipValue 913:AgreementDesc 914:AgreementID 7928:SelfTradeType
        9303:RoutingInst 9416:ExtendedExecInst 9483:DealID 9730:LiquidityIndicator
        20001:AttributedQuote 20002:ProactiveIfLocked 20003:CancelInsteadOfReprice
        20013:SubIDIndicator 20025:SessionName 20026:FirmName 20027:BulkCancelType 20041:AuctionID
        20100:RuleRef 20101:QuoteHandling 20102:DirectedTo 20103:QuoteEntryText
        20104:QuoteEntryRuleRef 20105:RiskControl 20106:RiskClass 20107:RiskAction
        148:Headline 149:URLLink 548:CrossID 9202:SpecialOrdType 20006:WorkingAwayFromDisplay
        20015:AllocationPct 250:LegRepoCollateralSecurityType 257:LegCreditRating
        596:LegCountryOfIssue 597:LegStateOrProvinceOfIssue 598:LegLocaleOfIssue
        599:LegInstrRegistry 600:LegSymbol 601:LegSymbolSfx 602:LegSecurityID
        603:LegSecurityIDSource 605:LegSecurityAltID 606:LegSecurityAltIDSource 608:LegCFICode
        609:LegSecurityType 617:LegIssuer 620:LegSecurityDesc 654:LegRefID 688:LegStipulationType
        689:LegStipulationValue 740:LegPool 764:LegSecuritySubType
    """,
    "CHAR": """
        13:CommType 20:ExecTransType 21:HandlInst 39:OrdStatus 40:OrdType 47:Rule80A 54:Side
        59:TimeInForce 63:SettlType 77:OpenClose 81:ProcessCode 150:ExecType 156:SettlCurrFxRateCalc
        203:CoveredOrUncovered 206:OptAttribute 317:UnderlyingOptAttribute 385:MsgDirection
        388:DiscretionInst 434:CxlRejResponseTo 447:PartyIDSource 468:RoundingDirection
        480:CancellationRights 481:MoneyLaunderingStatus 497:FundRenewWaiv 525:NestedPartyIDSource
        528:OrderCapacity 530:MassCancelRequestType 531:MassCancelResponse 544:CashMargin
        589:DayBookingInst 590:BookingUnit 591:PreallocMethod 61:Urgency 442:MultiLegReportingType
        564:LegPositionEffect 587:LegSettlType 613:LegOptAttribute 624:LegSide
    """,
    "INT": """
        98:EncryptMethod 102:CxlRejReason 103:OrdRejReason 108:HeartBtInt 201:PutOrCall
        204:CustomerOrFirm 226:RepurchaseTerm 244:UnderlyingRepurchaseTerm 297:QuoteStatus
        298:QuoteCancelType 300:QuoteRejectReason 301:QuoteResponseLevel 304:TotNoQuoteEntries
        315:UnderlyingPutOrCall 368:QuoteEntryRejectReason 371:RefTagID 373:SessionRejectReason
        378:ExecRestatementReason 380:BusinessRejectReason 383:MaxMessageSize 423:PriceType
        427:GTBookingInst 452:PartyRole 460:Product 462:UnderlyingProduct 533:TotalAffectedOrders
        537:QuoteType 538:NestedPartyRole 581:AccountType 582:CustOrderCapacity
        585:MassStatusReqType 660:AcctIDSource 661:AllocAcctIDSource 775:BookingType
        788:TerminationType 803:PartySubIDType 805:NestedPartySubIDType 847:TargetStrategy
        854:QtyType 865:EventType 875:CPProgram 911:TotNumReports 919:DeliveryType
        549:CrossType 550:CrossPrioritization 1409:SessionStatus 251:LegRepurchaseTerm
        563:MultiLegRptTypeReq 565:LegCoveredOrUncovered 607:LegProduct 690:LegSwapType
        1358:LegPutOrCall
    """,
    "SEQNUM": """
        7:BeginSeqNo 16:EndSeqNo 34:MsgSeqNum 36:NewSeqNo 45:RefSeqNum 369:LastMsgSeqNumProcessed
        630:HopRefID 789:NextExpectedMsgSeqNum
    """,
    "NUMINGROUP": """
        78:NoAllocs 295:NoQuoteEntries 296:NoQuoteSets 384:NoMsgTypes 386:NoTradingSessions
        453:NoPartyIDs 454:NoSecurityAltID 457:NoUnderlyingSecurityAltID 539:NoNestedPartyIDs
        627:NoHops 711:NoUnderlyings 802:NoPartySubIDs 804:NoNestedPartySubIDs 864:NoEvents
        887:NoUnderlyingStips 33:LinesOfText 552:NoSides 555:NoLegs 604:NoLegSecurityAltID
        683:NoLegStipulations
    """,
    "LENGTH": """
        9:BodyLength 90:SecureDataLen 93:SignatureLength 95:RawDataLength 212:XmlDataLen
        348:EncodedIssuerLen 350:EncodedSecurityDescLen 354:EncodedTextLen
        362:EncodedUnderlyingIssuerLen 364:EncodedUnderlyingSecurityDescLen 618:EncodedLegIssuerLen
        621:EncodedLegSecurityDescLen
    """,
    "DATA": """
        89:Signature 91:SecureData 96:RawData 213:XmlData 349:EncodedIssuer 351:EncodedSecurityDesc
        355:EncodedText 363:EncodedUnderlyingIssuer 365:EncodedUnderlyingSecurityDesc
        619:EncodedLegIssuer 622:EncodedLegSecurityDesc
    """,
    "BOOLEAN": """
        43:PossDupFlag 97:PossResend 114:LocateReqd 121:ForexReq 123:GapFillFlag 141:ResetSeqNumFlag
        377:SolicitedFlag 464:TestMessageIndicator 893:LastFragment 912:LastRptRequested
    """,
    "QTY": """
        14:CumQty 32:LastQty 38:OrderQty 80:AllocQty 110:MinQty 111:MaxFloor 134:BidSize
        135:OfferSize 151:LeavesQty 152:CashOrderQty 210:MaxShow 293:DefBidSize 294:DefOfferSize
        647:MinBidSize 648:MinOfferSize 879:UnderlyingQty 687:LegQty
    """,
    "PRICE": """
        6:AvgPx 31:LastPx 44:Price 99:StopPx 132:BidPx 133:OfferPx 140:PrevClosePx 188:BidSpotRate
        190:OfferSpotRate 202:StrikePrice 316:UnderlyingStrikePrice 631:MidPx 645:MktBidPx
        646:MktOfferPx 810:UnderlyingPx 867:EventPx 882:UnderlyingDirtyPrice 883:UnderlyingEndPrice
        20004:WorkingPrice 566:LegPrice 612:LegStrikePrice
    """,
    "PRICEOFFSET": """
        189:BidForwardPoints 191:OfferForwardPoints 211:PegOffsetValue 389:DiscretionOffsetValue
        642:BidForwardPoints2 643:OfferForwardPoints2
    """,
    "FLOAT": """
        223:CouponRate 227:RepurchaseRate 228:Factor 231:ContractMultiplier
        245:UnderlyingRepurchaseRate 246:UnderlyingFactor 435:UnderlyingCouponRate
        436:UnderlyingContractMultiplier 469:RoundingModulus 516:OrderPercent 632:BidYield
        633:MidYield 634:OfferYield 656:SettlCurrBidFxRate 657:SettlCurrOfferFxRate
        849:ParticipationRate 898:MarginRatio 252:LegRepurchaseRate 253:LegFactor
        614:LegContractMultiplier 615:LegCouponRate 623:LegRatioQty
    """,
    "AMT": """
        12:Commission 884:UnderlyingStartValue 885:UnderlyingCurrentValue 886:UnderlyingEndValue
    """,
    "UTCTIMESTAMP": """
        52:SendingTime 60:TransactTime 62:ValidUntilTime 122:OrigSendingTime 126:ExpireTime
        168:EffectiveTime 367:QuoteSetValidUntilTime 370:OnBehalfOfSendingTime 586:OrigOrdModTime
        629:HopSendingTime 42:OrigTime
    """,
    "LOCALMKTDATE": """
        64:SettlDate 75:TradeDate 224:CouponPaymentDate 225:IssueDate 229:TradeOriginationDate
        240:RedemptionDate 241:UnderlyingCouponPaymentDate 242:UnderlyingIssueDate
        247:UnderlyingRedemptionDate 432:ExpireDate 541:MaturityDate 542:UnderlyingMaturityDate
        866:EventDate 873:DatedDate 874:InterestAccrualDate 915:AgreementDate 916:StartDate
        917:EndDate 248:LegCouponPaymentDate 249:LegIssueDate 254:LegRedemptionDate 588:LegSettlDate
        611:LegMaturityDate 739:LegDatedDate 956:LegInterestAccrualDate
    """,
    "MONTHYEAR": """
        200:MaturityMonthYear 313:UnderlyingMaturityMonthYear 667:ContractSettlMonth
        610:LegMaturityMonthYear 955:LegContractSettlMonth
    """,
    "DAYOFMONTH": "205:MaturityDay 314:UnderlyingMaturityDay",
    "CURRENCY": """
        15:Currency 120:SettlCurrency 318:UnderlyingCurrency 479:CommCurrency 736:AllocSettlCurrency
        918:AgreementCurrency 941:UnderlyingStrikeCurrency 947:StrikeCurrency 556:LegCurrency
        942:LegStrikeCurrency
    """,
    "EXCHANGE": """
        30:LastMkt 100:ExDestination 207:SecurityExchange 308:UnderlyingSecurityExchange
        616:LegSecurityExchange
    """,
    "MULTIPLEVALUESTRING": "18:ExecInst 529:OrderRestrictions",
}

# Only what the exchange itself sends is enumerated. The terms of an order are not, so that a bad
# one reaches order entry and is rejected by name, as an order, instead of by the session layer.
VALUES: Final = {
    tags.EXEC_TRANS_TYPE: "0:NEW 1:CANCEL 2:CORRECT 3:STATUS",
    tags.ORD_STATUS: """
        0:NEW 1:PARTIALLY_FILLED 2:FILLED 3:DONE_FOR_DAY 4:CANCELED 5:REPLACED 6:PENDING_CANCEL
        8:REJECTED A:PENDING_NEW C:EXPIRED E:PENDING_REPLACE
    """,
    tags.CXL_REJ_REASON: "0:TOO_LATE_TO_CANCEL 1:UNKNOWN_ORDER 2:EXCHANGE_OPTION 3:ALREADY_PENDING",
    tags.ORD_REJ_REASON: """
        0:EXCHANGE_OPTION 1:UNKNOWN_SYMBOL 2:EXCHANGE_CLOSED 5:UNKNOWN_ORDER 6:DUPLICATE_ORDER
    """,
    tags.QUOTE_STATUS: """
        0:ACCEPTED 1:CANCELED_FOR_SYMBOL 2:CANCELED_FOR_SECURITY_TYPE 3:CANCELED_FOR_UNDERLYING
        4:CANCELED_ALL 5:REJECTED
    """,
    tags.EXEC_RESTATEMENT_REASON: "1:GT_RENEWAL 3:REPRICING_OF_ORDER 4:STOP_ELECTED",
    tags.CXL_REJ_RESPONSE_TO: "1:ORDER_CANCEL_REQUEST 2:ORDER_CANCEL_REPLACE_REQUEST",
    tags.MULTI_LEG_REPORTING_TYPE: "2:INDIVIDUAL_LEG_OF_A_MULTI_LEG_SECURITY 3:MULTI_LEG_SECURITY",
}

_EXEC_TYPES: Final = """
    0:NEW 3:DONE_FOR_DAY 4:CANCELED 5:REPLACED 6:PENDING_CANCEL 8:REJECTED A:PENDING_NEW
    C:EXPIRED D:RESTATED E:PENDING_REPLACE
"""

VALUES_BY_VERSION: Final = {
    "4.2": {tags.EXEC_TYPE: f"{_EXEC_TYPES} 1:PARTIAL_FILL 2:FILL"},
    "4.4": {tags.EXEC_TYPE: f"{_EXEC_TYPES} F:TRADE G:TRADE_CORRECT H:TRADE_CANCEL I:ORDER_STATUS"},
}
