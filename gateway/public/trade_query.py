"""Which trades a TradeCaptureReportRequest means. Whatever it gives narrows it."""

from typing import Final

from strikebook.engine import reasons
from strikebook.engine.model.market import Market
from strikebook.engine.model.participants import Port
from strikebook.engine.prices import MILLISECOND, NEVER
from strikebook.gateway.codec import tags
from strikebook.gateway.codec.message import Message
from strikebook.gateway.public.own import check_sender
from strikebook.gateway.public.selection import select
from strikebook.gateway.public.trade_reports import Fill, Part, report_id
from strikebook.gateway.reports.clients import Client
from strikebook.gateway.reports.ports import session_of
from strikebook.gateway.reports.rejects import RequestError
from strikebook.gateway.requests.scope import chosen_ports, chosen_side
from strikebook.gateway.requests.screening import field_error

# Each field that can be refused, the values that we honour, and TradeRequestResult for any other.
_HONOURED: Final[dict[int, tuple[tuple[bytes, ...], int]]] = {
    tags.TRADE_REQUEST_TYPE: ((b"0", b"1"), 8),
    tags.SUBSCRIPTION_REQUEST_TYPE: ((b"0", b"1"), 99),
    tags.RESPONSE_TRANSPORT_TYPE: ((b"0",), 4),
    tags.RESPONSE_DESTINATION: ((), 5),
    tags.EXEC_TYPE: ((b"F", b"G", b"H"), 2),
    tags.MATCH_STATUS: ((b"0",), 2),
    tags.MULTI_LEG_REPORTING_TYPE: ((b"1", b"2", b"3"), 2),
    tags.TRD_TYPE: ((b"0",), 2),
    tags.TRD_SUB_TYPE: ((), 2),
    tags.SECONDARY_TRD_TYPE: ((), 2),
    tags.TRANSFER_REASON: ((), 2),
    tags.SECONDARY_TRADE_REPORT_ID: ((), 99),
    tags.TRADE_LINK_ID: ((), 99),
    tags.TIME_BRACKET: ((), 99),
    tags.TRADE_INPUT_SOURCE: ((), 99),
    tags.TRADE_INPUT_DEVICE: ((), 99),
}
_INVALID_PARTIES: Final = 3

# PartyRole.
_FIRM_ROLES: Final = (b"1", b"7")
_SESSION_ROLE: Final = b"3"
_ACCOUNT_ROLE: Final = b"24"


class CodedError(RequestError):
    """A field that is refused with a TradeRequestResult of its own."""

    def __init__(self, tag: int, result: int) -> None:
        super().__init__(reasons.UNSUPPORTED_FIELD, field_error(reasons.BAD_FIELD, tag).detail)
        self.result = result


class TradeQuery:
    def __init__(self, message: Message, client: Client, market: Market) -> None:
        """Read a request, or raise RequestError."""
        check_sender(message, client.port, tags.TRADE_REQUEST_ID, tags.SYMBOL)
        for tag, (values, result) in _HONOURED.items():
            if message.has(tag) and message.value(tag) not in values:
                raise CodedError(tag, result)
        self._accounts = {message.value(tags.ACCOUNT)} - {b""}
        self.ports = {port.index: port for port in self._read_parties(message, client)}
        self._selection = select(message, market)
        self._side = chosen_side(message)
        self._from_ms, self._until_ms = _period(message, market)
        self._order_id = message.value(tags.ORDER_ID)
        self._client_id = message.value(tags.CL_ORD_ID)
        self._trade_id = message.value(tags.TRD_MATCH_ID)
        self._exec_id = message.value(tags.EXEC_ID)
        self._report_id = message.value(tags.TRADE_REPORT_ID)
        self._exec_type = message.value(tags.EXEC_TYPE)
        self._kind = message.value(tags.MULTI_LEG_REPORTING_TYPE)

    def parts(self, fill: Fill, is_bust: bool) -> list[Part]:
        """Return the reports that are wanted of a fill, or of its bust."""
        if self._exec_type not in (b"", fill.exec_type(is_bust)) or not self._wants(fill):
            return []
        return [
            part
            for part in fill.parts()
            if self._side in (None, part.side)
            and self._kind in (b"", part.kind)
            and self._exec_id in (b"", b"%d" % part.exec_id)
            and self._report_id in (b"", report_id(part, is_bust))
            and (not self._accounts or part.echo.get(tags.ACCOUNT) in self._accounts)
        ]

    def _wants(self, fill: Fill) -> bool:
        trade, row = fill.trade, fill.row
        return (
            self._from_ms <= trade.time_ns // MILLISECOND <= self._until_ms
            and self._trade_id in (b"", b"%d" % trade.trade_id)
            and self._order_id in (b"", b"%d" % row.order_id, b"%d" % row.first_id)
            and self._client_id in (b"", row.client_id())
            and self._trades_any(fill)
        )

    def _trades_any(self, fill: Fill) -> bool:
        if fill.series is None:
            return self._selection.is_whole_market()
        strategy = fill.series.strategy
        traded = [fill.series] if strategy is None else [leg.series for leg in strategy.legs]
        return any(map(self._selection.holds, traded))

    def _read_parties(self, message: Message, client: Client) -> list[Port]:
        """Another firm's session is refused exactly as one that does not exist."""
        firm = client.port.firm
        is_wide, sessions = client.drop_copy is not None, []
        for party in message.group(tags.NO_PARTY_IDS):
            name, role = party.value(tags.PARTY_ID), party.value(tags.PARTY_ROLE)
            named = [port for port in firm.ports if session_of(port).encode() == name]
            if role == _ACCOUNT_ROLE:
                self._accounts.add(name)
            elif role != _SESSION_ROLE and role not in _FIRM_ROLES:
                raise CodedError(tags.PARTY_ROLE, _INVALID_PARTIES)
            elif role == _SESSION_ROLE and named:
                sessions += named
            elif role in _FIRM_ROLES and name == firm.name.encode():
                is_wide = True
            else:
                raise field_error(reasons.OTHER_FIRM, tags.PARTY_ID)
        ports = chosen_ports(message, client.port)
        if message.has(tags.SESSION_NAME):
            return sessions + ports
        return sessions or (firm.ports if is_wide else ports)


def _period(message: Message, market: Market) -> tuple[int, int]:
    """Return the first and last millisecond. One entry of NoDates is a start, and two a range."""
    days = market.days
    today = days[0].date if days and days[0].start_ns <= market.now else market.expired_through
    entries = message.group(tags.NO_DATES)
    if len(entries) > 2:
        raise field_error(reasons.BAD_FIELD, tags.NO_DATES)
    dates = [each.integer(tags.TRADE_DATE) for each in entries if each.has(tags.TRADE_DATE)]
    cleared = message.value(tags.CLEARING_BUSINESS_DATE)
    if (dates and not dates[0] <= today <= dates[-1]) or cleared not in (b"", b"%d" % today):
        raise RequestError(reasons.UNSUPPORTED_FIELD, f"only the trades of {today} are kept")
    bounds = [0, NEVER]
    for place, entry in enumerate(entries):
        if entry.has(tags.TRANSACT_TIME):
            bounds[place] = entry.timestamp_ms(tags.TRANSACT_TIME)
    if bounds[0] > bounds[1]:
        raise field_error(reasons.BAD_FIELD, tags.TRANSACT_TIME)
    return bounds[0], bounds[1]
