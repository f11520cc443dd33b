"""The one table of reasons: each decision's code, name, text and rule paragraph.

Codes below 500 follow Pillar's numbering where it is known; the rest are our own. A code and a
name are public once released. The paragraph is empty where no rule decides the point.
"""

from typing import Final, final


@final
class Reason:
    """Why the exchange did something."""

    def __init__(self, index: int, code: int, name: str, rule: str, text: str) -> None:
        self.index = index  # Its place in REASONS, for lookup tables. Never stored.
        self.code = code
        self.name = name
        self.rule = rule
        self.text = text

    def __repr__(self) -> str:
        return self.name


REASONS: Final[list[Reason]] = []
BY_NAME: Final[dict[str, Reason]] = {}


def _add(code: int, name: str, rule: str, text: str) -> Reason:
    reason = Reason(len(REASONS), code, name, rule, text)
    REASONS.append(reason)
    BY_NAME[name] = reason
    return reason


# fmt: off
# ruff: noqa: E501

# A message that cannot be taken as it is.
BAD_CLIENT_ID: Final = _add(11, "bad_client_id", "", "Identifier is not valid")
BAD_QUANTITY: Final = _add(14, "bad_quantity", "", "Quantity must be a whole number from 1 to 999,999")
BAD_ORDER_TYPE: Final = _add(15, "bad_order_type", "6.62P-O", "Order type is not supported")
BAD_PRICE: Final = _add(16, "bad_price", "", "Price must be from 0.01 to 9,999.99")
UNKNOWN_SERIES: Final = _add(20, "unknown_series", "", "Series is not listed")
BAD_TIME_IN_FORCE: Final = _add(22, "bad_time_in_force", "6.62P-O(b)", "Time in force is not allowed for this order type")
BAD_CAPACITY: Final = _add(38, "bad_capacity", "", "Capacity is not valid")
UNSUPPORTED_INSTRUCTION: Final = _add(98, "unsupported_instruction", "", "Instruction is not available in this class")
BAD_FIELD: Final = _add(500, "bad_field", "", "A field is missing or not valid")
OFF_GRID: Final = _add(501, "off_grid", "6.72-O(a)", "Price is not a multiple of the minimum price variation")
DUPLICATE_CLIENT_ID: Final = _add(502, "duplicate_client_id", "", "Identifier is in use by an open order")
BAD_COMBINATION: Final = _add(503, "bad_combination", "6.62P-O", "These instructions cannot be combined")
BAD_DISPLAY_SIZE: Final = _add(504, "bad_display_size", "6.62P-O(d)(1)", "Display size must be at least 1 and below the order's size")
BAD_MINIMUM_SIZE: Final = _add(505, "bad_minimum_size", "6.62P-O(i)(3)", "Minimum size needs a non-routable IOC order of at least that size")
BAD_STOP_PRICE: Final = _add(506, "bad_stop_price", "6.62P-O(d)(4)", "Stop price must be a valid price for the class")
NOT_MARKET_MAKER: Final = _add(507, "not_market_maker", "6.37AP-O(a)", "Firm is not a Market Maker appointed to the class")
CROSSED_QUOTE: Final = _add(508, "crossed_quote", "6.37AP-O(a)", "Quote's bid is not below its offer")
UNSUPPORTED_FIELD: Final = _add(800, "unsupported_field", "", "The exchange does not take this instruction or value")
UNSUPPORTED_MESSAGE: Final = _add(801, "unsupported_message", "", "Message type is not supported")
CANCEL_MISMATCH: Final = _add(802, "cancel_mismatch", "", "The cancel's side or series is not the order's")
OTHER_FIRM: Final = _add(803, "other_firm", "", "A session acts only for its own firm")
DROP_COPY_SESSION: Final = _add(804, "drop_copy_session", "", "A drop-copy session takes no requests")
ALREADY_RECEIVED: Final = _add(805, "already_received", "", "Resent request was received before, and is not carried out again")
RESENT_TOO_LATE: Final = _add(806, "resent_too_late", "", "Resent request may repeat one too old to be remembered")
NO_OPEN_ORDERS: Final = _add(807, "no_open_orders", "", "No open order matches the request")
WRONG_PARTITION: Final = _add(808, "wrong_partition", "", "Class is not traded here")
SET_ASIDE: Final = _add(809, "set_aside", "", "The same request stopped the exchange with an internal error, and is refused for a day")
NO_QUOTE: Final = _add(840, "no_quote", "", "The session has no open quote that matches the request")
TRADES_FORGOTTEN: Final = _add(841, "trades_forgotten", "", "The day's earliest trades are no longer kept")
OTHER_ORDER: Final = _add(830, "other_order", "", "A field of the request does not fit the order that it names")
TOO_MUCH_WORK: Final = _add(814, "too_much_work", "", "The request asks for too much at once: divide it")
UNKNOWN_SUBSCRIPTION: Final = _add(860, "unknown_subscription", "", "No subscription has this identifier")
DUPLICATE_SUBSCRIPTION: Final = _add(861, "duplicate_subscription", "", "Identifier is in use by a subscription")
TOO_MANY_SUBSCRIPTIONS: Final = _add(862, "too_many_subscriptions", "", "The connection has reached its limit of subscriptions")

