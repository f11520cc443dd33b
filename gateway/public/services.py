"""The kinds of public information. A new one is a row of `make_services`."""

from strikebook.engine.model.market import Market
from strikebook.gateway.public.figures import Figures
from strikebook.gateway.public.market_data import MarketDataService
from strikebook.gateway.public.own import Clients
from strikebook.gateway.public.quote_status import QuoteStatus
from strikebook.gateway.public.reference import ReferenceData
from strikebook.gateway.public.security_status import SecurityStatus
from strikebook.gateway.public.service import Service
from strikebook.gateway.public.session_status import SessionStatus
from strikebook.gateway.public.trade_capture import TradeCapture


def make_services(market: Market, figures: Figures, clients: Clients) -> list[Service]:
    return [
        MarketDataService(market, figures),
        ReferenceData(market),
        SecurityStatus(market, figures),
        SessionStatus(market),
        QuoteStatus(market, clients),
        TradeCapture(market, clients),
    ]
