"""Commands about firms: their ports, their risk limits and the kill switch."""

from strikebook.engine import commands, reasons
from strikebook.engine.commands import CommandError
from strikebook.engine.limits import Scope, fault_in
from strikebook.engine.matching.withdrawal import is_spared, open_interest, withdraw_all
from strikebook.engine.model.market import Market
from strikebook.engine.model.order import TimeInForce
from strikebook.engine.model.participants import Firm, Port
from strikebook.engine.model.risk_state import FirmRisk, Window
from strikebook.engine.risk import credit
from strikebook.engine.risk.checks import blocked_together


def add_port(market: Market, command: commands.AddPort) -> None:
    port = market.ports.get(command.name)
    if port is not None and port.firm.name == command.firm:
        port.self_trade_id = command.self_trade_id
        return
    if port is not None and (port.open_orders() or port.open_quotes()):
        raise CommandError(
            f"session {port.name} has open orders or quotes for the firm {port.firm.name}, "
            "so its firm cannot change: cancel them first"
        )
    if command.firm not in market.firms:
        market.firms[command.firm] = Firm(command.firm)
    firm = market.firms[command.firm]
    if port is None:
        port = market.ports[command.name] = Port(len(market.ports), command.name, firm)
    else:
        port.firm.ports.remove(port)
        port.firm = firm
    port.self_trade_id = command.self_trade_id
    firm.ports.append(port)


def disconnect(market: Market, command: commands.Disconnect) -> None:
    port = market.port_named(command.port)
    spared = {TimeInForce.GTC} if command.all_orders else {TimeInForce.GTC, TimeInForce.OPENING}
    orders = [order for order in port.open_orders() if order.time_in_force not in spared]
    withdraw_all(market, orders + port.open_quotes(), reasons.DISCONNECTED)


def set_risk_limits(market: Market, command: commands.SetRiskLimits) -> None:
    firm = market.firm_named(command.firm)
    if fault := fault_in(command.limits):
        raise CommandError(fault)
    _check_scope(command.scope)
    if command.limits.sessions and not (command.scope.mmid or command.scope.desk):
        raise CommandError("only an MMID's or a desk's limits can name sessions")
    for limit in command.limits.activity:
        if limit.root:
            market.class_named(limit.root)
    own = firm.own_risk()
    own.part(command.scope.key()).set_limits(command.limits)
    own.assign_ports()
    credit.recount(market, firm)


def set_risk_rules(market: Market, command: commands.SetRiskRules) -> None:
    market.set_risk_rules(command.rules)


def _check_scope(scope: Scope) -> None:
    if scope.mmid and scope.desk:
        raise CommandError("name an MMID or a desk, not both")


def reinstate(market: Market, command: commands.Reinstate) -> None:
    """Lift a breach's block and clear the counters. Arca 6.40P-O(d)."""
    firm, scope = market.firm_named(command.firm), command.scope
    roots = related = set(market.classes)
    if command.root:
        roots = {command.root}
        related = set(blocked_together(market, market.class_named(command.root)))
    _check_scope(scope)
    is_whole = not (scope.mmid or scope.desk)
    known = (firm.risk or FirmRisk()).every()
    failed = any(scope.mmid in mmids for mmids in known[0].mmids_blocked.values())
    is_known = is_whole or failed or any(one.key[:2] == scope.key()[:2] for one in known)
    if not is_known and not market.partition.name:  # Another partition may have the block.
        who = f"MMID {scope.mmid!r}" if scope.mmid else f"desk {scope.desk!r}"
        raise commands.UnknownNameError(f"{firm.name} has no limits or blocks for the {who}")
    own = firm.own_risk()
    for root in related:
        mmids = own.mmids_blocked.get(root)
        if is_whole or mmids == {scope.mmid}:
            own.quotes_blocked.discard(root)
            own.mmids_blocked.pop(root, None)
        elif mmids is not None:
            mmids.discard(scope.mmid)
    for risk in own.every():
        if is_whole or risk.key[:2] == scope.key()[:2]:
            risk.blocked -= roots
            risk.windows = {key: one for key, one in risk.windows.items() if key[0] not in roots}
            if not command.root:
                risk.blocked_everywhere = False
                risk.breaches = Window()


def kill_switch(market: Market, command: commands.KillSwitch) -> None:
    """Each action stands alone, and unblocking leaves a breach's block. Arca 6.40P-O(e)."""
    firm = market.firm_named(command.firm)
    actions = set(command.actions)
    if {"block", "unblock"} <= actions or not actions:
        raise CommandError("name at least one action, and not both block and unblock")
    _check_scope(command.scope)
    key = command.scope.key()
    if actions & {"block", "unblock"}:
        firm.own_risk().part(key).killed = "block" in actions
    own = firm.risk or FirmRisk()
    chosen = [
        order
        for order in open_interest(firm, None)
        if ("cancel-auction-only" in actions and order.time_in_force is TimeInForce.OPENING)
        or ("cancel-gtc" in actions and order.time_in_force is TimeInForce.GTC)
        or ("cancel-others" in actions and not is_spared(order))
    ]
    withdraw_all(market, [one for one in chosen if own.covers(key, one)], reasons.KILL_SWITCH)
