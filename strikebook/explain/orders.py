"""Follows the orders that a question names through a replay."""

from http import HTTPStatus

from strikebook.engine import reasons
from strikebook.engine.auction.transition import References
from strikebook.engine.model.events import Former, Liquidity
from strikebook.engine.model.order import HELD, QUOTE, Order
from strikebook.engine.model.participants import Port
from strikebook.engine.model.series import Phase, Series
from strikebook.engine.prices import format_price
from strikebook.engine.reasons import Reason
from strikebook.explain import changes, fills, words
from strikebook.explain.answer import OrderQuestion, Step, UnanswerableError
from strikebook.explain.chronicle import Chronicle, Opening
from strikebook.explain.fills import Fill, Sharing
from strikebook.explain.listening import Answers, Observer
from strikebook.explain.story import Story
from strikebook.gateway.codec import tags
from strikebook.gateway.reports.ports import session_of


class OrderObserver(Observer):
    """A replacement's story starts under another name. `earlier` then says what to ask again."""

    def __init__(self, question: OrderQuestion) -> None:
        super().__init__()
        self.question = question
        self.name = (question.client_id or "").encode(errors="surrogateescape")
        self.stories: list[Story] = []
        self.earlier: dict[Story, int] = {}
        self.forgotten = False  # It had finished before the history that is kept begins.
        self._followed: dict[Order, Story] = {}
        self._chronicles: dict[Series, Chronicle] = {}
        self._first_ids: dict[tuple[Port, bytes], int] = {}  # Of open orders, by present name.
        self._answers: Answers | None = None
        self._last_fill: Fill | None = None
        self._unpaired: tuple[Fill, Step] | None = None
        self._sharing: Sharing | None = None
        self._shared: dict[tuple[Sharing, Order], Step] = {}
        naming = (tags.CL_ORD_ID, tags.QUOTE_ID, tags.QUOTE_ENTRY_ID)
        self._tags = [b"\x01%d=%b\x01" % (tag, self.name) for tag in naming]

    def _is_wanted(self, order: Order) -> bool:
        question = self.question
        if question.order_id is not None:
            return order.id == question.order_id
        return order.client_id == self.name and question.session in (None, session_of(order.port))

    def _story(self, session: str, client_id: bytes) -> Story:
        """The sides of a quote share one."""
        last = self.stories[-1] if self.stories else None
        if last is None or last.input != self.scene.inputs or last.session != session:
            last = Story(self.scene, session, client_id)
            self.stories.append(last)
        return last

    def _follow(self, order: Order, story: Story | None = None) -> Story:
        story = self._followed[order] = story or self._story(
            session_of(order.port), order.client_id
        )
        if order.series not in self._chronicles:
            self._chronicles[order.series] = Chronicle(self.scene, order.series)
        return story

    def begin(self) -> None:
        for port in self.scene.market.ports.values():
            for order in (*port.open_orders(), *port.open_quotes()):
                self._first_ids[port, order.client_id] = order.id
                if self._is_wanted(order):
                    self._join(order, "It was already open when the history that is kept begins")
            if self.name and self.question.session in (None, session_of(port)):
                self.forgotten |= port.find(self.name) is not None
        market, order_id = self.scene.market, self.question.order_id or 0
        self.forgotten |= market.partition.ids_after() < order_id <= market.last_order_id

    def _join(self, order: Order, text: str) -> None:
        story = self._follow(order)
        story.adopt(order)
        story.add(order, self.scene.step("earlier", f"{text}: {words.terms(order)}."))

    def arriving(self) -> None:
        scene, given = self.scene, self.scene.given
        if isinstance(given, bytes) and self.name and any(tag in given for tag in self._tags):
            session = scene.venue.gateway.sessions[scene.session]
            if self.question.session in (None, scene.session):
                session.store = self._answers = Answers(session.store)

    def settled(self) -> None:
        if self._answers is not None:
            self._read_answers(self._answers)
        if not self._chronicles:
            return
        for (sharing, order), step in self._shared.items():
            step.table = sharing.table(order)
        self._shared.clear()
        self._end_sharing()
        for chronicle in self._chronicles.values():
            self._allocation(chronicle)
            chronicle.settled()
        for story in dict.fromkeys(self._followed.values()):
            story.note_places()
        self._followed = {order: story for order, story in self._followed.items() if order.leaves}
        if not self._followed:
            self._chronicles.clear()

    def _read_answers(self, answers: Answers) -> None:
        scene = self.scene
        scene.venue.gateway.sessions[scene.session].store = answers.store
        self._answers = None
        told = any(story.own_input == scene.inputs for story in self.stories)
        if not told and isinstance(scene.given, bytes) and b"\x0135=H\x01" not in scene.given:
            story = Story(scene, scene.session, self.name)
            story.refuse(scene.given, b"".join(answers.frames))
            self.stories += [story] if story.refusal else []

    def on_accepted(self, order: Order) -> None:
        if not order.flags & QUOTE:
            self._first_ids[order.port, order.client_id] = order.id
        if self._is_wanted(order):
            sender = session_of(order.port)
            text = f"{sender} sent: {words.terms(order)}. Accepted as order {order.id}."
            self._follow(order).arrive(order, text)

    def on_rejected(self, order: Order, reason: Reason) -> None:
        if self._is_wanted(order):
            self._story(session_of(order.port), order.client_id).reject(order, reason)

    def _named(self, port: Port, client_id: bytes) -> tuple[Order, Story] | None:
        for story in reversed(self.stories):
            is_named = story.order_ids and story.names[-1] == client_id
            if is_named and story.orders[-1].port is port:
                return story.orders[-1], story
        return None

    def on_replaced(self, order: Order, previous_id: bytes, reason: Reason) -> None:
        first_id = self._first_ids.pop((order.port, previous_id), order.id)
        self._first_ids[order.port, order.client_id] = first_id
        found = self._named(order.port, previous_id)
        if found is None or found[0] not in self._followed:
            if self._is_wanted(order):
                self._join(order, "It replaced an earlier order")
                self.earlier[self.stories[-1]] = first_id
            return
        old, story = found
        story.own_input = self.scene.inputs
        story.names.append(order.client_id)
        text = f"{reason.text}, as {words.text(order.client_id)}: {words.terms(order)}."
        if old is order:
            story.tell(order, "replaced", text, reason)
            return
        story.orders.remove(old)
        at = len(story.steps)
        self._follow(order, story).arrive(order, f"{text} It is now order {order.id}.", reason.rule)
        story.steps[at].kind = "replaced"

    def _request(self, order: Order | None, request_id: bytes) -> Story | None:
        """A cancel's or a refused replace's own identifier leads to its order too."""
        if order is None or not request_id:
            return None
        found = self._named(order.port, order.client_id)
        if found is not None:
            found[1].own_input = self.scene.inputs
        elif request_id == self.name and self.question.session in (None, session_of(order.port)):
            story = self._story(session_of(order.port), request_id)
            self.earlier[story] = self._first_ids.get((order.port, order.client_id), order.id)
        return found[1] if found else None

    def on_cancelled(self, order: Order, request_id: bytes, reason: Reason) -> None:
        self._request(order, request_id)
        self._end(order)
        if story := self._followed.get(order):
            story.endings[order] = changes.cancelled(order, reason)
            step = story.tell(order, "cancelled", story.endings[order], reason)
            step.details += changes.numbers(order, reason)

    def _end(self, order: Order) -> None:
        if not order.flags & QUOTE:
            self._first_ids.pop((order.port, order.client_id), None)

    def on_cancel_pending(self, order: Order, _request_id: bytes, reason: Reason) -> None:
        if story := self._followed.get(order):
            story.tell(order, "cancel_pending", f"{reason.text}.", reason)

    def on_cancel_refused(
        self, _port: Port, request_id: bytes, _name: bytes, order: Order | None, reason: Reason
    ) -> None:
        if order is not None and (story := self._request(order, request_id)):
            text = f"Request {words.text(request_id)} to change it was refused. {reason.text}."
            story.tell(order, "refused", text, reason)

    on_replace_refused = on_cancel_refused

    def on_restated(self, order: Order, reason: Reason) -> None:
        if story := self._followed.get(order):
            step = story.tell(order, "repriced", changes.restated(order, reason), reason)
            step.facts["display"] = words.price(order.display)
            step.details += changes.reach(order)

    def on_noted(self, order: Order, reason: Reason, price: int, quantity: int) -> None:
        if order not in self._followed and self._is_wanted(order):
            self._join(order, "It changed only the size of a quote that was resting")
        chronicle = self._chronicles.get(order.series)
        if chronicle is None:
            return
        running = chronicle.exposed
        chronicle.noted(order, reason, price)
        story, exposed = self._followed.get(order), chronicle.exposed
        if story is None:
            return
        if exposed is not None and exposed.order is order and (exposed.ended or exposed != running):
            story.steps.append(exposed.steps[-1])
            return
        story.tell(order, reason.name, changes.noted(order, reason, price, quantity), reason)
        if reason is reasons.STOP_ELECTED:
            story.check(order)

    def on_filled(
        self, order: Order, price: int, size: int, trade: int, liquidity: Liquidity, reason: Reason
    ) -> None:
        if not order.leaves:
            self._end(order)
        chronicle = self._chronicles.get(order.series)
        if chronicle is None:
            return
        fill, last = Fill(order, price, size, trade, liquidity, reason), self._last_fill
        other = last.order if last is not None and last.trade_id == trade else None
        self._last_fill = fill
        chronicle.fill(fill)
        self._share(fill)
        if self._unpaired is not None and self._unpaired[0].trade_id == trade:
            mine, step = self._unpaired
            step.text = step.text.replace(fills.sentence(mine, None), fills.sentence(mine, order))
        self._unpaired = None
        if story := self._followed.get(order):
            step = story.fill(fill, other)
            self._unpaired = None if other else (fill, step)
            if self._sharing is not None and liquidity in (Liquidity.ADDED, Liquidity.REMOVED):
                self._shared[self._sharing, order] = step

    def on_busted(self, order: Order, price: int, size: int, trade: int, _report: int) -> None:
        for story in self.stories:
            if order.id in story.order_ids:
                story.bust(order, price, size, trade)

    def on_corrected(self, order: Order, price: int, size: int, trade: int, former: Former) -> None:
        for story in self.stories:
            if order.id in story.order_ids:
                story.correct(order, price, size, trade, former)

    def _share(self, fill: Fill) -> None:
        if fill.liquidity is Liquidity.ADDED and fill.order.series.strategy is None:
            sharing = self._sharing
            if sharing is None or sharing.price != fill.price or fill.order not in sharing.sizes:
                self._end_sharing()
                sharing = self._sharing = Sharing(fill)
            sharing.fills.append(fill)

    def _end_sharing(self) -> None:
        sharing, self._sharing = self._sharing, None
        if sharing is None:
            return
        served = {fill.order for fill in sharing.fills}
        for order, story in self._followed.items():
            if order.leaves and order in sharing.sizes and order not in served:
                story.pass_over(order, sharing)

    def on_legs_filled(self, order: Order, prices: list[int], units: int, *_: object) -> None:
        story, strategy = self._followed.get(order), order.series.strategy
        if story is None or strategy is None:
            return
        legs = [(leg.side * leg.ratio, leg.series.symbol) for leg in strategy.legs]
        for (ratio, symbol), price in zip([*legs, (strategy.shares, "shares")], prices):  # noqa: B905
            verb = "bought" if ratio * order.side > 0 else "sold"
            leg = f"Leg: {verb} {abs(ratio) * units} {symbol} at {format_price(price)}."
            story.steps[-1].details.append(leg)

    def _in(self, series: Series) -> list[tuple[Order, Story]]:
        return [each for each in self._followed.items() if each[0].series is series]

    def _allocation(self, chronicle: Chronicle) -> None:
        auction = chronicle.exposed
        if auction is None or not auction.ended:
            return
        left_out = auction.left_out()
        for order, story in self._in(chronicle.series):
            traded = any(fill.order is order for fill in auction.fills)
            if order is auction.order or traded or order in left_out:
                step = story.add(order, auction.allocation(named=False, mine=order))
                if order in left_out:
                    step.details.append("{} of it did not trade: {}.".format(*left_out[order]))

    def on_status(self, series: Series, reason: Reason) -> None:
        chronicle = self._chronicles.get(series)
        if chronicle is None:
            return
        chronicle.status(reason)
        auction = chronicle.opening
        for order, story in self._in(series):
            if series.phase is Phase.HALTED and order.leaves:
                story.tell(order, "halted", f"{reason.text}.", reason)
            elif auction is not None and series.phase is Phase.CONTINUOUS:
                self._after_auction(order, story, auction)
            elif auction and auction.price_step and series.phase is Phase.AUCTION_PROCESSING:
                why = auction.price_step
                text = f"The {auction.kind.lower()} ran. {why.text}"
                if order.leaves:
                    story.add(order, Step(why.time, "auction", text, why.rule, facts=why.facts))

    def _after_auction(self, order: Order, story: Story, auction: Opening) -> None:
        if auction.pricing is None or not order.leaves:
            return
        price = auction.pricing.match.price
        if order in auction.left_out and price:
            text = f"{order.leaves} did not trade in the auction: {auction.left_out[order]}."
            story.add(order, self.scene.step("left_out", text, "6.64P-O(b)"))
        if not (order.awaits_election() or order.is_for_auction() or order.marks & HELD):
            reference = References(order.series, price, auction.pricing.bounds).of(order)
            story.check(order, reference, "the auction price" if price else "the auction's collar")

    def choose(self, kept: str) -> Story:
        """Return the latest story that fits. `kept` says how far back the history goes."""
        question = self.question
        sessions = sorted({story.session for story in self.stories})
        if len(sessions) > 1:
            message = f"{' and '.join(sessions)} have each used {question.client_id!r}"
            raise UnanswerableError(f"{message}: name the session", HTTPStatus.CONFLICT)
        if self.stories:
            return self.stories[-1]
        if question.session is not None and question.session not in self.scene.market.ports:
            raise UnanswerableError(f"there is no session {question.session!r}")
        wanted = repr(question.client_id) if self.name else f"with id {question.order_id}"
        if self.forgotten:
            raise UnanswerableError(f"the history of order {wanted} is no longer kept{kept}")
        sender = f" from {question.session}" if question.session else ""
        raise UnanswerableError(f"there is no order or quote {wanted}{sender}{kept}")
