"""The settings schema and loader, and the readers of the text files that users write."""

from config.address import Address
from config.classes import ClassSettings
from config.commands import list_class, listing_commands
from config.errors import SettingsError
from config.loader import load, loads
from config.schema import SessionSettings, Settings

__all__ = [
    "Address",
    "ClassSettings",
    "SessionSettings",
    "Settings",
    "SettingsError",
    "list_class",
    "listing_commands",
    "load",
    "loads",
]
