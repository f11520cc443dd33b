"""Nothing trades while better-ranked interest that could have traded is left. 6.76P-O, 964NY."""

from itertools import pairwise

from referee.ledger import SIDES, Book, Depth, Entry, Ledger, Place, Trade, survivors
from referee.properties.prices import walks
from strikebook.engine.model import order as bits
from strikebook.engine.model.series import Phase

_GUARANTEES = ("lmm_guarantee", "lmm_small_order", "directed_guarantee")


def judge_queue(ledger: Ledger, book: Book, depth: Depth) -> None:
    """Depth runs by price, category and time. Only orders that never moved have a known time."""
    if book.phase is Phase.COMPLEX:
        return
    for side in SIDES:
        for first, second in pairwise(depth[side]):
            ahead, behind = _rank(first)[:2], _rank(second)[:2]
            timed = _is_timed(first) and _is_timed(second)
            if ahead > behind or (ahead == behind and timed and first.entry.id > second.entry.id):
                detail = f"{first.entry.name} is queued ahead of {second.entry.name}"
                ledger.object("priority.queue", detail)
        if book.opened != ledger.step and book.depth[side] != depth[side]:
            _judge_order_kept(ledger, book.depth[side], depth[side])


def _judge_order_kept(ledger: Ledger, before: list[Place], after: list[Place]) -> None:
    """Orders that stay together, or are repriced once together, keep their order. 6.76P-O(f)."""
    old = {place.entry: place for place in before if not place.entry.display_size}
    for first, second in pairwise(place for place in after if place.entry in old):
        one, two = old[first.entry], old[second.entry]
        if one.stamp <= two.stamp or one[1:4] != two[1:4] or first[1:4] != second[1:4]:
            continue
        alike = (one.entry.restated == ledger.step) == (two.entry.restated == ledger.step)
        twice = ledger.step in (one.entry.restated_twice, two.entry.restated_twice)
        twice |= bool(two.entry.flags & bits.ALO and ledger.trades)  # It moved after the trade.
        if alike and not twice and ledger.step not in (one.entry.renewed, two.entry.renewed):
            ledger.object("priority.overtaken", f"{one.entry.name} has overtaken {two.entry.name}")


def add_undisplayed(book: Book) -> None:
    """Those from before a halt are in the first group of the transition. 6.64P-O(f)(3)(A)."""
    for entry in book.entries.values():
        if entry.through_halt and entry.flags & bits.UNDISPLAYED:
            place = Place(entry, entry.limit, 0, 3, entry.order.stamp, entry.local)
            book.depth[entry.side].append(place)


def _is_timed(place: Place) -> bool:
    """No report tells when hidden reserve follows the NBBO. 6.62P-O(d)(1)."""
    return not (place.entry.retimed or (place.entry.display_size and place.category == 3))


def judge_trade(ledger: Ledger, trade: Trade, after: Depth) -> None:
    if trade.kind in ("regular", "sweep", "legged") and trade.maker:
        _judge_maker(ledger, trade, trade.maker, after)
    if trade.kind in ("regular", "sweep") and trade.taker:
        _judge_taker(ledger, trade, trade.taker, after)


def judge_route(ledger: Ledger, route: Trade, after: Depth) -> None:
    """Local interest goes before an equal away price. 6.76AP-O(b)."""
    side = -route.taker.side
    # In a transition routing comes first, but never past a better price (reading 16).
    margin = route.book.opened == ledger.step
    for place in survivors(route.before[side], after[side]):
        price = _within_away(route, place)
        if side * price >= side * route.price + margin and not place.entry.all_or_none:
            detail = f"{route.taker.name} was routed past {place.entry.name}"
            ledger.object("priority.routed_past", detail)
    _judge_taker(ledger, route, route.taker, after)


def _within_away(trade: Trade, place: Place) -> int:
    """Only a displayed order that cannot route may pay more than the away price. 6.76AP-O(b)."""
    side = place.entry.side
    away = trade.away[side < 0] if place.entry.routable or not place.display else 0
    return away if away and side * place.working > side * away else place.working


def _rank(place: Place) -> tuple[int, int, int]:
    return -place.entry.side * place.working, place.category, place.stamp