# What one session may make the exchange keep.
OPEN_ORDER_LIMIT: Final = _add(810, "open_order_limit", "", "The session has as many open orders as its max_open_orders allows")
STOP_ORDER_LIMIT: Final = _add(811, "stop_order_limit", "", "The session has as many unelected stops as its max_stops allows")
STRATEGY_LIMIT: Final = _add(812, "strategy_limit", "", "The session has created as many strategies as its max_strategies allows")
HELD_LIMIT: Final = _add(813, "held_limit", "", "The session has as many orders and quotes held for auctions as its max_held allows")

# Not in this phase.
HALTED_IOC: Final = _add(79, "halted_ioc", "6.64P-O(g)(4)", "IOC and FOK orders are not accepted during a halt")
MARKET_WIDE_HALT: Final = _add(82, "market_wide_halt", "6.65-O(e)", "IOC and FOK orders are not accepted during a market-wide halt")
MARKET_CLOSED: Final = _add(83, "market_closed", "6.64P-O(a)(12)(A)", "Market is closed")
NOT_OPEN: Final = _add(138, "not_open", "6.64P-O(a)(12)", "Series is not open")
AUCTION_ONLY_WHILE_OPEN: Final = _add(510, "auction_only_while_open", "6.62P-O(c)", "Auction-only orders are not accepted while the series is open")

# Cancels and replaces.
TOO_LATE_TO_CANCEL: Final = _add(107, "too_late_to_cancel", "", "Too late to cancel")
TOO_LATE_TO_REPLACE: Final = _add(263, "too_late_to_replace", "", "Too late to replace")
UNKNOWN_ORDER: Final = _add(520, "unknown_order", "", "Order is not known")
INSTRUCTION_PENDING: Final = _add(521, "instruction_pending", "6.64P-O(e)(1)", "An earlier instruction for this order is waiting for the auction")
CANCEL_PENDING: Final = _add(522, "cancel_pending", "6.76AP-O(b)", "Order will be cancelled when its routed part returns")
REPLACE_WHILE_ROUTED: Final = _add(523, "replace_while_routed", "6.76AP-O(b)", "While part is routed, only the rest can be reduced")
REPLACE_MISMATCH: Final = _add(524, "replace_mismatch", "", "A replace cannot change the series, side or capacity")
CANCEL_REQUESTED: Final = _add(525, "cancel_requested", "", "Cancelled on request")
REPLACED: Final = _add(526, "replaced", "6.76P-O(f)", "Replaced, with a new working time")
REDUCED: Final = _add(527, "reduced", "6.76P-O(f)", "Size reduced, keeping its working time")
REDUCED_TO_FILLED: Final = _add(528, "reduced_to_filled", "", "Replaced with no more than the filled quantity")
QUOTE_REPLACED: Final = _add(529, "quote_replaced", "6.37AP-O(a)(1)", "Replaced by a newer quote")
QUOTE_WITHDRAWN: Final = _add(530, "quote_withdrawn", "6.37AP-O(a)(1)", "Quote withdrawn")
REPLACEMENT_REJECTED: Final = _add(531, "replacement_rejected", "6.37AP-O(a)(1)", "The quote that replaced it was rejected")
DISCONNECTED: Final = _add(532, "disconnected", "", "Cancelled on disconnect")
BULK_CANCEL: Final = _add(111, "bulk_cancel", "", "Cancelled by a bulk cancel")

