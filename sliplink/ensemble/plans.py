"""What is asked for."""

import dataclasses
import os
from collections.abc import Mapping
from typing import Any

from sliplink.layout import LoadingRule
from sliplink.settings import ModelName, Settings


@dataclasses.dataclass(frozen=True)
class Plan:
    """A run, a genome or a sweep, and the folder to hold it. See `simulate` for the fields."""

    settings: Settings
    folder: str | os.PathLike[str]
    model: ModelName = "3d"
    loading_rule: LoadingRule | None = None
    start_from: str | os.PathLike[str] | None = None


@dataclasses.dataclass(frozen=True)
class Continuation:
    """Whatever the folder holds, with some settings changed."""

    folder: str | os.PathLike[str]
    changes: Mapping[str, Any]
