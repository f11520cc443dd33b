"""One request's story: an order with its replacements, or the sides of a quote."""

import re
from typing import Final

from strikebook.engine import reasons
from strikebook.engine.model.events import Former, Liquidity
from strikebook.engine.model.order import QUOTE, Order
from strikebook.engine.model.series import Phase
from strikebook.engine.prices import BUY
from strikebook.engine.reasons import Reason
from strikebook.explain import changes, checks, fills, queue_place, words
from strikebook.explain.answer import Explanation, Step
from strikebook.explain.fills import Fill, Sharing
from strikebook.explain.listening import Scene
from strikebook.explain.standstill import notices
from strikebook.gateway.codec import tags
from strikebook.gateway.codec.notes import read_notes

_PASSES_TOLD: Final = 5
_REFUSAL: Final = re.compile(rb"\x01(?:58|20103)=R(\d+)(:?) ([^\x01]*)")
_BY_CODE: Final = {reason.code: reason for reason in reasons.REASONS}
_HEADER_TAGS: Final = frozenset([b"", *(b"%d" % tag for tag in (*tags.ENVELOPE, tags.PASSWORD))])


class Story:
    def __init__(self, scene: Scene, session: str, client_id: bytes) -> None:
        self.scene, self.session = scene, session
        self.began, self.input = scene.now, scene.inputs
        self.own_input = scene.inputs  # The latest input that its sender wrote.
        self.names = [client_id]
        self.order_ids: list[int] = []
        self.orders: list[Order] = []  # As they now are.
        self.steps: list[Step] = []
        self.endings: dict[Order, str] = {}
        self.refusal = ""
        self._places: dict[Order, tuple[int, int]] = {}
        self._cause = (0, 0)
        self._reasoning: list[str] = []
        self._times_passed_over = 0

    def add(self, order: Order, step: Step, *, caused: bool = False) -> Step:
        """With `caused`, name what set it off, once for each input."""
        scene = self.scene
        if order.flags & QUOTE:
            step.text = f"{'Bid' if order.side == BUY else 'Offer'}: {step.text}"
        if caused and scene.inputs != self.own_input and self._cause != (scene.inputs, scene.now):
            self._cause = (scene.inputs, scene.now)
            step.details.append(f"Caused by {scene.cause()}.")
            step.facts["cause"] = scene.cause()
        self.steps.append(step)
        return step

    def tell(self, order: Order, kind: str, text: str, reason: Reason) -> Step:
        step = self.scene.step(kind, text, reason.rule, reason=reason.name)
        return self.add(order, step, caused=True)

    def arrive(
        self, order: Order, text: str, rule: str = "", refusal: Reason | None = None
    ) -> None:
        """Write what was sent, the market that it met and the checks that applied."""
        scene, series = self.scene, order.series
        sent = scene.step("sent", text, rule, series=series.symbol, order_id=order.id or None)
        is_first = not (self.orders and order.flags & QUOTE and self.orders[-1].series is series)
        self.adopt(order)
        self.steps.append(sent)
        if is_first:
            met, details, facts = words.market_met(order)
            self.steps.append(scene.step("market", met, "", *details, **facts))
        if order.awaits_election():
            wait = "It waits unseen for its stop price, and is checked when it is elected."
            self.add(order, scene.step("held", wait, reasons.STOP_ELECTED.rule))
        elif series.phase is Phase.CONTINUOUS and not self._is_cross():
            self.check(order, refusal=refusal)

    def _is_cross(self) -> bool:
        return isinstance(self.scene.given, bytes) and b"\x0135=s\x01" in self.scene.given

    def adopt(self, order: Order) -> None:
        self.orders.append(order)
        self.order_ids += [order.id] if order.id else []

    def check(
        self, order: Order, reference: int = -1, source: str = "", refusal: Reason | None = None
    ) -> None:
        after_auction = reference >= 0
        if not after_auction:
            reference = order.series.contra(order.side).national()
            source = "the NBO" if order.side == BUY else "the NBB"
        steps = checks.price_checks(self.scene, order, reference, source, after_auction)
        # An order that was refused for something else never reached the price checks.
        if refusal is None or (steps and steps[-1].facts.get("check") == refusal.name):
            for step in steps:
                self.add(order, step)

    def reject(self, order: Order, reason: Reason) -> None:
        self.arrive(order, f"{self.session} sent: {words.terms(order)}.", "", reason)
        step = self.tell(order, "rejected", f"Rejected. {reason.text}.", reason)
        self.endings[order] = f"Rejected. {reason.text}."
        step.details += changes.numbers(order, reason)
        if reason is reasons.MARKET_CLOSED:
            step.details += self._standstill(order)

    def _standstill(self, order: Order) -> list[str]:
        market = self.scene.market
        return [*map(str, notices(market, market.now, None, order.series))]

    def refuse(self, message: bytes, answer: bytes) -> None:
        """Tell of a message that the gateway answered without troubling the market."""
        found = _REFUSAL.search(answer)
        if found is None:
            return
        fields = [f for f in message.split(b"\x01") if f.partition(b"=")[0] not in _HEADER_TAGS]
        sent = f"{self.session} sent: {words.text(b' '.join(fields))}"
        cause, _ = read_notes(words.text(found[3]))
        self.refusal = f"Rejected before it reached the market. {cause}."
        if found[2]:  # The code is NYSE's, and not one of our reasons.
            rejected = self.scene.step("rejected", self.refusal, reason=f"R{found[1].decode()}")
        else:
            reason = _BY_CODE[int(found[1])]
            rejected = self.scene.step("rejected", self.refusal, reason.rule, reason=reason.name)
        self.steps += [self.scene.step("sent", sent), rejected]

    def fill(self, fill: Fill, other: Order | None) -> Step:
        step = self.tell(fill.order, "fill", fills.sentence(fill, other), fill.reason)
        if fill.liquidity is Liquidity.AUCTION:
            step.details.clear()  # The auction is the cause, and has been told.
        reasoning = fills.reasoning(fill)
        if len(self.steps) < 2 or self.steps[-2].kind != "fill" or reasoning != self._reasoning:
            step.details[:0] = reasoning
        self._reasoning = reasoning
        price = words.own_price(fill.order, fill.price)
        step.facts |= {"price": price, "quantity": fill.quantity, "trade_id": fill.trade_id}
        return step

    def pass_over(self, order: Order, sharing: Sharing) -> None:
        """Tell of the first few trades at its own price in which it had no share."""
        self._times_passed_over += 1
        if self._times_passed_over <= _PASSES_TOLD:
            size = sum(fill.quantity for fill in sharing.fills)
            text = f"{size} traded at its price of {words.price(sharing.price)}, all with others."
            step = self.tell(order, "passed_over", text, sharing.fills[-1].reason)
            step.table = sharing.table(order, always=True)

    def bust(self, order: Order, price: int, size: int, trade: int) -> None:
        text = f"Its fill of {size} at {words.own_price(order, price)} (trade {trade}) was busted."
        self.tell(order, "busted", text, reasons.TRADE_BUSTED)
        self._retotal(order, "A fill was busted.")

    def correct(self, order: Order, price: int, size: int, trade: int, former: Former) -> None:
        was = f"{former.quantity} at {words.own_price(order, former.price)}"
        shown = words.own_price(order, price)
        text = (
            f"Its fill of {was} (trade {former.trade_id}) was corrected"
            f" to {size} at {shown} (trade {trade})."
        )
        step = self.tell(order, "corrected", text, reasons.TRADE_CORRECTED)
        step.facts |= {"price": shown, "quantity": size, "trade_id": trade}
        self._retotal(order, "A fill was corrected.")

    def _retotal(self, order: Order, ending: str) -> None:
        """A finished order comes as a copy, which has the corrected totals."""
        for at, known in enumerate(self.orders):
            if known.id == order.id:
                self.orders[at] = order
                self.endings[order] = self.endings.get(known) or ending

    def note_places(self) -> None:
        """Say where each order ranks, whenever it has taken a new place."""
        for order in self.orders:
            place = (order.working, order.stamp)
            if order.resting and self._places.get(order) != place:
                self._places[order] = place
                self.add(order, queue_place.place(self.scene, order, "joined the book"))

    def explanation(self) -> Explanation:
        outcomes = [self._conclude(order) for order in self.orders]
        is_quote = any(order.flags & QUOTE for order in self.orders)
        names = ", then ".join(map(words.text, dict.fromkeys(self.names)))
        title = f"{'Quote' if is_quote else 'Order'} {names} of {self.session}"
        if 0 < len(self.orders) <= 2:
            title += f": {' and '.join(map(words.headline, self.orders))}"
        summary = self.refusal or " ".join(outcomes[:2])
        if len(outcomes) > 2:
            summary = f"{len(outcomes)} quote sides."
        return Explanation(title, summary, self.steps)

    def _conclude(self, order: Order) -> str:
        ending = self.endings.get(order, "")
        if order.leaves:
            why = queue_place.why_open(self.scene, order)
            ending = f"{order.leaves} still open. {why}"
            step = self.scene.step("now", ending)
            if order.resting:
                step = queue_place.place(self.scene, order, "now resting")
                step.kind = "now"
                step.details.insert(0, why)
            step.details += self._standstill(order)
            self.add(order, step)
        text = queue_place.outcome(order, ending) if order.id else ending
        return f"{'Bid' if order.side == BUY else 'Offer'}: {text}" if order.flags & QUOTE else text
