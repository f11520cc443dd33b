"""What Trading Officials have granted one series for the rest of the day."""

from typing import final


@final
class Relief:
    """Each value replaces the class's own; 0 leaves that."""

    def __init__(self, trading_collar: int, legal_width: int, legal_width_multiplier: int) -> None:
        self.trading_collar = trading_collar  # Arca 6.60(a)(2) and 6.62P-O(a)(4)(C).
        self.legal_width = legal_width  # Arca 6.64P-O(a)(10)(C).
        self.legal_width_multiplier = legal_width_multiplier  # Arca 6.37-O(c).
