"""The physics of the examples `tension` and `crossing`."""

from pathlib import Path

import numpy as np
import pytest
from loadings import passages
from scipy.special import i0

import sliplink
from sliplink.numerics.statistics import BinnedSeries, estimate

pytestmark = pytest.mark.validate

EXAMPLES = Path(sliplink.__file__).parent / "examples"
BEADS = 20


def wormlike_extension(bonds, stiffness, force):
    """Of a discrete Kratky-Porod chain with FENE + WCA bonds and free ends, by transfer matrix."""
    cosine, weight = np.polynomial.legendre.leggauss(80)  # of a bond with the force
    sine = np.sqrt(1 - cosine**2)
    # The weight of a joint, averaged over the turn about the force's direction.
    joint = np.exp(stiffness * (np.outer(cosine, cosine) - 1)) * i0(
        stiffness * np.outer(sine, sine)
    )
    r = np.linspace(0.7, 1.5, 801)
    fene = -0.5 * 30 * 1.6**2 * np.log(1 - (r / 1.6) ** 2)
    energy = fene + np.where(r < 2 ** (1 / 6), 4 * (r**-12 - r**-6) + 1, 0)
    lengths = r**2 * np.exp(energy.min() - energy)

    def log_sum(force):
        bond = weight * (np.exp(force * np.outer(cosine, r)) @ lengths) / lengths.sum()
        return np.log(np.sum(bond @ np.linalg.matrix_power(joint * bond, bonds - 1)))

    return (log_sum(force + 1e-4) - log_sum(force - 1e-4)) / 2e-4


def test_the_transfer_matrix_in_its_limits():
    """Langevin's function, for free joints and for a rod. A bond is 0.97 σ long."""
    for stiffness, force, length in ((0, 1.0, 0.97), (300, 0.2, 4 * 0.97)):
        langevin = 1 / np.tanh(force * length) - 1 / (force * length)
        assert wormlike_extension(4, stiffness, force) == pytest.approx(3.88 * langevin, rel=0.02)


@pytest.mark.parametrize("force", [1, 2, 4])
def test_extension_follows_the_discrete_wormlike_chain(force, tmp_path):
    changes = {"fiber.length": f"{BEADS} beads", "fiber.box": "30 sigma", "links.count": 0}
    changes |= {"burn_in": "1 min", "duration": "25 min", "output.frame_interval": "1 s"}
    changes |= {"engine.arguments": f"-var force {force} -var start 0", "seed": force}
    settings = sliplink.load_settings(EXAMPLES / "tension.toml").replace(changes)
    universe = sliplink.simulate(settings, tmp_path / "run").universe()
    frames = universe.trajectory[universe.first_frame :]
    extensions = np.array(
        [frame.positions[BEADS - 1, 0] - frame.positions[0, 0] for frame in frames]
    )
    (series,) = BinnedSeries.for_replicas([len(extensions)])
    series.add(extensions)
    mean, error, _ = estimate([series])
    expected, softer = (wormlike_extension(BEADS - 1, stiffness, force) for stiffness in (4, 3))
    print(f"{force} kT/σ: {mean:.3f} ± {error:.3f} σ; theory {expected:.3f}, at 3 σ {softer:.3f}")
    assert abs(mean - expected) < 4 * error < expected - softer


def test_strands_cross_while_links_load_and_stay_threaded(tmp_path):
    settings = sliplink.load_settings(EXAMPLES / "crossing.toml")
    turnover = {"links.residence_time": "3 s", "links.rebinding_time": "1 s", "duration": "1 min"}
    counts = sliplink.simulate(settings.replace(turnover), tmp_path / "turnover").summary
    print({key: counts[key] for key in ("bindings", "blocked_no_room", "recoveries")})
    assert counts["recoveries"] == 0 and counts["blocked_no_room"] < 0.1 * counts["bindings"]

    close = {"duration": "10 s", "engine.interval": "10 steps", "engine.forces": "stock"}
    close |= {"links.start": "side_by_side", "links.residence_time": "inf"}
    for core, changes in (("soft", {}), ("hard", {"engine.commands": None})):
        seen = []
        run = sliplink.simulate(
            settings.replace(close | changes), tmp_path / core, callback=seen.append
        )
        of_strands, of_rings = passages([each.positions for each in seen], 300, run.box)
        print(f"{core} core, in 10 s: {of_strands} passages of strands, {of_rings} with rings")
        assert (of_strands > 0, of_rings, run.summary["recoveries"]) == (core == "soft", 0, 0)
