"""Faults for `properties/firms.py`."""

from referee.plants import OPEN, TRADE, core, doctored, lose, on_accept
from strikebook.engine.limits import CountLimit, CreditLimit, RiskLimits
from strikebook.engine.model.order import TimeInForce

RISK = OPEN + "port F of F; risk F percentage 100; S1 sells 1 at 1.50 via F; "
KIN = OPEN + "S1 sells 1 at 1.50 via F stpn; B1 buys 1 at 1.50 via F stpn"
NO_BREACH = doctored("breached", lose)


def _limited(**limits):
    return on_accept("S1", lambda _, one: one.firms.limits.update(B1=RiskLimits(**limits)))


FAULTS = {
    "firms.credit": (TRADE, _limited(credit=CreditLimit(limit=1))),
    "firms.order_rate": (TRADE, _limited(order_rate=CountLimit(limit=0))),
    "firms.self_trade": (KIN, core("B1", flags=0)),
    "firms.order_limit": (
        TRADE,
        on_accept("S1", lambda _, one: one.firms.limits.update(B1=RiskLimits(max_quantity=4))),
    ),
    "firms.blocked": (
        TRADE,
        on_accept("S1", lambda _, referee: referee.firms.blocks.add(("B1", "kill"))),
    ),
    "firms.not_cancelled": (TRADE + "; disconnect B1", core("B1", time_in_force=TimeInForce.GTC)),
    "firms.breach": (RISK + "B1 buys 1 at 1.50", NO_BREACH),
    "firms.breach_late": (RISK + "S2 sells 1 at 1.50; B1 buys 2 at 1.50", NO_BREACH),
}
