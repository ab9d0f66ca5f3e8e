"""Settings: the keys, their units and defaults, and how a file is read."""

from sliplink.settings.files import load_settings
from sliplink.settings.schema import ModelName, Settings

__all__ = ["ModelName", "Settings", "load_settings"]
