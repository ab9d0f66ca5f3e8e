import numpy as np
import pytest
from synthetic import synthetic_run


@pytest.fixture(scope="session")
def hairpins(tmp_path_factory):
    """A 3D run of 12 frames, in which three nested links slide along a wriggling hairpin."""
    rng = np.random.default_rng(0)
    turn = np.linspace(0, np.pi, 8)[1:-1]
    leg = np.column_stack([np.full(27, -1.75), np.zeros(27), np.arange(27.0)])
    cap = np.column_stack([-1.75 * np.cos(turn), 0 * turn, 26 + 2.5 * np.sin(turn)])
    fibers = np.vstack([leg, cap, leg[::-1] * [-1, 1, 1]]) + rng.normal(0, 0.05, (12, 60, 3))
    left = np.array([16.5, 19.5, 22.5]) - np.arange(12)[:, None]
    heads = np.stack([left, 59 - left], axis=-1)
    heads[0] = np.nan
    folder = tmp_path_factory.mktemp("pictures") / "<b>it's $5 #1 é"
    return synthetic_run(folder, [heads], fibers=[fibers], settings={"ctcf.forward": ["9 kbp"]})


@pytest.fixture(scope="session")
def hairpin_report(hairpins):
    from sliplink.analysis import analyze

    return analyze(hairpins)
