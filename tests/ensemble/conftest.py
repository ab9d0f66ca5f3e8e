import json
from types import SimpleNamespace

import pytest
import toy_model

import sliplink
from sliplink import api


@pytest.fixture
def toy(monkeypatch, tmp_path):
    """Puts the toy in place of both models: 3 replicas of 9½ segments, a frame in 3 records."""
    monkeypatch.setattr(api, "_make_model", toy_model.ToyModel)
    monkeypatch.setattr(api, "_check_engine", toy_model.check_nothing)
    settings = sliplink.Settings(
        duration="95 s",
        replicas=3,
        links={"count": 2},
        output={"frame_interval": "3 s", "checkpoint_interval": "0.000001 ms"},
    )
    config = tmp_path / "toy.toml"
    config.write_text(settings.to_toml())

    def unbroken(**changes):
        return sliplink.simulate(settings.replace(changes), tmp_path / "unbroken").folder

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