# The end of an order's time.
DONE_FOR_DAY: Final = _add(104, "done_for_day", "6.62P-O(b)(1)", "Expired at the close")
IOC_REMAINDER: Final = _add(106, "ioc_remainder", "6.62P-O(b)(2)", "Balance of an IOC order")
FOK_UNFILLED: Final = _add(229, "fok_unfilled", "6.62P-O(b)(3)", "FOK order could not be filled completely")
MINIMUM_UNMET: Final = _add(540, "minimum_unmet", "6.62P-O(i)(3)", "Minimum Trade Size was not available")
SERIES_EXPIRED: Final = _add(246, "series_expired", "6.62P-O(b)(4)", "Series has expired")
GTC_CARRIED: Final = _add(541, "gtc_carried", "6.64P-O(a)(12)(A)", "GTC order carried into a new day")
GTD_EXPIRED: Final = _add(542, "gtd_expired", "", "Expired at its own date or time")
NO_EXPIRY: Final = _add(543, "no_expiry", "", "A Good Till Date order needs ExpireDate (432) or ExpireTime (126)")
EXPIRY_PASSED: Final = _add(544, "expiry_passed", "", "The order's expiry date or time has passed")
EXPIRY_MISMATCH: Final = _add(545, "expiry_mismatch", "", "ExpireTime (126) is not on ExpireDate (432)")

# Protections.
LIMIT_PRICE_PROTECTION: Final = _add(81, "limit_price_protection", "6.62P-O(a)(3)", "Limit price is too far through the reference price")
NO_OFFER: Final = _add(102, "no_offer", "6.62P-O(a)(1)(A)(i)", "No national best offer for a Market Order")
NO_BID: Final = _add(550, "no_bid", "6.62P-O(a)(1)(A)(ii)", "No national best bid for a Market Order to sell")
NO_CONTRA_QUOTE: Final = _add(551, "no_contra_quote", "6.62P-O(a)(1)(A)(iii)", "No Market Maker quote or away price opposite a Market Order")
SPREAD_TOO_WIDE: Final = _add(228, "spread_too_wide", "6.62P-O(a)(1)(A)(iv)", "NBBO is too wide for a Market Order")
NO_CONTRA_TO_DISPLAY: Final = _add(552, "no_contra_to_display", "6.62P-O(a)(1)(C)", "No Market Maker quote or away price opposite the balance of a Market Order")
CONTRA_GONE: Final = _add(553, "contra_gone", "6.62P-O(a)(1)(D)", "The opposite side of the NBBO has gone")
COLLARED: Final = _add(554, "collared", "6.62P-O(a)(4)(D)", "Held at its Trading Collar")
COLLAR_EXPIRED: Final = _add(213, "collar_expired", "6.62P-O(a)(4)(D)", "Trading Collar timer ran out")
NO_BID_DISPLAY: Final = _add(555, "no_bid_display", "6.62P-O(a)(1)(A)(ii)", "Market Order to sell displayed at the lowest price")
ARBITRAGE: Final = _add(293, "arbitrage", "6.41P-O(b)", "Bid fails the Arbitrage Check")
INTRINSIC_VALUE: Final = _add(294, "intrinsic_value", "6.41P-O(c)", "Offer fails the Intrinsic Value Check")

