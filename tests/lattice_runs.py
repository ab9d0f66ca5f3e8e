"""Settings in lattice units, and runs of the model without a run folder."""

import numpy as np

from sliplink.kmc.lattice import LatticeModel
from sliplink.layout import build_layout, with_defaults
from sliplink.settings import Settings


def lattice_settings(sites, links, on=0.05, off=0.02, changes=None):
    """Sites of 1 kbp, and a head that hops once a second."""
    settings = Settings(
        duration="1e6 s",
        fiber={"length": f"{sites} kbp"},
        links={"count": links, "rebinding_time": f"{1 / on} s", "residence_time": f"{1 / off} s"},
        lattice={"head_diffusivity": "0.5 kbp^2/s"},
        output={"interval": f"{0.5 / off} s"},
    )
    return settings.replace(changes or {})


def make_model(settings, loading_rule=None):
    settings = with_defaults(settings, "1d")
    return LatticeModel(settings, build_layout(settings, "1d", loading_rule))


def run_model(settings, records, seed=1, burn_in=40, loading_rule=None):
    """One segment, after `burn_in` records."""
    model, rng = make_model(settings, loading_rule), np.random.default_rng(seed)
    state = model.advance(model.start(rng).state, 1, burn_in, rng).state
    return model.advance(state, burn_in + 1, records, rng)


def sizes(records):
    """[record, slot], 0 where unbound."""
    return np.nan_to_num(np.diff(records["heads"].astype(float))[..., 0])


def occupied(records, sites):
    """[record, site]: whether a head is there."""
    heads = np.nan_to_num(records["heads"], nan=sites).astype(int).reshape(len(records), -1)
    taken = np.zeros((len(records), sites + 1), bool)
    np.put_along_axis(taken, heads, True, axis=1)
    return taken[:, :-1]


def batch_means(samples, batches=50):
    """The mean over the first axis and its standard error."""
    means = np.array([batch.mean(axis=0) for batch in np.split(samples, batches)])
    return means.mean(axis=0), means.std(axis=0, ddof=1) / np.sqrt(batches)


def assert_mean(samples, expected, expected_error=0.0, errors=4):
    mean, error = batch_means(samples)
    np.testing.assert_array_less(
        np.abs(mean - expected), errors * np.hypot(error, expected_error) + 1e-9
    )
