"""Faults for `properties/contracts.py`."""

from referee.plants import OPEN, TRADE, assign, core, doctored, lose, told
from strikebook.engine.model.order import TimeInForce

MAKERS = "set market_makers = M1, M2; " + OPEN

FAULTS = {
    "contracts.overfilled": (TRADE, told("S1", quantity=1)),
    "contracts.whole": (TRADE + " fok", core("B1", time_in_force=TimeInForce.IOC)),
    "contracts.minimum": (TRADE + " ioc minimum 3", core("B1", flags=0)),
    "contracts.two_sides": (TRADE, told("B1", side=-1)),
    "contracts.printed": (TRADE, doctored("trade", lose)),
    "contracts.one_place": (TRADE + " ioc", doctored("cancelled", lose)),
    "contracts.lifetime": (TRADE + " ioc", core("B1", time_in_force=TimeInForce.DAY)),
    "contracts.outlived": (TRADE + " gtd for 2s; wait 3s", told("B1", expires_at=1)),
    "contracts.expired_early": (
        TRADE + " gtd 2027-01-04; at 16:01",
        told("B1", expire_date=20270105),
    ),
    "contracts.one_quote": (MAKERS + "M1 bids 1.45x1; M2 bids 1.45x1", told("M2 bid", port="M1")),
    "contracts.quoted": (
        TRADE,
        doctored("quote", lambda one: assign(one.bids, {"published_size": 9})),
    ),
    "contracts.noted": (
        OPEN + "B1 buys 5 at 1.45; T1 buys 1 at 1.46 stop 1.44",
        told("T1", stop=14_300),
    ),
    "run.crash": (TRADE, doctored("filled", lambda *_: 1 // 0)),
}