# Risk controls.
MAX_QUANTITY: Final = _add(223, "max_quantity", "6.40P-O(a)(2)(A)(ii)", "Quantity is above the firm's limit for one order")
MAX_NOTIONAL: Final = _add(224, "max_notional", "6.40P-O(a)(2)(A)(i)", "Notional value is above the firm's limit for one order")
KILL_SWITCH: Final = _add(226, "kill_switch", "6.40P-O(e)", "The firm's kill switch")
TRANSACTION_LIMIT: Final = _add(284, "transaction_limit", "6.40P-O(a)(3)(A)(i)", "The firm reached its limit on executions")
VOLUME_LIMIT: Final = _add(285, "volume_limit", "6.40P-O(a)(3)(A)(ii)", "The firm reached its limit on contracts")
PERCENTAGE_LIMIT: Final = _add(286, "percentage_limit", "6.40P-O(a)(3)(A)(iii)", "The firm reached its limit on the percentage executed")
GLOBAL_LIMIT: Final = _add(560, "global_limit", "6.40P-O(a)(4)", "The firm reached its limit on breaches")
RISK_BLOCKED: Final = _add(561, "risk_blocked", "6.40P-O(c)(2)", "The firm is blocked by a breach until it is reinstated")
QUOTES_BLOCKED: Final = _add(562, "quotes_blocked", "6.41P-O(d)", "A quote failed a price check, so the firm may not quote in the class until it is reinstated")
CREDIT_LIMIT: Final = _add(225, "credit_limit", "6.40P-O", "The firm's open and executed value is above its gross credit limit")
CREDIT_WARNING: Final = _add(568, "credit_warning", "6.40P-O", "The firm is near its gross credit limit")
ARBITRAGE_BREACH: Final = _add(288, "arbitrage_breach", "6.41P-O(d)", "Another of the Market Maker's bids failed the Arbitrage Check")
INTRINSIC_BREACH: Final = _add(289, "intrinsic_breach", "6.41P-O(d)", "Another of the Market Maker's offers failed the Intrinsic Value Check")
MARKET_MAKER_BLOCKED: Final = _add(310, "market_maker_blocked", "6.41P-O(d)", "The Market Maker failed a price check, and is blocked in the underlying until it is reinstated")
IOC_ISO_REFUSED: Final = _add(312, "ioc_iso_refused", "6.40P-O", "The firm's limits refuse IOC ISOs")
DAY_ISO_REFUSED: Final = _add(566, "day_iso_refused", "6.40P-O", "The firm's limits refuse Day ISOs")
MARKET_ORDER_REFUSED: Final = _add(313, "market_order_refused", "6.40P-O", "The firm's limits refuse Market Orders")
MOO_REFUSED: Final = _add(565, "moo_refused", "6.40P-O", "The firm's limits refuse Market-on-Open Orders")
RESTRICTED_SYMBOL: Final = _add(317, "restricted_symbol", "6.40P-O", "The symbol is on the firm's restricted list")
DUPLICATE_ORDER: Final = _add(321, "duplicate_order", "6.40P-O", "The firm has sent as many orders with these terms as its limit allows")
ORDER_RATE: Final = _add(564, "order_rate", "6.40P-O", "The firm has sent as many orders as its rate limit allows")
FIRM_PRICE_PROTECTION: Final = _add(567, "firm_price_protection", "6.40P-O", "Limit price is further through the NBBO than the firm's own limit allows")
LIMIT_STATE: Final = _add(563, "limit_state", "6.65A-O", "No Market Orders while the underlying is in a limit or straddle state")

# Crosses.
CROSS_AT_CUSTOMER: Final = _add(269, "cross_at_customer", "6.62P-O(g)", "A Customer order is displayed at the cross's price")
CROSS_OUTSIDE_NBBO: Final = _add(271, "cross_outside_nbbo", "6.62P-O(g)", "Cross's price is outside the NBBO")
CROSS_HELD: Final = _add(577, "cross_held", "6.64P-O(e)", "A side of a held cross cannot be replaced")
CROSS_MISMATCH: Final = _add(570, "cross_mismatch", "6.62P-O(g)", "A cross needs opposite sides of one series, with one price and one size")
CROSS_NO_MARKET: Final = _add(571, "cross_no_market", "6.62P-O(g)", "No national best offer for a cross")
CROSS_MARKET_CROSSED: Final = _add(572, "cross_market_crossed", "6.62P-O(g)", "NBBO is crossed")
CROSS_NOT_CUSTOMERS: Final = _add(573, "cross_not_customers", "6.62P-O(g)(2)", "Both sides of this cross must be Customers")
QCC_TOO_SMALL: Final = _add(574, "qcc_too_small", "6.62P-O(g)(1)", "QCC order is below the minimum size")
QCC_TRADE: Final = _add(575, "qcc_trade", "6.62P-O(g)(1)", "Traded as a Qualified Contingent Cross")
CUSTOMER_CROSS: Final = _add(576, "customer_cross", "6.62P-O(g)(2)", "Traded as a Customer-to-Customer Cross")
CROSS_NO_LEG_PRICES: Final = _add(578, "cross_no_leg_prices", "6.62P-O(g)", "No leg prices within their NBBOs make the cross's net price")
CROSS_THROUGH_COMPLEX: Final = _add(579, "cross_through_complex", "6.62P-O(g)", "A complex order has a better price than the cross")

# Fills and routes.
PRICE_TIME: Final = _add(600, "price_time", "6.76AP-O(a)", "Traded in price and time priority")
LMM_GUARANTEE: Final = _add(601, "lmm_guarantee", "6.76AP-O(a)(1)", "Traded under the LMM guarantee")
LMM_SMALL_ORDER: Final = _add(602, "lmm_small_order", "6.76AP-O(a)(1)", "Small order allocated to the LMM")
ROUTED: Final = _add(603, "routed", "6.76AP-O(b)", "Routed to a better away price")
AWAY_FILL: Final = _add(604, "away_fill", "6.76AP-O(b)", "Filled at an away market")
ROUTE_RETURNED: Final = _add(605, "route_returned", "6.76AP-O(b)", "Returned unfilled from an away market")
AUCTION_TRADE: Final = _add(606, "auction_trade", "6.64P-O(d)(2)(A)", "Traded in the auction")
IMBALANCE_OFFSET: Final = _add(607, "imbalance_offset", "6.64P-O(b)(4)", "Traded against the auction's imbalance")

