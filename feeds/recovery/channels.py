"""The identifiers by which requests name each channel."""

from typing import Final

from feeds.publish.packets import Channel
from feeds.publish.pillar import PillarChannel

_OPRA: Final = (1, 1)  # Our own: OPRA's request format is not public.
_AMERICAN_PRODUCT_OFFSET: Final = 10


def identifiers(channel: Channel) -> list[tuple[int, int]]:
    """Return each Product ID and Channel ID that names a channel: Arca's, then American's."""
    if not isinstance(channel, PillarChannel):
        return [_OPRA]
    products = channel.arca_product_id, channel.arca_product_id + _AMERICAN_PRODUCT_OFFSET
    return [(product_id, channel.channel_id) for product_id in products]
