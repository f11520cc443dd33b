"""The addresses from which a session may log on, and the rule for going without a password."""

from collections.abc import Iterable
from ipaddress import IPv4Network, IPv6Address, IPv6Network, ip_address, ip_network
from typing import Final

from strikebook.config.address import Address
from strikebook.config.errors import BadKeyError, Key

Network = IPv4Network | IPv6Network

_MAPPED: Final = IPv6Network("::ffff:0:0/96")
_LOCALHOST: Final = ("127.0.0.0/8", "::1")


def networks(entries: Iterable[str]) -> list[Network]:
    """Read addresses and CIDR blocks, or raise ValueError."""
    named = (_LOCALHOST if each.strip() == "localhost" else (each,) for each in entries)
    return [_network(text) for texts in named for text in texts]


def is_among(host: str, allowed: Iterable[Network]) -> bool:
    try:
        address = ip_address(host.strip("[]"))
    except ValueError:
        return False
    if isinstance(address, IPv6Address) and address.ipv4_mapped:
        address = address.ipv4_mapped
    return any(address in network for network in allowed)


def check_access(
    password_required: bool, allow_from: list[str] | None, listen: Address, key: Key
) -> None:
    """Raise BadKeyError unless a session's two keys are sound, and safe on that listener."""
    if allow_from == []:
        raise BadKeyError((*key, "allow_from"), "name an address, or leave this out to admit any")
    try:
        networks(allow_from or ())
    except ValueError as error:
        raise BadKeyError((*key, "allow_from"), str(error)) from None
    if not (password_required or allow_from or listen.is_loopback):
        problem = f"anyone who reaches {listen} could log on: give allow_from, or use a password"
        raise BadKeyError((*key, "password_required"), problem)


def _network(text: str) -> Network:
    try:
        network = ip_network(text.strip(), strict=False)
    except ValueError:
        example = '"192.0.2.7" or "10.0.0.0/8"'
        raise ValueError(f"{text!a} is not an IP address or a network, such as {example}") from None
    if isinstance(network, IPv6Network) and network.subnet_of(_MAPPED):
        bits = network.prefixlen - _MAPPED.prefixlen
        return IPv4Network((network.network_address.ipv4_mapped, bits))
    return network