# Working and display prices.
NON_ROUTABLE_REPRICED: Final = _add(620, "non_routable_repriced", "6.62P-O(e)(1)", "Repriced so as not to lock or cross the away market")
ALO_REPRICED: Final = _add(621, "alo_repriced", "6.62P-O(e)(2)", "Repriced so as not to take liquidity or lock the away market")
FOLLOWS_NBBO: Final = _add(622, "follows_nbbo", "6.62P-O(d)(2)", "Working price follows the NBBO")
WOULD_REPRICE: Final = _add(623, "would_reprice", "6.62P-O(e)(1)", "Cancelled instead of repriced")
NO_DISPLAY_PRICE: Final = _add(624, "no_display_price", "6.62P-O(e)(1)", "No valid price to display at")
RESERVE_REFILLED: Final = _add(625, "reserve_refilled", "6.62P-O(d)(1)", "Display quantity replenished")
AT_LIMIT: Final = _add(626, "at_limit", "6.62P-O(e)(1)(B)", "Displayed at its limit price")
WORKS_AT_DISPLAY: Final = _add(627, "works_at_display", "6.62P-O(e)(1)(B)", "Works at its display price, which the away market has reached")
STOP_ELECTED: Final = _add(628, "stop_elected", "6.62P-O(d)(4)", "Stop price reached")
SELF_TRADE: Final = _add(133, "self_trade", "6.62P-O(i)(2)", "Cancelled to prevent a self-trade")

# Trade Collar Protection, the Limit Order Filter and the guarantees before Pillar.
LIMIT_ORDER_FILTER: Final = _add(630, "limit_order_filter", "6.60(b)", "Limit price is too far through the opposite side")
NO_MARKET: Final = _add(631, "no_market", "6.60(a)(1)", "No price for a Market Order to trade or rest at")
COLLARED_WIDE: Final = _add(632, "collared_wide", "6.60(a)(4)(A)", "Displayed one Trading Collar into a wide market")
COLLARED_BALANCE: Final = _add(633, "collared_balance", "6.60(a)(5)", "Balance collared after trading through one Trading Collar")
COLLAR_FOLLOWS: Final = _add(634, "collar_follows", "6.60(a)(4)(C)(i)", "Redisplayed at a better price on its own side")
COLLAR_LIMIT_ORDER: Final = _add(635, "collar_limit_order", "6.60(a)(4)(C)(ii)", "Redisplayed one Trading Collar on, for a Limit Order beyond it")
COLLAR_TIMER: Final = _add(636, "collar_timer", "6.60(a)(4)(C)(iii)", "Redisplayed one Trading Collar on, after one second")
COLLAR_JOINED: Final = _add(637, "collar_joined", "6.60(a)(4)(C)(iv)", "Displayed with the orders already collared")
COLLAR_AT_LIMIT: Final = _add(638, "collar_at_limit", "6.60(a)(4)(D)", "Collared order posted at its limit")
COLLAR_NO_OFFER: Final = _add(639, "collar_no_offer", "6.60(a)(4)(C)(iii)", "No offer left for a collared Market Order to walk toward")
AON_UNFILLED: Final = _add(640, "aon_unfilled", "6.60(a)(3)", "AON order could not be filled at once")
DIRECTED_GUARANTEE: Final = _add(641, "directed_guarantee", "6.76A(a)(1)(A)", "Traded under the Directed Order guarantee")
PNP_WOULD_LOCK: Final = _add(642, "pnp_would_lock", "6.62(p)", "May not route, and would lock or cross the NBBO")

