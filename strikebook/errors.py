"""The error that users are meant to read."""


class UserError(Exception):
    """A fault that the user can put right. The command prints its message alone and exits 1."""
