import json
import tomllib

import pytest
from run_folders import TINY_3D, results

import sliplink
from sliplink.ensemble import health
from sliplink.ensemble.planning.chromosomes import is_genome, split_genome
from sliplink.genomic.reading import Reading
from sliplink.layout import build_layout


@pytest.fixture
def config(tmp_path):
    (tmp_path / "tiny.toml").write_text(TINY_3D)
    return tmp_path / "tiny.toml"


@pytest.mark.parametrize("command", ["run", "kmc"])
def test_a_run_says_its_plan_on_stderr_and_its_summary_on_stdout(cli, config, tmp_path, command):
    folder = tmp_path / 'l\'été "$HOME" #1 [red]'
    done = cli(command, config, "-o", folder, "--set", "burn_in=2 s")
    assert done.returncode == 0, done.stderr
    assert str(folder) in done.stderr and "2 replicas of 8 s" in done.stderr
    assert ("(80 τ, 8,000 steps) after a burn-in of 2 s" in done.stderr) == (command == "run")
    assert done.stderr.count("Links: 2; they stay 1 s") == done.stderr.count("Loading: at") == 1
    stored = json.loads((folder / "summary.json").read_text())["bound_links"]
    [line] = [line for line in done.stdout.splitlines() if line.startswith("bound_links")]
    _, mean, _, error, *_ = line.split()
    assert float(mean) == pytest.approx(stored["mean"], abs=0.05 * stored["error"])
    assert float(error) == pytest.approx(stored["error"], rel=0.05)


@pytest.mark.parametrize("command", ["run", "kmc"])
@pytest.mark.parametrize(
    ("assignment", "said"),
    [
        ("links.residense_time=5 min", "did you mean links.residence_time?"),
        ("duration=100", "duration: 100 needs a unit"),
        ("burn_in=-5 min", "burn_in: must be zero or more"),
        ("links.positions=5 Mbp", "links.positions: 5 Mbp is off the fiber"),
        ("links.count=500", "links.count: 500 links do not fit"),
    ],
)
def test_bad_settings_give_one_line_and_no_folder(cli, config, tmp_path, command, assignment, said):
    done = cli(command, config, "-o", tmp_path / "out", "--set", assignment)
    assert (done.returncode, done.stdout) == (2, "")
    assert said in done.stderr and len(done.stderr.splitlines()) == 1
    assert not (tmp_path / "out").exists()


def test_sweeping_a_key_of_the_other_model_is_pointed_out(cli, config, tmp_path):
    swept = ["--set", "sweep.fiber.persistence_length=[4 sigma]", "--set", "sweep.seed=[1]"]
    done = cli("kmc", config, "-o", tmp_path / "out", *swept)
    [warning] = [line for line in done.stderr.splitlines() if line.startswith("warning")]
    assert "fiber.persistence_length is swept, but the 1D model does not use it" in warning


@pytest.mark.parametrize(
    ("command", "swept", "idle"),
    [
        ("kmc", "fiber.volume_fraction=[0.05]", True),
        ("kmc", "fiber.confinement=[periodic]", True),
        ("run", "lattice.bending=[1.0]", True),
        ("run", "lattice.barrier_time=[1 min]", False),
    ],
)
def test_which_keys_a_model_reads(cli, config, tmp_path, command, swept, idle):
    changes = ["duration=0.02 s", "replicas=1", f"sweep.{swept}"]
    done = cli(command, config, "-o", tmp_path / "out", *(f"--set={each}" for each in changes))
    assert done.returncode == 0 and ("does not use it" in done.stderr) == idle


def test_a_run_with_motors_goes_on_with_their_speed(cli, config, tmp_path):
    command = ["kmc", config, "--set", "links.extrusion_speed=1 kbp/s", "--resume"]
    command += ["--set", "output.interval=1 s", "-o"]
    assert cli(*command, tmp_path / "unbroken", "--set", "duration=12 s").returncode == 0
    assert cli(*command, tmp_path / "out").returncode == 0
    assert cli(*command, tmp_path / "out", "--set", "duration=10 s").returncode == 0
    longer = ["resume", tmp_path / "out", "--set", "duration=12 s"]
    stopped = cli(*longer, "--set", "lattice.extrusion_speed=0 kbp/s")
    assert stopped.returncode == 2 and "with 1 kbp/s, not 0 kbp/s" in stopped.stderr
    assert cli(*longer).returncode == 0
    assert results(tmp_path / "out") == results(tmp_path / "unbroken")


