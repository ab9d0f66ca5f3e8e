"""Binding, unbinding, loading, CTCF and the fiber's ends."""

import filecmp

import numpy as np
import pytest
from fiber_runs import PATHS, fiber_model, gathered, permanent, segments
from scipy import stats

from sliplink.driver.loading import Loader, folded_handcuffs
from sliplink.errors import UnstableError
from sliplink.model import EventKind


def lifetimes(events):
    bound, left = (events[events["kind"] == kind] for kind in EventKind)
    return left["time"] - bound["time"][left["link"]]


def test_residence_times_are_exponential_with_the_right_mean():
    changes = {"links.count": 6, "links.loading": "random", "engine.interval": "50 steps"}
    changes |= {"links.residence_time": "1 s", "links.rebinding_time": "0.2 s"}
    _, events, _ = gathered(fiber_model(120, changes), 1000)
    times = lifetimes(events)
    assert len(times) > 150
    # Rounds come every 0.05 s; taking off a random part of one undoes the rounding.
    times = times - 0.05 * np.random.default_rng(0).random(len(times))
    assert abs(times.mean() - 1) < 4 / np.sqrt(len(times))
    assert stats.kstest(times, "expon").pvalue > 1e-3


def test_links_bind_only_at_the_loading_sites_and_never_cross():
    changes = {"links.count": 5, "links.positions": ["30 beads", "90 beads"]}
    changes |= {"links.residence_time": "10 s", "links.rebinding_time": "2 s"}
    records, events, _ = gathered(fiber_model(120, changes), 100)
    bound = events[events["kind"] == EventKind.BIND]
    assert set(np.floor((bound["left"] + bound["right"]) / 2)) == {29, 89}
    left, right = records["heads"][:, :, None, 0], records["heads"][:, :, None, 1]
    others = records["heads"][:, None]
    crossing = (left < others[..., 0]) & (others[..., 0] < right) & (right < others[..., 1])
    assert not crossing.any()


def test_a_link_that_rebinds_at_once_tries_in_every_round_that_finds_it_unbound():
    changes = {"links.count": 1, "links.residence_time": "10 s", "links.rebinding_time": "0 s"}
    parts = list(segments(fiber_model(60, changes), 200))[1:]
    unbound = sum(np.sum(part.records["link"] < 0) for part in parts)
    assert unbound == sum(part.counts["blocked_bindings"] for part in parts) < 60
    assert sum(part.counts["unbindings"] for part in parts) > 8


@pytest.mark.validate
def test_an_open_population_tries_at_one_total_rate():
    changes = {
        "links.population": "open",
        "links.loading": "random",
        "engine.interval": "100 steps",
    }
    changes |= {"links.residence_time": "2 s", "links.rebinding_time": "0.5 s"}
    counts = [segment.counts for segment in segments(fiber_model(200, changes), 1000)]
    tries = sum(count["bindings"] + count["blocked_bindings"] for count in counts)
    assert abs(tries - 200) < 4 * np.sqrt(200)


@pytest.mark.parametrize("forces", PATHS)
def test_a_plus_site_holds_a_left_ring_and_not_a_right_one(forces):
    sites = {"ctcf.forward": ["18 beads", "25 beads"], "engine.forces": forces}
    left, right = gathered(fiber_model(40, permanent(1) | sites), 200)[0]["heads"][:, 0].T
    assert np.all(np.abs(left[20:] - 18) < 1)
    assert np.sum(np.diff(right > 25.5)) > 10


@pytest.mark.validate
def test_convergent_sites_close_their_loop_for_good():
    changes = permanent(1) | {"ctcf.forward": "14 beads", "ctcf.reverse": "25 beads"}
    heads = gathered(fiber_model(40, changes), 1000)[0]["heads"][:, 0]
    assert np.abs(heads[500:] - [14, 25]).max() < 1


def test_a_protected_link_stays_although_its_ring_jiggles_on_the_site():
    changes = permanent(1) | {"ctcf.forward": "18 beads", "engine.interval": "200 steps"}
    _, _, held = gathered(fiber_model(40, changes), 300)
    assert abs(held["heads"][0, 0] - 18) < 1
    brief = {"links.residence_time": "1 ms", "links.rebinding_time": "inf", "ctcf.protection": 1}
    model = fiber_model(40, changes | brief)
    left = model.advance(held, 1, 300, np.random.default_rng(0)).records["heads"][:, 0, 0]
    assert not np.isnan(left).any() and np.any(np.abs(left - 18) > 0.5)