# NYSE American's allocation, orders and quotes.
CUSTOMER_PRIORITY: Final = _add(650, "customer_priority", "964NY(b)(2)(A)", "Traded with Customer priority")
DIRECTED_ENTITLEMENT: Final = _add(651, "directed_entitlement", "964.1NY", "Traded under the Directed Order entitlement")
SPECIALIST_ENTITLEMENT: Final = _add(652, "specialist_entitlement", "964.2NY", "Traded under the Specialist's entitlement")
SIZE_PRO_RATA: Final = _add(653, "size_pro_rata", "964NY(b)(3)", "Traded size pro rata")
UNDISPLAYED_IN_TIME: Final = _add(654, "undisplayed_in_time", "964NY(c)", "Traded with undisplayed interest in time priority")
WOULD_LOCK: Final = _add(655, "would_lock", "900.3NY(p)", "May not route, and would lock or cross the NBBO")
RPNP_REPRICED: Final = _add(656, "rpnp_repriced", "900.3NY(p)(1)(A)", "Repriced against the NBBO")
TRADES_AT_DISPLAY: Final = _add(657, "trades_at_display", "900.3NY(p)(1)(A)(i)", "Trades at its display price, which the NBBO has reached")
RPNP_TOO_FAR: Final = _add(658, "rpnp_too_far", "900.3NY(p)(1)(B)", "Limit price is too many MPVs beyond the first display price")
MMRP_REPRICED: Final = _add(659, "mmrp_repriced", "925.1NY(a)(4)(B)", "Quote repriced against the NBBO")
QUOTE_WOULD_LOCK: Final = _add(660, "quote_would_lock", "925.1NY(a)(4)(C)(i)", "Balance of the quote would lock or cross the NBBO")
MMLO_UNDISPLAYED: Final = _add(661, "mmlo_undisplayed", "925.1NY(a)(4)(C)(ii)", "Balance of the MMLO would lock or cross undisplayed interest")
MMRP_TOO_FAR: Final = _add(662, "mmrp_too_far", "925.1NY(a)(4)(C)(iii)", "Balance of the MMRP is too many MPVs beyond its first display price")
OTHER_SIDE_CANCELLED: Final = _add(663, "other_side_cancelled", "925.1NY(a)(4)(C)", "The quote's other side was cancelled")
QUOTE_REJECTED: Final = _add(664, "quote_rejected", "925.1NY(a)(4)(D)(i)", "Quote would lock or cross the NBBO, and cannot trade")
MMLO_REJECTED: Final = _add(665, "mmlo_rejected", "925.1NY(a)(4)(D)(ii)", "MMLO would lock or cross undisplayed interest, and cannot trade")
MMRP_REJECTED: Final = _add(666, "mmrp_rejected", "925.1NY(a)(4)(D)(iii)", "MMRP is too many MPVs beyond its first display price, and cannot trade")

# The CUBE Auction.
CUBE_CUSTOMER_CONTRA: Final = _add(670, "cube_customer_contra", "971.1NY(a)", "Contra Order may not be for a Customer")
CUBE_NEAR_CLOSE: Final = _add(671, "cube_near_close", "971.1NY(b)", "Less than a second remains before the close")
CUBE_NO_MARKET: Final = _add(672, "cube_no_market", "971.1NY(b)", "No NBBO price opposite the CUBE Order")
CUBE_LOCKED: Final = _add(673, "cube_locked", "971.1NY(b)(9)", "NBBO is locked or crossed")
CUBE_EMPTY_RANGE: Final = _add(674, "cube_empty_range", "971.1NY(b)(1)", "No price is in the range of permissible executions")
CUBE_CONTRA_PRICE: Final = _add(675, "cube_contra_price", "971.1NY(c)(1)", "Stop price or auto-match limit is worse than the initiating price")
CUBE_STARTED: Final = _add(676, "cube_started", "971.1NY(c)(2)", "CUBE Auction started at its initiating price")
IN_AUCTION: Final = _add(677, "in_auction", "971.1NY(c)", "An order cannot be changed while it is being auctioned")
NO_AUCTION: Final = _add(678, "no_auction", "971.1NY(c)(2)(C)(i)", "No such auction is running")
GTX_SAME_SIDE: Final = _add(679, "gtx_same_side", "971.1NY(c)(2)(C)(i)", "GTX Order is on the same side as the auctioned order")
GTX_EXPIRED: Final = _add(680, "gtx_expired", "971.1NY(c)(2)(C)(i)(a)", "Balance of a GTX Order at the auction's conclusion")
RESPONSE_TIME_ENDED: Final = _add(681, "response_time_ended", "971.1NY(c)(3)", "Response Time Interval ended")
CUBE_NEW_AUCTION: Final = _add(682, "cube_new_auction", "971.1NY(c)(4)(A)", "Concluded early by a new CUBE Order")
CUBE_SAME_SIDE: Final = _add(683, "cube_same_side", "971.1NY(c)(4)(B)", "Concluded early by marketable interest on the same side")
CUBE_OPPOSITE_SIDE: Final = _add(684, "cube_opposite_side", "971.1NY(c)(4)(C)", "Concluded early by a marketable response")
CUBE_IMPROVED: Final = _add(685, "cube_improved", "971.1NY(c)(4)(D)", "Concluded early by interest that improves on the initiating price")
CUBE_HALT: Final = _add(686, "cube_halt", "971.1NY(c)(4)(E)", "Concluded early by a trading halt")
CUBE_ALL_OR_NONE: Final = _add(687, "cube_all_or_none", "971.1NY(c)(4)(F)", "Concluded early by interest that fills an AON order")
CUBE_CUSTOMER: Final = _add(688, "cube_customer", "971.1NY(c)(5)(A)", "Traded in the CUBE Auction with Customer priority")
CUBE_PRO_RATA: Final = _add(689, "cube_pro_rata", "971.1NY(c)(5)(B)", "Traded in the CUBE Auction size pro rata")
CUBE_UNDISPLAYED: Final = _add(690, "cube_undisplayed", "971.1NY(c)(5)(B)", "Traded in the CUBE Auction with undisplayed interest")
CUBE_GUARANTEE: Final = _add(691, "cube_guarantee", "971.1NY(c)(5)(B)", "Traded with the Contra Order under its guarantee")
CUBE_AUTO_MATCH: Final = _add(692, "cube_auto_match", "971.1NY(c)(5)(B)(ii)(a)", "Contra Order matched the responses at this price")
CUBE_REMAINDER: Final = _add(693, "cube_remainder", "971.1NY(c)(5)(B)", "Traded with the Contra Order when the responses ran out")
CUBE_CONTRA_BALANCE: Final = _add(694, "cube_contra_balance", "971.1NY(c)(5)", "Balance of the Contra Order")

