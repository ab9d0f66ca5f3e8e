import numpy as np
from numpy.testing import assert_allclose

import sliplink
from sliplink import analysis


def test_heads_recomputed_from_the_trajectory_equal_the_records(tmp_path):
    settings = sliplink.Settings(
        duration="20 s",
        fiber={"length": "60 beads", "box": "16 sigma"},
        links={"count": 3, "residence_time": "5 s", "rebinding_time": "2 s", "loading": "random"},
        engine={"forces": "stock"},
        output={"frame_interval": "1 s"},
    )
    run = sliplink.simulate(settings, tmp_path / "run")
    records, universe = run.replicas[0].records(with_burn_in=True), run.universe()
    bound = records["link"] >= 0
    assert 0.1 < bound.mean() < 0.9
    assert [len(universe.bound_rings) for _ in universe.trajectory] == list(20 * bound.sum(axis=1))
    threading = analysis.Threading(universe.fiber, universe.select_atoms("segid RING")).run()
    assert_allclose(threading.results.heads, records["heads"].reshape(-1, 6), atol=1e-3)


def test_reach_of_a_lattice_link_is_the_diffusion_law_shifted_by_the_records(tmp_path):
    settings = sliplink.Settings(
        duration="1e6 s",
        links={"count": 1, "residence_time": "1000 s", "rebinding_time": "0 s"},
        lattice={"head_diffusivity": "0.5 kbp^2/s"},
        output={"interval": "10 s"},
    )
    run = sliplink.simulate(settings, tmp_path / "run", model="1d")
    for times in (None, [300, 2000]):
        table = analysis.reach_probability(run, [20, 50, 80], residence_times_s=times)
        # The loop size diffuses at 1 kbp²/s, from 1 kbp.
        seen_at = table.size_kbp - 1 + 0.58 * np.sqrt(2 * 10)
        exact = 1 / np.cosh(seen_at / np.sqrt(table.residence_time_s))
        assert np.all(abs(table.probability - exact) < 4 * table.probability_error)
        assert np.all(table.probability_error < 0.03)
