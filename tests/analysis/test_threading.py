import MDAnalysis
import numpy as np
import pytest
from numpy.testing import assert_allclose
from synthetic import ring, synthetic_run, threaded

from sliplink import InputError, analysis

OFF = (np.nan, np.nan)
LINE = np.arange(30.0)[:, None] * [0.6, 0.8, 0]


def universe_of(*parts):
    positions = np.concatenate(parts)
    return MDAnalysis.Universe.empty(len(positions)).load_new(positions[None])


def test_a_ring_belongs_to_the_strand_it_encircles_not_the_nearest():
    out = [(x, 1.0, 0) for x in range(0, 10, 2)]
    back = [(x, -1.45, 0) for x in range(9, 0, -1)]
    fiber = np.array([*out, *back])
    free = ring([5, 9, 0], [1, 0, 0])
    around = ring([5, -0.15, 0], [1, 0, 0], 1.2)
    assert np.linalg.norm(fiber - around.mean(axis=0), axis=1).argmin() >= len(out)
    atoms = universe_of(fiber, around, free).atoms
    heads = analysis.Threading(atoms[:14], atoms[14:], ring_beads=10).run().results.heads
    assert_allclose(heads, [[2.5, np.nan]], atol=1e-5)


def test_heads_of_a_run_with_unbound_slots(tmp_path):
    heads = np.array([[(3.25, 8.5), OFF], [OFF, OFF], [(20.5, 27.75), (0.5, 12.1)]])
    universe = synthetic_run(tmp_path, [heads], fibers=[[LINE] * 3], box=20.0).universe()
    results = analysis.Threading(universe.fiber, universe.select_atoms("segid RING")).run().results
    assert_allclose(results.heads, heads.reshape(3, 4), atol=1e-4)
    assert_allclose(results.loop_sizes, heads[..., 1] - heads[..., 0], atol=1e-4)
    with pytest.raises(InputError, match="fixed AtomGroup"):
        analysis.Threading(universe.fiber, universe.bound_rings)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("tilt", [0.0, 3.0])
def test_foreign_lammps_files_with_wrapped_coordinates(tmp_path, tilt):
    heads = np.array([[(3.3, 12.6)], [(9.9, 25.2)]])
    cell = np.array([[13, 0, 0], [tilt, 11, 0], [0, 0, 9]])
    frames = [(threaded(LINE, pair) @ np.linalg.inv(cell)) % 1 @ cell - 2 for pair in heads]
    kinds = [(1, 1)] * 30 + [(2, 2)] * 10 + [(3, 2)] * 10
    data = ["by hand", "", "50 atoms", "2 atom types", "", "-2 11 xlo xhi", "-2 9 ylo yhi"]
    data += ["-2 7 zlo zhi", f"{tilt} 0 0 xy xz yz", "", "Atoms", ""]
    data += [
        f"{k + 1} {m} {t} {x} {y} {z}"
        for k, ((m, t), (x, y, z)) in enumerate(zip(kinds, frames[0], strict=True))
    ]
    dump = []
    for step, positions in enumerate(frames):
        dump += ["ITEM: TIMESTEP", str(step), "ITEM: NUMBER OF ATOMS", "50"]
        dump += ["ITEM: BOX BOUNDS xy xz yz pp pp pp", f"-2 {11 + tilt} {tilt}", "-2 9 0", "-2 7 0"]
        dump += ["ITEM: ATOMS id x y z"]
        shuffled = np.random.default_rng(step).permutation(50)
        dump += [" ".join(map(str, [k + 1, *positions[k]])) for k in shuffled]
    paths = tmp_path / "their.data", tmp_path / "their.lammpsdump"
    for path, lines in zip(paths, (data, dump), strict=True):
        path.write_text("\n".join(lines) + "\n")
    universe = MDAnalysis.Universe(*paths, atom_style="id resid type x y z")
    threading = analysis.Threading(universe.select_atoms("type 1"), universe.select_atoms("type 2"))
    assert_allclose(threading.run().results.heads, heads[:, 0], atol=1e-4)


def test_atoms_that_are_no_ring_are_refused():
    atoms = universe_of(LINE, ring([0, 0, 0], [0, 0, 1]), ring([3.4, 0, 0], [0, 0, 1])).atoms
    with pytest.raises(InputError, match="set ring_beads"):
        analysis.Threading(atoms[:30], atoms[30:]).run()
    with pytest.raises(InputError, match="in order"):
        analysis.Threading(atoms[:30], atoms[30 + np.arange(10) * 3 % 10]).run()
    with pytest.raises(InputError, match="different atoms"):
        analysis.Threading(atoms, atoms[30:], 10)