# Complex orders.
LEG_REPEATED: Final = _add(233, "leg_repeated", "6.62(e)", "A strategy cannot have the same leg twice")
LEG_UNDERLYING: Final = _add(234, "leg_underlying", "6.62(e)", "Every leg must have the same underlying")
RATIOS_NOT_REDUCED: Final = _add(235, "ratios_not_reduced", "6.62(e)", "Leg ratios must be in lowest terms")
RATIO_TOO_HIGH: Final = _add(236, "ratio_too_high", "6.62(e)", "A leg's ratio is more than three times another's")
LEG_COUNT: Final = _add(239, "leg_count", "6.62(e)", "A strategy has 2 to 12 legs")
DEBIT_CREDIT: Final = _add(295, "debit_credit", "6.91.06", "Net price fails the debit and credit check")
LEG_RATIO: Final = _add(720, "leg_ratio", "6.62(e)", "A leg's ratio must be from 1 to 100, or for stock from 1 to 65,535 shares")
NO_COMPLEX_ORDERS: Final = _add(721, "no_complex_orders", "6.91", "The class's rule set has no complex orders")
NO_STOCK_ORDERS: Final = _add(722, "no_stock_orders", "6.62P-O(h)(6)", "The class's rule set has no orders with a stock leg")
STOCK_RATIO: Final = _add(723, "stock_ratio", "6.62P-O(h)(6)", "More than 8 contracts for each 100 shares")
STOCK_SAME_SIDE: Final = _add(724, "stock_same_side", "6.62P-O(h)(6)(A)", "The option must be on the opposite side of the market from the stock")
TOO_MANY_STRATEGIES: Final = _add(725, "too_many_strategies", "", "The exchange has listed as many strategies as it can today")
BAD_NET_PRICE: Final = _add(726, "bad_net_price", "6.91(a)(1)", "Net price must be whole cents, within 214,748.36 of zero")
LEG_NOT_OPEN: Final = _add(727, "leg_not_open", "6.91(a)(2)", "IOC and FOK complex orders need every leg to be open")
COMPLEX_FILTER: Final = _add(728, "complex_filter", "6.91.05", "Net price is too far through the complex NBBO")
COMPLEX_TRADE: Final = _add(729, "complex_trade", "6.91(a)(2)(i)", "Traded with a complex order")
LEGGED: Final = _add(730, "legged", "6.91(a)(2)(ii)", "Traded with the leg markets")
COA_STARTED: Final = _add(731, "coa_started", "6.91(c)(2)", "Complex Order Auction started")
NO_COA: Final = _add(732, "no_coa", "6.91(c)(5)", "No such Complex Order Auction is running")
COA_SAME_SIDE: Final = _add(733, "coa_same_side", "6.91(c)(5)", "Response is on the same side as the auctioned order")
IN_COA: Final = _add(734, "in_coa", "6.91(c)(3)", "An order cannot be changed during its Complex Order Auction")
COA_HELD: Final = _add(735, "coa_held", "6.91(c)(8)", "Held until the Complex Order Auction ends")
COA_TIME_ENDED: Final = _add(736, "coa_time_ended", "6.91(c)(3)", "Response Time Interval ended")
COA_BETTER_ORDER: Final = _add(737, "coa_better_order", "6.91(c)(8)", "Ended early by a better order on the same side")
COA_LEGS_MOVED: Final = _add(738, "coa_legs_moved", "6.91(c)(9)", "Ended early by a change in the leg markets")
COA_LEG_HALTED: Final = _add(739, "coa_leg_halted", "6.91(c)", "Ended with no trade, because a leg stopped trading")
COA_RESPONSE_EXPIRED: Final = _add(740, "coa_response_expired", "6.91(c)(5)", "Balance of a response at the auction's end")
COA_EARLIER_LEGS: Final = _add(741, "coa_earlier_legs", "6.91(c)(6)(A)", "Traded with leg interest that was resting before the auction")
COA_CUSTOMERS: Final = _add(742, "coa_customers", "6.91(c)(6)(B)", "Traded in the auction's Customer tier")
COA_OTHERS: Final = _add(743, "coa_others", "6.91(c)(6)(C)", "Traded in the auction's non-Customer tier")
COA_LATER_LEGS: Final = _add(744, "coa_later_legs", "6.91(c)(6)(D)", "Traded with leg interest that arrived during the auction")

