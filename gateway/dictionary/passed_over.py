"""Standard tags, up to FIX 5.0 SP2 and a few beyond, that our layouts have no place for.

The validator passes over them wherever they stand, groups included. Order entry refuses by name
those that would change what a request means.
"""

from collections.abc import Mapping
from typing import Final

from strikebook.gateway.dictionary.model import MessageType, tags_within

# Tag and name, and after a second colon the one value that asks for nothing.
_INSTRUCTIONS: Final = """
    192:OrderQty2:0 193:SettlDate2 218:Spread:0 232:NoStipulations:0 236:Yield:0 640:Price2:0
    662:BenchmarkPrice:0 670:NoLegAllocs:0 675:LegSettlCurrency:USD 735:NoQuoteQualifiers:0
    835:PegMoveType 836:PegOffsetType 837:PegLimitType 838:PegRoundDirection 840:PegScope
    841:DiscretionMoveType 842:DiscretionOffsetType 843:DiscretionLimitType
    844:DiscretionRoundDirection 846:DiscretionScope 957:NoStrategyParameters:0 962:SideTimeInForce
    1080:RefOrderID 1082:SecondaryDisplayQty 1083:DisplayWhen 1084:DisplayMethod 1085:DisplayLowQty
    1086:DisplayHighQty 1087:DisplayMinIncr 1088:RefreshQty 1089:MatchIncrement:1
    1090:MaxPriceLevels:0 1092:PriceProtectionScope 1094:PegPriceType 1096:PegSecurityIDSource
    1097:PegSecurityID 1098:PegSymbol 1099:PegSecurityDesc 1100:TriggerType 1101:TriggerAction
    1102:TriggerPrice 1103:TriggerSymbol 1104:TriggerSecurityID 1105:TriggerSecurityIDSource
    1106:TriggerSecurityDesc 1107:TriggerPriceType 1108:TriggerPriceTypeScope
    1109:TriggerPriceDirection 1110:TriggerNewPrice 1111:TriggerOrderType 1112:TriggerNewQty
    1113:TriggerTradingSessionID 1114:TriggerTradingSessionSubID 1138:DisplayQty 1171:PrivateQuote:N
    1244:FlexibleIndicator:N 1378:MultilegPriceMethod:0 1379:LegVolatility 1384:LegExecInst
    1461:NoTargetPartyIDs:0 1483:NoComplexEvents:0 1629:ExposureDuration 1803:AuctionType:0
    1805:AuctionInstruction:0 2362:SelfMatchPreventionID 2964:SelfMatchPreventionInstruction
"""
# What orders may have and quotes may not.
_NOT_ON_QUOTES: Final = """
    38:OrderQty:0 54:Side 110:MinQty:0 120:SettlCurrency:USD 152:CashOrderQty 516:OrderPercent
    555:NoLegs:0
"""
LEG_ORDER_QTY: Final = 685  # The later name of LegQty.
REFUSED: Final = {
    int(tag): (name, harmless.encode())
    for tag, name, harmless, *_ in (
        f"{entry}:".split(":") for entry in (_INSTRUCTIONS + _NOT_ON_QUOTES).split()
    )
}

_HEADER: Final = "1128 1129 1156"
# Descriptions and audit trails, and the details of an instruction that is refused by another tag.
_NOTED: Final = """
    220-222 233-235 483 659 663 695-699 701 761 768-771 948-954 958-960 965-975 996-998 1000 1018
    1019 1028-1035 1038 1039 1044-1046 1049-1054 1058-1066 1069 1079 1081 1091 1116-1122 1133
    1145-1147 1151 1166 1184-1186 1190-1200 1213 1227 1242 1300 1301 1377 1419 1423-1425 1435 1437
    1439 1441 1445-1460 1462-1464 1478-1482 1484-1496 1688 1724 1815 2376 2404 2593-2595 2704
"""
_NOTED_ON_LEGS: Final = """
    248-254 257 524 525 538 539 545 556 566 587 588 596-624 654 671-674 676-681 683-690 739 740
    756-760 764 804-807 942 955 956 999 1001 1017 1067 1068 1212 1224 1358 1366 1367 1381 1383
    1420-1422 1436 1440
"""
# What an engine says of itself. A new or an encrypted password cannot be honoured, so is refused.
_NOTED_ON_LOGON: Final = "1130 1131 1137 1406-1408 1410 1600-1605"
_BY_REQUEST: Final = {
    **dict.fromkeys(("D", "F", "G", "H", "q", "AF"), ""),
    **dict.fromkeys(("AB", "AC"), _NOTED_ON_LEGS),
    "s": f"41 555 586 {_NOTED_ON_LEGS}",
    "i": f"528 529 555 775 {_NOTED_ON_LEGS}",
    "S": f"{_NOT_ON_QUOTES} 468 469 529 775 {_NOTED_ON_LEGS}",
    "Z": f"537 555 {_NOTED_ON_LEGS}",
}


def passed_over(messages: Mapping[str, MessageType]) -> dict[str, frozenset[int]]:
    """Return, by MsgType, the tags that it may have beside those of its layout."""
    header, noted, instructions = _tags(_HEADER), _tags(_NOTED), _tags(_INSTRUCTIONS)
    found = {}
    for msg_type, message in messages.items():
        tags = header if message.admin else header | noted
        if msg_type == "A":
            tags |= _tags(_NOTED_ON_LOGON)
        if msg_type in _BY_REQUEST:
            tags |= instructions | _tags(_BY_REQUEST[msg_type])
        found[msg_type] = tags - tags_within(message.members)
    return found


def _tags(text: str) -> frozenset[int]:
    ranges = (entry.partition(":")[0].split("-") for entry in text.split())
    return frozenset(tag for ends in ranges for tag in range(int(ends[0]), int(ends[-1]) + 1))
