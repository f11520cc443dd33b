"""One trade, with the party that the order being reported met in it."""

from typing import final

from strikebook.engine.model.order import Order
from strikebook.engine.model.series import Series


@final
class Match:
    def __init__(
        self, series: Series, trade_id: int, price: int, quantity: int, contra: Order
    ) -> None:
        self.series = series
        self.trade_id = trade_id
        self.price = price
        self.quantity = quantity
        self.contra = contra
