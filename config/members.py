"""Checks the sessions that belong to a market, and lets a firm's name stand for their MPIDs."""

import re
from typing import Final

from msgspec import structs

from strikebook.config.errors import BadKeyError, Key, suggest
from strikebook.config.membership import MemberKeys
from strikebook.config.schema import SessionSettings, Settings

_LONGEST_NAME: Final = 16
_LONGEST_PASSWORD: Final = 32
_MPID: Final = re.compile("[A-Za-z0-9]{1,4}")
_FILTERS: Final = ("copy_sessions", "copy_mpids", "copy_mmids", "copy_clearing_numbers")
_AMERICAN: Final = "AMXO"


def check_member(session: SessionSettings, key: Key) -> None:
    """Raise BadKeyError for what this session's dialect cannot do."""
    given = [name for name in MemberKeys.__struct_fields__ if getattr(session, name) is not None]
    market, kind = session.market_name(), f"a {session.dialect} session"
    if not market:
        if given := [name for name in given if name != "client_id"]:
            raise BadKeyError((*key, given[0]), f'{kind} has no such key; set dialect = "pillar"')
        return
    if session.fix != "4.2":
        raise BadKeyError((*key, "fix"), f'{kind} speaks only FIX "4.2"')
    if len(session.comp_id) > _LONGEST_NAME:
        problem = f"{kind}'s name has at most {_LONGEST_NAME} characters, as Username (553) does"
        raise BadKeyError((*key, "comp_id"), problem)
    if session.comp_id == market:
        raise BadKeyError((*key, "comp_id"), f'"{market}" is the name of its market')
    if len(session.password.encode()) > _LONGEST_PASSWORD:
        problem = f"{kind}'s password has at most {_LONGEST_PASSWORD} characters, as tag 554 does"
        raise BadKeyError((*key, "password_env" if session.password_env else "password"), problem)
    for name in ("directed_to", "bold"):
        if getattr(session, name) and market != _AMERICAN:
            raise BadKeyError((*key, name), f'only the market "{_AMERICAN}" has this')
    _check_mpids(session, key)
    _check_filter(session, [name for name in _FILTERS if name in given], key)


def _check_mpids(session: SessionSettings, key: Key) -> None:
    mpids = session.firms()
    if session.mpids == []:
        raise BadKeyError((*key, "mpids"), "name an MPID, or leave this out to use the firm")
    if not _MPID.fullmatch(mpids[0]):
        source = "comp_id" if mpids[0] == session.comp_id else "firm"
        problem = (
            f'"{mpids[0]}" cannot be its MPID, which has 1 to 4 letters or digits; '
            'add a line such as mpids = ["ABCD"]'
        )
        raise BadKeyError((*key, source), problem)
    for index, mpid in enumerate(mpids):
        if mpid in mpids[:index]:
            raise BadKeyError((*key, "mpids"), f'"{mpid}" is given twice')
    for mpid in session.mmids or {}:
        if mpid not in mpids:
            problem = f'"{mpid}" is not one of its MPIDs; {suggest(mpid, mpids)}'
            raise BadKeyError((*key, "mmids"), problem)


def _check_filter(session: SessionSettings, given: list[str], key: Key) -> None:
    if given and not session.drop_copy:
        raise BadKeyError((*key, given[0]), 'set drop_copy = true or "fills" as well')
    if len(given) > 1:
        raise BadKeyError((*key, given[1]), f"give either {given[0]} or {given[1]}, not both")
    if given and not getattr(session, given[0]):
        raise BadKeyError((*key, given[0]), "an empty list would copy nothing")


def spell_out_firms(settings: Settings) -> None:
    """The core knows MPIDs, so put them in place of a session's firm that is not one of its own."""
    real = {firm for session in settings.sessions for firm in session.firms()}
    meanings: dict[str, list[str]] = {}
    for session in settings.sessions:
        if session.market_name() and session.firm not in session.firms():
            itself = [session.firm] if session.firm in real else []
            known = meanings.get(session.firm, itself)
            meanings[session.firm] = list(dict.fromkeys(known + session.firms()))
    for each in settings.classes:
        if meanings.keys() & set(each.market_makers):
            firms = (firm for name in each.market_makers for firm in meanings.get(name, [name]))
            each.market_makers = list(dict.fromkeys(firms))
        if each.lead_market_maker in meanings:
            each.lead_market_maker = meanings[each.lead_market_maker][0]
    own_tables = {firm.name for firm in settings.firms} & real
    for index, firm in enumerate(list(settings.firms)):
        lacking = [name for name in meanings.get(firm.name, []) if name not in own_tables]
        if lacking and firm.name not in real:
            settings.firms[index] = structs.replace(firm, name=lacking.pop(0))
        settings.firms += [structs.replace(firm, name=name) for name in lacking]
