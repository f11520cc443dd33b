"""No accepted order exceeds its firm's limits, and self-trade prevention holds. 6.40P-O."""

from collections import Counter
from fractions import Fraction

from referee.ledger import IMMEDIATE, Book, Entry, Ledger, Trade
from strikebook.engine import commands
from strikebook.engine.limits import RiskLimits, RiskRules, Scope
from strikebook.engine.model import order as bits
from strikebook.engine.model.order import TimeInForce
from strikebook.engine.model.risk_state import Breach
from strikebook.engine.model.series import Phase

_KILLS = {TimeInForce.GTC: "cancel-gtc", TimeInForce.OPENING: "cancel-auction-only"}
_CONTROLS = {
    "transaction_limit": "transactions",
    "volume_limit": "volume",
    "percentage_limit": "percentage",
}


def judge_self_trade(ledger: Ledger, trade: Trade) -> None:
    """It does not apply in an auction or a cross, or to legging (6.62P-O(i)(2), reading 10)."""
    if trade.taker and trade.maker and trade.taker.is_kin(trade.maker):
        ledger.object("firms.self_trade", f"{trade.taker.name} traded with {trade.maker.name}")


class Firms:
    def __init__(self, ledger: Ledger) -> None:
        self.ledger = ledger
        self.limits: dict[str, RiskLimits] = {}
        self.rules = RiskRules()
        self.set_at: dict[str, int] = {}
        self.blocks: set[tuple[str, str]] = set()  # A firm with a root, "" for all, or "kill".
        self.counts: dict[tuple[str, str, int, bool], list[tuple[int, Fraction | int]]] = {}
        self.sent: dict[str, list[int]] = {}  # When each order was accepted, under these limits.
        self.owed: Counter[tuple[str, str]] = Counter()  # Breaches due, less those reported.

    def hear(self, command: commands.Command) -> None:
        if getattr(command, "scope", Scope()) != Scope():
            return  # Only a firm's own set of limits is judged.
        match command:
            case commands.SetRiskRules(rules):
                self.rules = rules
            case commands.SetRiskLimits(firm, limits):
                self.limits[firm], self.set_at[firm] = limits, self.ledger.now
                self.sent.pop(firm, None)
                self._forget(firm, "")
            case commands.Reinstate(firm, root):
                self.blocks -= {
                    block
                    for block in self.blocks
                    if block[0] == firm and block[1] != "kill" and root in ("", block[1])
                }
                self._forget(firm, root)
            case commands.KillSwitch(firm, actions):
                for action in actions:
                    if action == "block":
                        self.blocks.add((firm, "kill"))
                    elif action == "unblock":
                        self.blocks.discard((firm, "kill"))
                for entry in self._open(firm):
                    entry.doomed |= _KILLS.get(entry.time_in_force, "cancel-others") in actions
            case commands.Disconnect(port):
                for entry in self.ledger.entries.values():
                    entry.doomed |= entry.port == port and entry.time_in_force not in _KILLS

    def _open(self, firm: str) -> list[Entry]:
        return [entry for entry in self.ledger.entries.values() if entry.firm == firm]

    def _forget(self, firm: str, root: str) -> None:
        for key in [key for key in self.counts if key[0] == firm and root in ("", key[1])]:
            del self.counts[key]

    def _exceeds(self, entry: Entry) -> bool:
        limits = self.limits.get(entry.firm)
        if limits is None or (entry.flags & bits.QUOTE and not self.rules.size_limits_on_quotes):
            return False
        strategy = entry.book.series.strategy
        ratio = max(leg.ratio for leg in strategy.legs) if strategy else 1
        price = entry.book.national(-entry.side) if entry.flags & bits.MARKET else entry.limit
        too_many = 0 < limits.max_quantity < entry.quantity * ratio
        return too_many or self._is_worth_too_much(entry, price)

    def judge_accepted(self, entry: Entry) -> None:
        ledger, root = self.ledger, entry.book.series.option_class.root
        # What a processing period holds meets its limits afterwards. 6.64P-O(f)(3)(C).
        waits = entry.held or entry.book.opened == ledger.step
        if self._exceeds(entry):
            entry.oversized = waits and not entry.flags & bits.MARKET
            if not waits:
                ledger.object("firms.order_limit", f"{entry.name} was accepted over a limit")
        blocked = any((entry.firm, scope) in self.blocks for scope in ("", root, "kill"))
        if blocked and not waits:
            ledger.object("firms.blocked", f"{entry.name} was accepted from a blocked firm")

    def judge_intake(self, entry: Entry, is_new: bool) -> None:
        limits, now = self.limits.get(entry.firm), self.ledger.now
        if limits is None or entry.flags & bits.QUOTE:
            return
        if rate := limits.order_rate:
            sent = [one for one in self.sent.get(entry.firm, ()) if one > now - rate.window_ns]
            self.sent[entry.firm] = [*sent, now]
            if len(sent) >= rate.limit:
                self.ledger.object("firms.order_rate", f"{entry.name} is one order too many")
        if limits.credit and limits.credit.action != "notify" and is_new:
            used = sum(
                abs(one.limit) * one.open * one.book.parameters.contract_multiplier
                for one in self._open(entry.firm)
                if not one.flags & (bits.QUOTE | bits.MARKET)
            )
            if used > limits.credit.limit and entry.limit and not entry.flags & bits.MARKET:
                self.ledger.object("firms.credit", f"{entry.name} was accepted with no credit")

    def judge_book(self, book: Book) -> None:
        for entry in book.entries.values():
            if entry.oversized and not entry.held:
                self._judge_released(entry)
            # The cancel waits for an auction (971.1NY(c)) or a processing period (6.64P-O(e)).
            waits = entry.exposed or book.phase is Phase.AUCTION_PROCESSING
            if entry.doomed and entry.local and not waits:
                self.ledger.object("firms.not_cancelled", f"{entry.name} should have gone")

    def _judge_released(self, entry: Entry) -> None:
        if self._exceeds(entry):
            self.ledger.object("firms.order_limit", f"{entry.name} is live over a limit")
        entry.oversized = False

    def judge_fill(self, entry: Entry, trade: Trade | None) -> None:
        if entry.oversized:
            self._judge_released(entry)
        # A cancel that a processing period held cannot undo a transition trade (reading 14).
        book, step = entry.book, self.ledger.step
        waits = book.phase is Phase.AUCTION_PROCESSING or step in (book.opened, book.concluded)
        if entry.doomed and trade and trade.kind != "cube" and not waits:
            self.ledger.object("firms.not_cancelled", f"{entry.name} traded after its cancel")

    def value_balances(self, book: Book) -> None:
        """What an auction leaves of a Market Order is valued at the NBBO that it then meets."""
        for entry in book.entries.values():
            if entry.flags & bits.MARKET and not (entry.stop or entry.held):
                entry.unvalued = self._is_worth_too_much(entry, book.national(-entry.side))

    def judge_value(self, entry: Entry, price: int, trade: Trade | None) -> None:
        """A Market Order may have had no price to be valued at before its auction."""
        if trade and trade.kind.endswith("opening") and entry.flags & bits.MARKET:
            began = self.ledger.now - entry.book.parameters.auction_processing_period_ns
            over = self._is_worth_too_much(entry, price) and self.set_at.get(entry.firm, 0) < began
        else:  # A cancel in the transition may have moved the NBBO first.
            over = entry.unvalued and entry.book.opened == self.ledger.step
            over = over and not self.ledger.cancels
        if over:
            self.ledger.object("firms.unvalued", f"{entry.name} is worth more than its limit")

    def _is_worth_too_much(self, entry: Entry, price: int) -> bool:
        limit = self.limits.get(entry.firm, RiskLimits()).max_notional
        return 0 < limit < abs(price) * entry.quantity * entry.book.parameters.contract_multiplier

    def judge_execution(self, trade: Trade) -> None:
        """A breach takes effect before the next execution, unless an order was promised a size."""
        taker = trade.taker
        if trade.after_breach and taker and not (taker.whole or taker.minimum):
            self.ledger.object("firms.breach_late", f"{taker.name} traded before a breach acted")

    def count(self, entry: Entry, quantity: int) -> None:
        limits, now = self.limits.get(entry.firm), self.ledger.now
        root, is_quote = entry.book.series.option_class.root, bool(entry.flags & bits.QUOTE)
        for index, limit in enumerate(limits.activity if limits else ()):
            ignored = not limit.count_ioc and entry.time_in_force in IMMEDIATE
            other = limit.applies_to == ("orders" if is_quote else "quotes")
            if ignored or other or limit.root not in ("", root):
                continue
            strategy = entry.book.series.strategy
            amount = {
                "transactions": 1,
                "volume": quantity * (sum(leg.ratio for leg in strategy.legs) if strategy else 1),
                "percentage": Fraction(100 * quantity, entry.quantity),
            }[limit.control]
            key = (entry.firm, root, index, is_quote)
            window = [one for one in self.counts.get(key, ()) if one[0] > now - limit.window_ns]
            window.append((now, amount))
            if sum(amount for _, amount in window) >= limit.limit:
                self.owed[entry.firm, limit.control] += 1
                window = []
            self.counts[key] = window

    def breached(self, breach: Breach) -> None:
        firm, name = breach.firm.name, breach.reason.name
        if any(breach.key):
            return
        if name in _CONTROLS:
            self.owed[firm, _CONTROLS[name]] -= 1
        elif name not in ("global_limit", "credit_limit"):
            return  # A warning, or a failed quote, which blocks only market making. 6.41P-O(d).
        root = breach.option_class.root if breach.option_class else ""
        if breach.action != "notify":
            self.blocks.add((firm, root))
        if breach.action == "cancel-and-block":
            for entry in self._open(firm):
                in_class = root in ("", entry.book.series.option_class.root)
                entry.doomed |= in_class and entry.time_in_force not in _KILLS

    def judge_breaches(self) -> None:
        for (firm, control), count in self.owed.items():
            if count:
                detail = f"{firm} has {'no' if count > 0 else 'a false'} breach of {control}"
                self.ledger.object("firms.breach", detail)
        self.owed.clear()
