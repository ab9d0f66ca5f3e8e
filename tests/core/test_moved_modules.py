import importlib

import pytest

from sliplink._moved import MOVED


@pytest.mark.parametrize("old", MOVED)
def test_an_old_name_gives_the_very_same_module(old):
    assert importlib.import_module(old) is importlib.import_module(MOVED[old])


def test_imports_that_released_scripts_make():
    from sliplink import particles
    from sliplink.analysis.contacts import contact_map
    from sliplink.analysis.loop_files import analyze_loops
    from sliplink.statistics import with_error

    from sliplink import analysis  # isort: skip

    assert (contact_map, analyze_loops) == (analysis.contact_map, analysis.analyze_loops)
    assert (particles.RING_BEADS, with_error(1.234, 0.1)) == (10, "1.23 ± 0.10")
    with pytest.raises(ModuleNotFoundError):
        importlib.import_module("sliplink.analysis.nothing")
