"""What the launcher raises."""


class LaunchError(Exception):
    """The exchange did not start, is not running, or did not do as asked."""


class AdminError(LaunchError):
    """The admin API refused a request, with this HTTP `status`."""

    def __init__(self, message: str, status: int = 0) -> None:
        super().__init__(message)
        self.status = status
