"""Lets a script import a module under the name that it had in an earlier release."""

import importlib
import sys
from importlib.machinery import ModuleSpec
from types import ModuleType

# By the package that holds them now: modules that have kept their own name, and their old package.
_REGROUPED = {
    "analysis.fiber": ("analysis", "contacts polymer ring_threading"),
    "analysis.hic": ("analysis.locus", "map_files weights"),
    "analysis.links": ("analysis", "arrangement density loop_sizes passage ratchet reach sliding"),
    "analysis.plots": ("analysis", "movie"),
    "ensemble.handing_out": ("ensemble", "over_processes over_ranks"),
    "ensemble.planning": (
        "ensemble",
        "announce announce_origin checked disk own_commands source spool",
    ),
    "ensemble.running": ("ensemble", "board replica watch worker"),
    "geometry": ("", "particles piercing"),
    "layout": ("", "bead_types schedule"),
    "locks": ("runfolder", "claims lock"),
    "numerics": ("", "statistics"),
    "settings": ("", "commands_file"),
}
_RENAMED = {
    "analysis.imaging.pictures": "analysis.plots.traces",
    "analysis.locus.hic": "analysis.hic.reading",
    "analysis.locus.pictures": "analysis.plots.locus",
    "analysis.loop_files_output": "analysis.loop_files.output",
    "ensemble.summaries": "ensemble.recording",
}
MOVED = {f"sliplink.{old}": f"sliplink.{new}" for old, new in _RENAMED.items()} | {
    ".".join(filter(None, ("sliplink", old, name))): f"sliplink.{new}.{name}"
    for new, (old, names) in _REGROUPED.items()
    for name in names.split()
}


class _Alias:
    """A finder and loader. An import gives whatever `sys.modules` holds after the loading."""

    def find_spec(self, name: str, path: object, target: object = None) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in MOVED else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = importlib.import_module(MOVED[module.__name__])


def install() -> None:
    sys.meta_path.append(_Alias())