# Auctions and halts.
PRE_OPEN: Final = _add(700, "pre_open", "6.64P-O(a)(12)(A)", "Pre-open state has begun")
AUCTION_TRIGGER: Final = _add(701, "auction_trigger", "6.64P-O(d)(1)", "Auction Trigger received")
AUCTION_CONDUCTED: Final = _add(702, "auction_conducted", "6.64P-O(d)(2)", "Auction Processing Period has begun")
OPENED_ON_TRADE: Final = _add(703, "opened_on_trade", "6.64P-O(d)(2)(A)", "Opened on a trade")
OPENED_ON_QUOTE: Final = _add(704, "opened_on_quote", "6.64P-O(d)(2)(B)", "Opened on a quote")
TRADING_HALT: Final = _add(705, "trading_halt", "6.64P-O(g)", "Trading is halted")
CORE_TRADING_ENDED: Final = _add(706, "core_trading_ended", "6.64P-O(d)(4)(B)(iii)", "Core Trading Hours have ended")
CIRCUIT_BREAKER: Final = _add(707, "circuit_breaker", "6.65-O(e)", "Trading is halted for 15 minutes by a market-wide circuit breaker")
CIRCUIT_BREAKER_FOR_DAY: Final = _add(708, "circuit_breaker_for_day", "6.65-O(e)", "Trading is halted for the rest of the day by a Level 3 market-wide circuit breaker")
WIDE_AUCTION: Final = _add(710, "wide_auction", "6.64P-O(d)(4)(A)", "Market and MOO orders take no part in an auction on a wide quote")
AUCTION_ONLY_UNFILLED: Final = _add(711, "auction_only_unfilled", "6.64P-O(f)(1)", "Balance of an auction-only order")
MARKETABLE_AWAY: Final = _add(712, "marketable_away", "6.64P-O(f)(3)(A)(iv)", "Cannot route, and is marketable against the away market")
HALT_CANCEL: Final = _add(713, "halt_cancel", "6.64P-O(g)(1)", "Cancelled by a trading halt")
HALT_REPRICED: Final = _add(714, "halt_repriced", "6.64P-O(g)(2)", "Returned to its limit price by a trading halt")
INSTRUCTION_HELD: Final = _add(716, "instruction_held", "6.64P-O(e)(1)", "Instruction held until the Auction Processing Period ends")
HELD: Final = _add(715, "held", "6.64P-O(e)", "Held until the Auction Processing Period ends")

# Trading Officials.
TRADE_BUSTED: Final = _add(760, "trade_busted", "6.87-O", "Trade busted by the exchange")
EXCHANGE_CANCEL: Final = _add(761, "exchange_cancel", "", "Cancelled by the exchange")
EXCHANGE_REJECT: Final = _add(762, "exchange_reject", "", "Rejected by the exchange")
ENGINE_FAILURE: Final = _add(168, "engine_failure", "", "Cancelled by a failure of the matching engine, which an operator has staged")
UNAVAILABLE: Final = _add(76, "unavailable", "", "The matching engine is not available, in a failure that an operator has staged")
TRADE_CORRECTED: Final = _add(763, "trade_corrected", "6.87-O", "Trade corrected by the exchange")
# fmt: on
