"""The kinds of public information. A new one is a row of `make_services`."""

from strikebook.engine.model.market import Market
from strikebook.gateway.public.figures import Figures
from strikebook.gateway.public.service import Service


def make_services(market: Market, figures: Figures) -> list[Service]:
    return []
