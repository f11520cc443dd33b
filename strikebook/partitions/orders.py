"""Which partition a FIX request from the command line is for."""

from collections.abc import Callable, Sequence

from strikebook.client.account import Account, TlsOptions
from strikebook.client.admin import client_of
from strikebook.config import Settings
from strikebook.config.partitions.narrowing import OnePartition
from strikebook.errors import UserError
from strikebook.gateway.codec import tags
from strikebook.partitions import finding


def destination(
    partitions: list[OnePartition],
    fields: Sequence[tuple[int, object]],
    account_in: Callable[[Settings], Account],
    tls: TlsOptions,
) -> OnePartition:
    """A cancel names no series, so the admin APIs are asked who has its order."""
    for symbol in (str(value) for tag, value in fields if tag in (tags.SYMBOL, tags.LEG_SYMBOL)):
        finding.learn_added(partitions, symbol, lambda each: client_of(each, None, None, tls))
        for each in partitions:
            if finding.trades(each, symbol):
                return each
    original = dict(fields).get(tags.ORIG_CL_ORD_ID)
    if original is None or len(partitions) == 1:
        return partitions[0]
    having, failures = [], []
    for each in partitions:
        query = {"session": account_in(each).comp_id, "client_id": original}
        try:
            if client_of(each, None, None, tls).get("/v1/orders", **query)["orders"]:
                having.append(each)
        except UserError as error:
            failures.append(f"partition {each.own.name}: {error}")
    if having:
        return finding.only(having, f"several partitions have an order {original}")
    if failures:
        raise UserError(f"cannot find order {original}, so give --partition: {'; '.join(failures)}")
    return partitions[0]
