import json
import os
from types import SimpleNamespace

import pytest
import toy_model

import sliplink
from sliplink import api


@pytest.fixture(scope="session")
def unbroken_runs():
    """Folders to compare with, by their faults and settings. Tests only read them."""
    return {}


@pytest.fixture
def toy(monkeypatch, tmp_path, tmp_path_factory, unbroken_runs):
    """Puts the toy in place of both models: 3 replicas of 9½ segments, a frame in 3 records."""
    monkeypatch.setattr(api, "_make_model", toy_model.ToyModel)
    monkeypatch.setattr(api, "_check_engine", toy_model.check_nothing)
    monkeypatch.setattr(os, "fsync", lambda descriptor: None)  # most of a toy run's time
    settings = sliplink.Settings(
        duration="95 s",
        replicas=3,
        links={"count": 2},
        output={"frame_interval": "3 s", "checkpoint_interval": "0.000001 ms"},
    )
    config = tmp_path / "toy.toml"
    config.write_text(settings.to_toml())

    def unbroken(**changes):
        key = os.environ.get("TOY", "{}"), repr(changes)
        if key not in unbroken_runs:
            run = sliplink.simulate(settings.replace(changes), tmp_path_factory.mktemp("unbroken"))
            unbroken_runs[key] = run.folder
        return unbroken_runs[key]

    def faults(**chosen):
        monkeypatch.setenv("TOY", json.dumps(chosen))

    def process(**chosen):
        """The options of `cli` and `cli_process` for a process that runs the toy."""
        return {"program": [toy_model.__file__], "env": {"TOY": json.dumps(chosen)}}

    folder = tmp_path / "out"
    return SimpleNamespace(
        settings=settings,
        config=config,
        folder=folder,
        unbroken=unbroken,
        faults=faults,
        process=process,
    )
