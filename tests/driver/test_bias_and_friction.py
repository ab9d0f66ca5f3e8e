"""`links.favoured_size` and `forcefield.ring_rotation_friction`."""

import numpy as np
import pytest
from fiber_runs import fiber_model, mean_and_error, permanent, segments, temperatures

from sliplink import InputError, Settings, analysis, simulate

BIASED = permanent(1, "nested") | {"links.favoured_size": "150 kbp"}


def test_the_bias_makes_large_loops_common_and_reweighting_undoes_it(tmp_path):
    def sizes(name, changes):
        settings = Settings(duration="15 min", burn_in="1 min", fiber={"length": "30 beads"})
        settings = settings.replace(changes | {"output.frame_interval": "inf"})
        run = simulate(settings, tmp_path / name)
        return analysis.loop_size_distribution(run, bins=[0, 21, 45, 90])

    plain, biased = sizes("plain", permanent(1, "nested")), sizes("biased", BIASED)
    error = np.hypot(plain.probability_error, biased.probability_error)
    assert np.all(abs(biased.probability - plain.probability) < 4 * error)
    seen = biased.samples / biased.samples.sum()
    assert seen[0] < plain.probability[0] - 4 * error[0]


def _ring_motion(friction, steps, records):
    changes = {"forcefield.ring_rotation_friction": friction, "engine.interval": f"{steps} steps"}
    model = fiber_model(200, permanent(12) | changes)
    return [segment.state for segment in segments(model, records, each=1)]


def test_rotational_friction_keeps_every_temperature():
    mean, error = mean_and_error([temperatures(s, 200) for s in _ring_motion(10, 200, 120)[20:]])
    assert np.all(abs(mean - 1) < 4 * error)


def test_rotational_friction_damps_a_rings_spin_and_not_its_flight():
    def kept(friction):
        """How much of its velocities a ring keeps for 0.02 τ, before its hinge pulls it back."""
        rings = np.array([s["velocities"][200:] for s in _ring_motion(friction, 2, 200)])
        rings = rings.reshape(len(rings), -1, 10, 3)
        flight = rings.mean(axis=2, keepdims=True)
        return np.array([np.mean(v[1:] * v[:-1]) / np.mean(v**2) for v in (flight, rings - flight)])

    flight, spin = kept(10) / kept(1)
    assert flight == pytest.approx(1, abs=0.04)
    assert spin == pytest.approx(np.exp(-9 * 0.02), abs=0.04)


@pytest.mark.parametrize(
    ("changes", "named"),
    [
        (BIASED | {"links.count": 2}, "links.count = 1"),
        (BIASED | {"links.residence_time": "1 h"}, "residence_time"),
        (BIASED | {"links.extrusion_speed": "1 kbp/s"}, "motor"),
        (BIASED | {"ctcf.forward": ["30 kbp"]}, "CTCF"),
        ({"forcefield.ring_rotation_friction": 2, "engine.forces": "stock"}, "compiled forces"),
    ],
)
def test_what_cannot_be_honoured_is_refused(changes, named):
    with pytest.raises(InputError, match=named):
        fiber_model(100, changes)
