"""Busts and corrections on the feeds, with no sockets."""

from decimal import Decimal

from strikebook.engine.commands import BustTrade, CorrectTrade
from strikebook.feeds.publish import publisher as channels
from strikebook.feeds.subscribe.handler import FeedHandler
from strikebook.feeds.wire import pillar_messages as m
from support.walk.feeds import PublishingCore, messages
from support.walk.inputs import Apply, Inputs, Wait


def of_type(datagrams, channel, kind):
    return [one for one in messages(datagrams, channel) if isinstance(one, kind)]


def subscribed_books(datagrams):
    handler = FeedHandler()
    for channel, data in datagrams:
        handler.receive(channels.CHANNEL_NAMES[channel], data, 0.0)
    while handler.next_event():
        pass
    return [handler.builders[feed].books for feed in ("opra", "trades", "deep", "complex")]


def subscribed_volumes(datagrams):
    return [sum(book.volume for book in each.values()) for each in subscribed_books(datagrams)]


def a_day():
    inputs, core = Inputs(4), PublishingCore()
    sent = core.switch() + core.send(*inputs.opening())
    for _ in range(400):
        step = inputs.next(core.market)
        if not isinstance(step, Wait) or step.nanoseconds < 10**12:
            sent += core.send(step)
    sent += core.send(Wait(600 * 10**9))  # Any auction that is due trades first.
    return core, sent


def test_busting_every_trade_of_a_day_cancels_each_once():
    core, sent = a_day()
    assert of_type(sent, channels.DEEP, m.CrossTrade)
    assert all(subscribed_volumes(sent))
    for trade_id in range(1, core.market.last_trade_id + 1):
        sent += core.send(Apply(BustTrade(trade_id), may_fail=True))
    for channel in (channels.TRADES, channels.COMPLEX):
        printed = [one.trade_id for one in of_type(sent, channel, m.Trade)]
        cancelled = [one.original_trade_id for one in of_type(sent, channel, m.TradeCancel)]
        assert printed
        assert sorted(cancelled) == sorted(printed)
    sales = [one for one in messages(sent, channels.OPRA) if one.CATEGORY == "a"]
    assert sales[-1].type == "G"
    assert not any(core.fills.volume.values())
    assert subscribed_volumes(sent) == [0, 0, 0, 0]
    twin = core.twin()
    later = core.send(Wait(60 * 10**9))
    assert twin.send(Wait(60 * 10**9)) == later
    summaries = of_type(later, channels.SUMMARY, m.SeriesSummary)
    assert {(one.volume, one.high, one.low) for one in summaries} == {(0, 0, 0)}


def test_correcting_every_trade_of_a_day_keeps_the_feeds_true_to_the_fills():
    core, sent = a_day()
    successors = core.market.trade_log.successors
    for printed in of_type(sent, channels.TRADES, m.Trade):
        trade_id = printed.trade_id
        while trade_id in successors:  # With another leg of its execution.
            trade_id = successors[trade_id]
        sent += core.send(Apply(CorrectTrade(trade_id, 700), may_fail=True))
    twin = core.twin()
    every = range(1, core.market.last_trade_id + 1)
    steps = [Apply(CorrectTrade(each, quantity=1), may_fail=True) for each in every]
    later = core.send(*steps, Wait(60 * 10**9))
    assert twin.send(*steps, Wait(60 * 10**9)) == later
    sent += later
    corrections = of_type(sent, channels.TRADES, m.TradeCorrection)
    assert {one.condition_1 for one in corrections} >= {"B", "D", "F"}
    assert {one.condition_1 for one in of_type(sent, channels.COMPLEX, m.TradeCorrection)} == {"D"}
    volume = sum(core.fills.volume.values())
    assert subscribed_volumes(sent)[:3] == [volume] * 3
    summaries = {one.series_index: one for one in of_type(later, channels.SUMMARY, m.SeriesSummary)}
    assert sum(one.volume for one in summaries.values()) == volume
    assert {(one.high, one.low) for one in summaries.values() if one.volume} == {(700, 700)}
    for books in subscribed_books(sent)[1:3]:
        assert {book.last_price for book in books.values() if book.volume} == {Decimal("0.07")}