def test_the_notes_on_a_sweep_cover_its_later_points(cli, config, tmp_path):
    changes = ["duration=0.02 s", "replicas=1", "sweep.links.residence_time=[1 s, 10 ms]"]
    done = cli("run", config, "-o", tmp_path / "out", *(f"--set={each}" for each in changes))
    assert done.stderr.count("Note: binding or unbinding is so fast") == 1


def test_an_output_in_use_is_refused_and_left_alone(cli, config, tmp_path):
    (tmp_path / "run").mkdir()
    assert cli("kmc", config, "-o", tmp_path / "run").returncode == 0
    before = results(tmp_path)
    for output, said in [
        (tmp_path / "run", "sliplink resume"),
        (tmp_path, "not empty"),
        (config, "is a file"),
        (config / "below", "cannot write"),
    ]:
        done = cli("kmc", config, "-o", output, "--set", "seed=2")
        assert done.returncode == 2 and said in done.stderr
    assert results(tmp_path) == before and not (tmp_path / ".lock").exists()


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (["kmc", "absent.toml", "-o", "out"], "cannot read the settings file absent.toml"),
        (["kmc", "absent.toml"], "--output"),
        (["resume", "absent"], "does not exist"),
        (["example", "absent"], "choose from"),
        (["kcm"], "kmc"),
    ],
)
def test_bad_arguments(cli, arguments, said):
    done = cli(*arguments)
    assert done.returncode == 2 and said in done.stderr and len(done.stderr.splitlines()) == 1


def test_every_example_is_listed_and_lays_out_wherever_it_is_saved(cli, tmp_path):
    names = [line.split()[0] for line in cli("example", "--list").stdout.splitlines()]
    assert {"ratchet", "sections", "open", "sweep"} <= set(names)
    assert tomllib.loads(cli("example").stdout)["links"]["count"] == 8
    for name in names:
        (tmp_path / "printed.toml").write_text(cli("example", name).stdout, encoding="utf-8")
        assert cli("example", name, "-o", tmp_path / name).returncode == 0
        assert cli("example", name, "-o", tmp_path / name).returncode == 2
        for path in (tmp_path / "printed.toml", tmp_path / name / f"{name}.toml"):
            for _, point in sliplink.load_settings(path).points():
                if is_genome(point):
                    for chromosome in split_genome(point, Reading()).settings.values():
                        assert build_layout(chromosome, "1d").slots > 0
                else:
                    assert build_layout(point, "3d").slots > 0


def test_help_lists_the_commands_and_imports_nothing_heavy(cli):
    done = cli("--help", program=["-X", "importtime", "-m", "sliplink"])
    assert all(f"\n  {name} " in done.stdout for name in ("run", "kmc", "resume", "doctor"))
    imported = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert "typer" in imported and not imported & {"numpy", "mpi4py", "numba", "matplotlib"}
    assert cli("--version").stdout.startswith("sliplink 0.")


def test_doctor_under_the_right_launcher(cli):
    done = cli("doctor", ranks=2)
    assert done.returncode == 0, done.stdout
    assert done.stdout.count("2 of its 2 ranks connected") == 1 and "RIGID" in done.stdout


def test_doctor_notices_a_foreign_mpirun_on_the_path(cli, tmp_path, monkeypatch):
    from sliplink.ensemble.launcher import mpi_library

    other = "HYDRA" if mpi_library().startswith("Open MPI") else "mpirun (Open MPI) 4.1.4"
    (tmp_path / "mpirun").write_text(f"#!/bin/sh\necho '{other}'\n")
    (tmp_path / "mpirun").chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    done = cli("doctor")
    assert done.returncode == 2 and "the first on the PATH, does not match" in done.stdout


@pytest.mark.parametrize(
    ("fault", "said"),
    [
        ({"has_mpi": False}, "BUILD_MPI=yes"),
        ({"packages": ["MOLECULE"]}, "-D PKG_RIGID=yes"),
        ({"version": 20240829}, "too old"),
        ({"integer_bytes": {"bigint": 8, "tagint": 8, "imageint": 8}}, "LAMMPS_SIZES=smallbig"),
    ],
)
def test_an_unfit_lammps_is_refused_at_start_up(cli, config, tmp_path, monkeypatch, fault, said):
    build = health.lammps_build()._replace(**fault)
    monkeypatch.setattr("sliplink.api.lammps_build", lambda: build)
    done = cli("run", config, "-o", tmp_path / "out")
    assert done.returncode == 2 and said in done.stderr
    assert not (tmp_path / "out").exists()
