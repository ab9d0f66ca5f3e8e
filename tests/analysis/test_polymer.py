import tracemalloc

import MDAnalysis
import numpy as np
import pytest
from MDAnalysis.lib.distances import apply_PBC, distance_array
from numpy.testing import assert_allclose
from synthetic import synthetic_run

from sliplink import InputError, analysis

BOXES = [None, [9, 10, 11, 90, 90, 90], [9, 10, 11, 80, 95, 70]]
ROD = np.arange(40.0)[:, None] * [0.6, 0, 0.8]


def fiber_of(frames, box=None):
    frames = np.array(frames, np.float32)
    if box is not None:
        box = np.array(box, np.float32)
        frames = np.array([apply_PBC(frame, box) for frame in frames])
    universe = MDAnalysis.Universe.empty(frames.shape[1])
    return universe.load_new(frames, dimensions=box, dt=2.0).atoms


def chains(frames, beads, cosine, rng):
    """Freely rotating chains, whose bonds s apart have ⟨cos θ⟩ = cosine^s."""
    bonds = np.zeros((beads, frames, 3))
    bonds[0, :, 0] = 1
    for k in range(1, beads):
        side = np.cross(bonds[k - 1], rng.normal(size=(frames, 3)))
        side /= np.linalg.norm(side, axis=1, keepdims=True)
        bonds[k] = cosine * bonds[k - 1] + np.sqrt(1 - cosine**2) * side
    return np.cumsum(bonds, axis=0).swapaxes(0, 1)


def run_of(folder, fibers, **options):
    heads = [np.empty((len(frames), 0, 2)) for frames in fibers]
    return synthetic_run(folder, heads, fibers=fibers, **options)


@pytest.mark.parametrize("box", BOXES)
def test_a_rod_across_the_boundary(box):
    fiber = fiber_of([ROD + step * np.array([0, 3, 0]) for step in range(9)], box)
    radii = analysis.RadiusOfGyration(fiber).run().results.radii
    assert_allclose(radii, np.sqrt((40**2 - 1) / 12), rtol=1e-5)
    assert_allclose(analysis.PersistenceLength(fiber).run().results.correlation, 1, rtol=1e-5)
    motion = analysis.MeanSquareDisplacement(fiber, wrapped=box is not None).run().results
    assert_allclose(motion.lags, [2, 4, 8, 16])
    assert_allclose(motion.msd, (1.5 * motion.lags) ** 2, rtol=1e-5)
    assert_allclose(motion.internal_msd, 0, atol=1e-8)


def test_msd_refuses_what_would_mislead():
    with pytest.raises(InputError, match="wrapped=True"):
        analysis.MeanSquareDisplacement(fiber_of([ROD] * 3, BOXES[1])).run()
    with pytest.raises(InputError, match="evenly spaced"):
        analysis.MeanSquareDisplacement(fiber_of([ROD] * 5)).run(frames=[0, 1, 4])


def test_stiffness_of_freely_rotating_chains(tmp_path):
    rng = np.random.default_rng(1)
    run = run_of(tmp_path, [0.9 * chains(60, 80, 0.8, rng) for _ in range(2)])
    assert analysis.persistence_length(run).mean == pytest.approx(-0.9 / np.log(0.8), rel=1e-4)
    table = analysis.bond_correlation(run, most_bonds=10)[1:]
    assert_allclose(table.contour_sigma, 0.9 * table.bonds, rtol=1e-5)
    assert np.all(abs(table.correlation - 0.8**table.bonds) < 4 * table.correlation_error)


def test_replicas_are_pooled_by_frames_after_the_burn_in(tmp_path):
    scales = [[9, 9, 9, 9, 1, 9, 1, 9, 1], [9, 9, 9, 9, 2], [9, 9]]
    fibers = [np.multiply.outer(replica, ROD) for replica in scales]
    radius = analysis.radius_of_gyration(run_of(tmp_path, fibers, burn_in=2, frame_stride=2))
    rod = np.sqrt((40**2 - 1) / 12)
    assert radius.mean == pytest.approx(1.25 * rod) and radius.error > 0.2 * rod


