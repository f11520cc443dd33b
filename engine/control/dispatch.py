"""Which function carries out each command. Each checks everything before it changes anything."""

from collections.abc import Callable
from typing import Any

from strikebook.engine import commands
from strikebook.engine.control import (
    busts,
    circuit_breaker,
    corrections,
    listings,
    officials,
    outside,
    participants,
)
from strikebook.engine.matching.breaches import enforce
from strikebook.engine.model.market import Market

_HANDLERS: dict[type, Callable[[Market, Any], None]] = {
    commands.ListClass: listings.list_class,
    commands.ListSeries: listings.list_series,
    commands.ScheduleDay: listings.schedule_day,
    commands.Reschedule: listings.reschedule,
    commands.AddPort: participants.add_port,
    commands.Disconnect: participants.disconnect,
    commands.AwayQuote: outside.away_quote,
    commands.UnderlyingQuote: outside.underlying_quote,
    commands.UnderlyingTrade: outside.underlying_trade,
    commands.HaltUnderlying: outside.halt_underlying,
    commands.ResumeUnderlying: outside.resume_underlying,
    commands.TripCircuitBreaker: circuit_breaker.trip,
    commands.AwayTrade: outside.away_trade,
    commands.UnderlyingLimitState: outside.limit_state,
    commands.SetRiskLimits: participants.set_risk_limits,
    commands.SetRiskRules: participants.set_risk_rules,
    commands.Reinstate: participants.reinstate,
    commands.KillSwitch: participants.kill_switch,
    commands.GrantRelief: officials.grant_relief,
    commands.HaltSeries: officials.halt_series,
    commands.ResumeSeries: officials.resume_series,
    commands.DelayOpening: officials.delay_opening,
    commands.ForceOpening: officials.force_opening,
    commands.BustTrade: busts.bust_trade,
    commands.CorrectTrade: corrections.correct_trade,
}


def apply(market: Market, command: commands.Command) -> None:
    _HANDLERS[type(command)](market, command)
    enforce(market)  # A correction may have used up a firm's credit.
