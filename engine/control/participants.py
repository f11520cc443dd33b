"""Commands about firms: their ports, their risk limits and the kill switch."""

from strikebook.engine import commands, reasons
from strikebook.engine.commands import CommandError
from strikebook.engine.limits import fault_in
from strikebook.engine.matching.withdrawal import is_spared, open_interest, withdraw_all
from strikebook.engine.model.market import Market
from strikebook.engine.model.order import TimeInForce
from strikebook.engine.model.participants import Firm, Port
from strikebook.engine.model.risk_state import Window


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
    for limit in command.limits.activity:
        if limit.root:
            market.class_named(limit.root)
    firm.own_risk().set_limits(command.limits)


def reinstate(market: Market, command: commands.Reinstate) -> None:
    """Lift a breach's block and clear the counters. Arca 6.40P-O(d)."""
    firm = market.firm_named(command.firm)
    roots = {market.class_named(command.root).root} if command.root else set(market.classes)
    risk = firm.own_risk()
    risk.blocked -= roots
    risk.quotes_blocked -= roots
    risk.windows = {key: window for key, window in risk.windows.items() if key[0] not in roots}
    if not command.root:
        risk.blocked_everywhere = False
        risk.breaches = Window()


def kill_switch(market: Market, command: commands.KillSwitch) -> None:
    """Each action stands alone, and unblocking leaves a breach's block. Arca 6.40P-O(e)."""
    firm = market.firm_named(command.firm)
    actions = set(command.actions)
    if {"block", "unblock"} <= actions or not actions:
        raise CommandError("name at least one action, and not both block and unblock")
    if actions & {"block", "unblock"}:
        firm.own_risk().killed = "block" in actions
    chosen = [
        order
        for order in open_interest(firm, None)
        if ("cancel-auction-only" in actions and order.time_in_force is TimeInForce.OPENING)
        or ("cancel-gtc" in actions and order.time_in_force is TimeInForce.GTC)
        or ("cancel-others" in actions and not is_spared(order))
    ]
    withdraw_all(market, chosen, reasons.KILL_SWITCH)