@pytest.mark.parametrize(("forces", "seconds"), [("stock", 100), ("fast", 400)])
def test_a_stack_does_not_push_its_outer_link_over_a_site(forces, seconds):
    changes = {"sections.length": "26 beads", "sections.links": 3, "links.residence_time": "inf"}
    model = fiber_model(42, changes | {"engine.forces": forces})
    outer = gathered(model, seconds)[0]["heads"][:, 0]
    outwards = (outer - model._layout.ctcf_site) * [-1, 1]
    assert outwards.max() < 1
    assert np.all(outwards[-1] > -1)


def test_rings_never_slide_off_the_ends():
    heads = gathered(fiber_model(12, permanent(1)), 1000)[0]["heads"]
    assert 0 < heads.min() < 1.5
    assert 9.5 < heads.max() < 11


def test_a_ring_off_the_fiber_is_noticed():
    model = fiber_model(60, permanent(1))
    state = gathered(model, 1)[2]
    adrift = state["positions"].copy()
    adrift[60:] += model.box / 2
    with pytest.raises(UnstableError, match="came off"):
        model.advance(state | {"positions": adrift}, 1, 1, np.random.default_rng(0))


class TestLoading:
    field = fiber_model(40, {"fiber.box": "100 sigma"})._field
    straight = np.arange(40.0)[:, None] * [0.97, 0, 0]
    middle = straight[10:12].mean(axis=0)

    def fold(self, positions):
        return Loader(self.field).fold(positions, 10, np.random.default_rng(0))

    def test_a_free_fiber_takes_a_folded_handcuff(self):
        atoms, heads = self.fold(self.straight)
        assert heads == pytest.approx([10.5 - 0.5 / 0.97, 10.5 + 0.5 / 0.97])
        np.testing.assert_allclose(np.hypot(atoms[:, 1], atoms[:, 2]), 1.4)
        np.testing.assert_allclose(atoms[10:] - atoms[:10], [[1, 0, 0]] * 10, atol=1e-12)

    @pytest.mark.parametrize("image", [0, 100])
    @pytest.mark.parametrize(("distance", "fits"), [(0.2, False), (1.9, False), (2.5, True)])
    def test_a_second_strand_blocks_it(self, image, distance, fits):
        """At 0.2 σ the strand is clear of the ring's beads, but inside it."""
        hairpin = self.straight.copy()
        hairpin[20:] = hairpin[19::-1] + np.array([0, distance + image, 0])
        assert (self.fold(hairpin) is not None) == fits

    @pytest.mark.parametrize(("shift", "fits"), [(0, False), (6, True)])
    def test_it_does_not_link_with_another_ring(self, shift, fits):
        """The other ring is so wide that no beads touch; one edge runs beside the fiber."""
        frame = np.array([[0.0, 0, 1], [0, -1, 0], [1, 0, 0]])
        wide = folded_handcuffs(frame, 4.0, np.zeros(1))[0]
        wide[10:] += [0, 0, 30]
        edge = wide[[0, 9]].mean(axis=0)
        other = wide - edge + self.middle + [0, 0.2 + shift, 0]
        assert (self.fold(np.concatenate([self.straight, other])) is not None) == fits


@pytest.mark.parametrize("forces", PATHS)
def test_one_seed_gives_the_same_files_also_in_dirty_memory(cli, tmp_path, forces):
    settings = tmp_path / "settings.toml"
    settings.write_text(
        'duration = "8 s"\nfiber.length = "80 beads"\noutput.frame_interval = "1 s"\n'
        f'engine.forces = "{forces}"\n'
        '[links]\ncount = 3\nresidence_time = "2 s"\nrebinding_time = "1 s"\n'
    )
    awkward = tmp_path / 'it\'s "$x" #1 é'
    awkward.mkdir()
    dirty = {"MALLOC_PERTURB_": "165", "TMPDIR": str(awkward)}
    for name, seed, options in [("a", 1, {}), ("b", 1, {"env": dirty}), ("c", 2**40, {})]:
        ended = cli("run", settings, "-o", awkward / name, "--set", f"seed={seed}", **options)
        assert ended.returncode == 0, ended.stderr
    a, b, c = (awkward / name / "replicas" / "000" for name in "abc")
    outputs = ["trajectory.dcd", "links.bin", "events.bin"]
    assert filecmp.cmpfiles(a, b, outputs, shallow=False)[0] == outputs
    assert filecmp.cmpfiles(a, c, outputs, shallow=False)[1] == outputs
