"""What the publishers must remember across a restart. Data folders keep these field names."""

from msgspec import Struct

from engine.market import Market
from engine.state.copying import assign, record_of
from feeds.publish.pillar import PillarChannel, Standing
from feeds.publish.publisher import Publisher


class SavedStanding(Struct, array_like=True):
    sequence: int
    market_state: int
    accepting: bool
    halted: bool
    next_mapping_ns: int


class SavedChannel(Struct):
    on: bool
    sequence: int
    in_day: bool
    underlyings: list[str] = []
    standings: dict[int, SavedStanding] = {}
    time_reference: int = -1


class SavedFeeds(Struct):
    in_day: bool
    channels: list[SavedChannel]  # By channel number.


def save_feeds(publisher: Publisher) -> SavedFeeds:
    """Call it between batches, when no packet is open."""
    saved = SavedFeeds(publisher.in_day, [])
    for channel, on in zip(publisher.every_channel, publisher.switches(), strict=True):
        one = SavedChannel(on, channel.sequence, channel.in_day)
        if on and isinstance(channel, PillarChannel):
            one.underlyings = [each.symbol for each in channel.underlyings.values()]
            one.standings = {k: record_of(SavedStanding, v) for k, v in channel.standings.items()}
            one.time_reference = channel.time_reference
        saved.channels.append(one)
    return saved


def restore_feeds(publisher: Publisher, market: Market, saved: SavedFeeds) -> None:
    """Fill a new publisher, given the restored market. It sends nothing."""
    publisher.switch([one.on for one in saved.channels], market)
    publisher.in_day = saved.in_day
    for channel, one in zip(publisher.every_channel, saved.channels, strict=False):
        channel.sequence, channel.in_day = one.sequence, one.in_day
        if one.on and isinstance(channel, PillarChannel):
            channel.adopt(market)
            channel.time_reference = one.time_reference
            named = (market.underlyings[symbol] for symbol in one.underlyings)
            channel.underlyings = {underlying.index: underlying for underlying in named}
            channel.standings = {index: Standing() for index in one.standings}
            for index, standing in one.standings.items():
                assign(channel.standings[index], standing)
    publisher.time(market.now)