def _judge_maker(ledger: Ledger, trade: Trade, maker: Entry, after: Depth) -> None:
    side = maker.side
    # A leg takes only displayed size (6.91(a)(2)), and so does an MMLO (reading 32).
    light = trade.kind == "legged" or (trade.taker and trade.taker.flags & bits.LIGHT_ONLY)
    own = next((place for place in trade.before[side] if place.entry is maker), None)
    stood = survivors(trade.before[side], after[side])
    # One that was repriced in the step counts if it was better throughout.
    better = {
        one.entry
        for one in trade.before[side]
        if side * _within_away(trade, one) > side * trade.price
        and not (own and side * own.working >= side * one.working)
        and (one.entry.restated != ledger.step or side * one.entry.worst > side * trade.price)
    }
    refilled = maker.display_size and trade.book.opened == ledger.step  # 6.64P-O(f)(3)(A)(vii).
    if refilled or ledger.step in (maker.renewed, maker.restated):
        own = None  # Its rank has changed since the depth was seen.
    ended = [book for book in ledger.touched if book.concluded == ledger.step]
    coa_began = max((book.coa_began for book in ended if maker.id < book.coa_began), default=0)
    for place in after[side]:
        other = place.entry
        # A smaller aggressor skips an AON order. 6.62P-O(d)(3).
        if other is maker or other.all_or_none or (light and place.category == 3):
            continue
        if trade.kind == "legged" and 0 < coa_began < other.id:
            continue  # What rested before a COA is in its first tier. 6.91(c)(6)(A).
        if light and place not in stood:  # It may be hidden reserve that has been shown since.
            continue
        detail = f"{maker.name} traded while {other.name} was left"
        tied = own and own.working == place.working == trade.price and place in stood
        if side * place.working > side * trade.price and other in better:
            ledger.object("priority.price", detail)
        elif tied and _is_ahead(trade, place, own):
            ledger.object("priority.time", detail)


def _is_ahead(trade: Trade, place: Place, own: Place) -> bool:
    """Say whether a place had to fill before another at its price."""
    customer = place.entry.customer and place.category < 3
    if trade.book.parameters.rules != "american":
        # The guarantee passes all but a Customer. 6.76AP-O(a)(1).
        return _rank(place) < _rank(own) and (customer or trade.reason not in _GUARANTEES)
    if customer:
        return not own.entry.customer or _rank(place) < _rank(own)
    return own.category == 3 and _rank(place) < _rank(own)  # The rest share pro rata. 964NY(b).


def _judge_taker(ledger: Ledger, trade: Trade, taker: Entry, after: Depth) -> None:
    """Resting orders that become able to trade do so in rank order (reading 16)."""
    side, before = taker.side, trade.before[taker.side]
    own = next((place for place in before if place.entry is taker), None)
    # An ALO lawfully locks undisplayed orders, which then cannot trade with it. 6.62P-O(e)(2).
    # An AON order may be too large for the one ahead. 6.62P-O(d)(3).
    if own is None or (trade.maker and trade.maker.flags & (bits.ALO | bits.ALL_OR_NONE)):
        return
    if taker.display_size and walks(trade.book):
        return  # Collared orders go in order of arrival, whenever they last refilled. 6.60(a)(6).
    # An ALO never takes (6.62P-O(e)(2)), and only a routable order can take an away price. Once it
    # has, it goes on before the others reprice (6.76AP-O(b)), except where routing is a step apart.
    opening = trade.book.opened == ledger.step
    routed = any(route.taker is taker for route in ledger.routes)
    goes_on = routed and (not opening or walks(trade.book))
    left = {
        place.entry
        for place in after[side]
        if side * place.working >= side * trade.price
        and not place.entry.flags & (bits.ALO | bits.ALL_OR_NONE)
        and ((trade.maker and not goes_on) or place.entry.routable)
    }
    # One that has just been repriced to behind the taker ranks there. 6.76P-O(c).
    if taker.restated != ledger.step and not opening:
        left -= {one.entry for one in after[side] if side * one.working < side * own.working}
    # So does one that an away price held back until a route in this step cleared it. 6.76AP-O(b).
    cleared = [route.price for route in ledger.routes if route.taker.side == side]
    if not opening and any(side * price < side * trade.price for price in cleared):
        left = {one for one in left if one.routable}
    if ledger.routes and not opening:
        moved = {one for one in left if one.restated == ledger.step}
        left -= {one for one in moved if side * one.worst < side * trade.price}
    if taker.whole:  # Nothing is repriced between its fills. 6.62P-O(d)(3).
        left = {one for one in left if one.restated != ledger.step or opening}
    if opening and not trade.maker and any(each[2] == "self_trade" for each in ledger.cancels):
        return  # The better order was kept for a local price that has since gone (reading 16).
    for place in before:
        # If both were repriced to reach it, a better limit gives the taker a better rank.
        reached = side * place.working >= side * trade.price or place.entry.reaches(taker.limit)
        reached &= opening or place.entry.limit != trade.price or taker.limit == trade.price
        ahead = place.entry is not taker and _rank(place) < _rank(own)
        if place.entry in left and ahead and reached and (trade.maker or opening):
            detail = f"{taker.name} took liquidity while {place.entry.name} was left"
            ledger.object("priority.transition" if opening else "priority.aggressor", detail)