def test_diffusing_beads(tmp_path):
    rng = np.random.default_rng(2)
    fibers = [np.cumsum(rng.normal(size=(n, 20, 3)), axis=0) for n in (300, 100, 2)]
    table = analysis.mean_square_displacement(run_of(tmp_path, fibers, interval=2.0))[:6]
    assert np.all(abs(table.msd_sigma2 - 1.5 * table.lag_s) < 4 * table.msd_sigma2_error)
    steps = np.concatenate([np.diff(frames[1::4], axis=0) for frames in fibers])
    assert table.msd_sigma2[2] == pytest.approx(3 * np.mean(steps**2), rel=1e-5)


@pytest.mark.parametrize("box", BOXES)
def test_contacts_against_all_distances(box, monkeypatch):
    monkeypatch.setattr("sliplink.analysis.fiber.contacts._PAIRS_PER_MERGE", 1)
    fiber = fiber_of(chains(6, 50, 0.5, np.random.default_rng(3)), box)
    frames = fiber.universe.trajectory
    close = np.mean([distance_array(fiber, fiber, ts.dimensions) < 2.5 for ts in frames], axis=0)
    results = analysis.ContactMap(fiber, 2.5).run().run().results
    assert_allclose(results.matrix.toarray(), close)
    assert_allclose(results.probability[:9], [close.diagonal(s).mean() for s in range(1, 10)])
    bins = [slice(first, first + 20) for first in (0, 20, 40)]
    coarse = analysis.ContactMap(fiber, 2.5, 20).run().results.matrix.toarray()
    assert_allclose(coarse, [[close[a, b].mean() for b in bins] for a in bins])


def test_beads_at_opposite_walls_touch_only_in_a_periodic_box():
    rod = np.outer(np.arange(10) + 0.5, [1, 0, 0])[None]
    fiber = MDAnalysis.Universe.empty(10).load_new(rod, dimensions=[10, 10, 10, 90, 90, 90]).atoms
    for periodic in (True, False):
        matrix = analysis.ContactMap(fiber, 1.5, periodic=periodic).run().results.matrix
        assert (matrix[0, 1], matrix[0, 9]) == (1, periodic)


def test_a_runs_contacts_pool_replicas_and_ignore_rings(tmp_path):
    straight = np.arange(12.0)[:, None] * [1, 0, 0]
    hairpin = np.concatenate([straight[:6], straight[5::-1] + np.array([0, 1, 0])])
    heads = [[[(2.5, 9.5), (np.nan, np.nan)]] * n for n in (4, 2)]
    run = synthetic_run(tmp_path, heads, fibers=[[straight] * 4, [hairpin] * 2])
    contacts = analysis.contact_map(run, cutoff_sigma=1.1)
    assert contacts.bin_kbp == 3
    assert_allclose(contacts.matrix.toarray()[0], [1, 1, *[0] * 9, 0.25])
    table = analysis.contact_probability(run, cutoff_sigma=1.1)
    assert_allclose(table.separation_kbp, 3 * np.arange(1, 12))
    assert_allclose(table.probability[[0, 1, 2, 10]], [1, 0, 0.25 / 9, 0.25])


def test_runs_without_frames_are_refused(tmp_path):
    with pytest.raises(InputError, match="1D run"):
        analysis.contact_map(synthetic_run(tmp_path / "1d", [[[(1, 2)]] * 3]))
    with pytest.raises(InputError, match="no frame after the burn-in"):
        analysis.radius_of_gyration(run_of(tmp_path / "3d", [[ROD] * 3], frame_stride=5))


def test_memory_is_flat_with_ten_times_the_frames(tmp_path, monkeypatch):
    monkeypatch.setattr("sliplink.analysis.fiber.contacts._PAIRS_PER_MERGE", 4000)
    frames = chains(150, 1000, 0.8, np.random.default_rng(4))
    runs = [run_of(tmp_path / str(n), [frames[:n]]) for n in (15, 150)]
    for observable in (
        analysis.radius_of_gyration,
        analysis.persistence_length,
        analysis.mean_square_displacement,
        lambda run: analysis.contact_map(run, cutoff_sigma=2, bin_kbp=90),
    ):
        peaks = []
        for run in runs:
            tracemalloc.start()
            observable(run)
            peaks.append(tracemalloc.get_traced_memory()[1])
            tracemalloc.stop()
        assert peaks[1] - peaks[0] < 0.1 * frames.nbytes
