"""The simulated traders' sessions and appointments, which stay clear of the user's."""

import itertools
import secrets
import ssl
from collections.abc import Iterator
from typing import Final, NamedTuple

from msgspec import structs

from strikebook.client.account import Account
from strikebook.config import Address, SessionSettings, Settings
from strikebook.engine.commands import ListClass
from strikebook.engine.model.option_class import OptionClass
from strikebook.venue.authenticator import Passwords
from strikebook.venue.venue import Venue

_TRADERS: Final = (
    SessionSettings(comp_id="SIMMM1", capacity="market-maker"),
    SessionSettings(comp_id="SIMMM2", capacity="market-maker", fix="4.4"),
    SessionSettings(comp_id="SIMCUST1", capacity="customer"),
    SessionSettings(comp_id="SIMCUST2", capacity="customer", fix="4.4"),
)
SESSIONS: Final = len(_TRADERS)
_ANY_HOST: Final = {"0.0.0.0": "127.0.0.1", "::": "::1"}


class Crew(NamedTuple):
    makers: list[SessionSettings]
    customers: list[SessionSettings]


def choose_crew(settings: Settings, venue: Venue, users: Passwords) -> Crew:
    """Each is a firm of its own, with a password that only this process knows."""
    firms = {each.name for each in settings.firms}
    firms |= {
        each.firm
        for each in venue.admitted.values()
        if each.comp_id in users or each.comp_id != each.firm
    }
    firms |= {mpid for each in venue.admitted.values() if each.member for mpid in each.member.mpids}

    def is_free(name: str) -> bool:
        known = venue.admitted.get(name)
        is_taken = name in users or name in firms or name == settings.venue.comp_id
        return not is_taken and (known is None or known.firm == name)

    sessions = [
        structs.replace(
            trader,
            comp_id=next(filter(is_free, _spellings(trader.comp_id))),
            password=secrets.token_hex(16),
            cancel_on_disconnect="all",  # So that a restart finds nothing stale.
        )
        for trader in _TRADERS
    ]
    return Crew(sessions[:2], sessions[2:])


def _spellings(name: str) -> Iterator[str]:
    yield name
    yield from (f"{name}-{number}" for number in itertools.count(2))


def account(settings: Settings, session: SessionSettings, bound: Address) -> Account:
    tls = None
    if settings.gateway.tls_certificate is not None:
        # The port is this process's own, whatever name or dates its certificate bears.
        tls = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
        tls.check_hostname, tls.verify_mode = False, ssl.CERT_NONE
    address = Address(_ANY_HOST.get(bound.host, bound.host), bound.port)
    target = settings.venue.comp_id
    return Account(address, target, session.comp_id, session.fix, session.password, tls=tls)


def appointing(option_class: OptionClass, makers: list[str]) -> ListClass | None:
    """Return the command that adds these Market Makers, unless the class has them."""
    listing = option_class.listing
    wanted = tuple(dict.fromkeys((*listing.market_makers, *makers)))
    return (
        None if wanted == listing.market_makers else structs.replace(listing, market_makers=wanted)
    )


def dismissing(option_class: OptionClass, makers: list[str]) -> ListClass | None:
    """An opening would wait for the quotes of Market Makers that are no longer simulated."""
    listing = option_class.listing
    wanted = structs.replace(
        listing,
        market_makers=tuple(each for each in listing.market_makers if each not in makers),
        lead_market_maker="" if listing.lead_market_maker in makers else listing.lead_market_maker,
    )
    return None if wanted == listing else wanted
