"""A real Dask scheduler and worker processes, all on loopback."""

import json
import os
import shutil
import subprocess
import sys
from contextlib import ExitStack, suppress

import psutil
import pytest

from filterdesigner.errors import InputError
from filterdesigner.runs.bundle import Bundle
from filterdesigner.runs.run_file import RunFile
from tests.support import alive, python_project, start_command, wait_until

pytest.importorskip("distributed", reason="the 'cluster' extra is not installed")

# The script reports where it runs to a folder of the test's, and reads a module beside itself.
BODY = """
import helper
log = pathlib.Path(os.environ["CLUSTER_LOG"])
with open(log, "a") as file:
    print(json.dumps([os.getppid(), os.getpid(), str(HERE)]), file=file)
if len(log.read_text().splitlines()) == int(os.environ["CLUSTER_HANG"]): time.sleep(600)
time.sleep(helper.SECONDS)
"""


@pytest.fixture
def project(tmp_path, monkeypatch):
    monkeypatch.setenv("CLUSTER_LOG", str(tmp_path / "log"))
    monkeypatch.setenv("CLUSTER_HANG", "0")
    (tmp_path / "log").touch()
    (folder := tmp_path / "desk").mkdir()
    (folder / "helper.py").write_text("SECONDS = 0.05")

    def write(cluster, **optimizer):
        file = python_project(folder, BODY, **optimizer).with_values({("cluster",): cluster})
        (folder / "filter.toml").write_text(file.text)
        return folder / "filter.toml"

    return write


@pytest.fixture
def dask(tmp_path, monkeypatch):
    """Starts a scheduler and the given number of workers, and returns its address."""
    with ExitStack() as processes:

        def start(*arguments):
            command = [sys.executable, "-m", "dask", *arguments, "--host", "127.0.0.1"]
            command += ["--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
            command += ["--scheduler-file", str(tmp_path / "scheduler.json")]
            process = processes.enter_context(subprocess.Popen(command, stderr=subprocess.DEVNULL))
            processes.callback(process.kill)

        def cluster(workers):
            start("scheduler", "--port", "0")
            for _ in range(workers):
                start(
                    "worker",
                    "--no-nanny",
                    "--nthreads",
                    "1",
                    "--local-directory",
                    str(tmp_path / "node"),
                )
            path = tmp_path / "scheduler.json"
            wait_until(lambda: path.exists() and path.read_text().rstrip().endswith("}"))
            return json.loads(path.read_text())["address"]

        yield cluster


def records(tmp_path):
    return [json.loads(line) for line in (tmp_path / "log").read_text().splitlines()]


def test_a_worker_killed_mid_run_costs_nothing_and_no_disk_is_shared(
    tmp_path, project, dask, monkeypatch
):
    monkeypatch.setenv("CLUSTER_HANG", "6")
    path = project({"scheduler": dask(workers=2)}, budget=25, workers=2)
    with start_command("run", path, "--out", tmp_path / "run.fdrun", "--json") as process:
        # By then, every result of the worker that hangs has been fetched from it.
        wait_until(lambda: len(records(tmp_path)) >= 8)
        shutil.rmtree(path.parent)
        worker, solver, _ = records(tmp_path)[5]
        psutil.Process(worker).kill()
        out, error = process.communicate()
    assert json.loads(out)["simulations"] == {"fine": 25, "coarse": 0, "failed": 0}, error
    workers, solvers, folders = map(set, zip(*records(tmp_path), strict=True))
    assert (len(workers), len(records(tmp_path))) == (2, 26)
    assert all(folder.startswith(str(tmp_path / "node")) for folder in folders)
    assert solver in solvers
    wait_until(lambda: not any(map(alive, solvers)), seconds=10)


def test_stopping_ends_the_solver_on_the_worker(tmp_path, project, dask, monkeypatch):
    monkeypatch.setenv("CLUSTER_HANG", "2")
    path = project({"scheduler": dask(workers=1)})
    with start_command("run", path, "--out", tmp_path / "run.fdrun") as process:
        wait_until(lambda: len(records(tmp_path)) == 2)
        process.terminate()
        process.communicate()
    wait_until(lambda: not alive(records(tmp_path)[1][1]), seconds=10)
    with RunFile(tmp_path / "run.fdrun") as opened:
        assert len(opened.simulations()) == 1


@pytest.mark.skipif(sys.platform == "win32", reason="the stand-in batch system is a shell script")
@pytest.mark.parametrize(
    ("system", "submit", "cancel", "directives"),
    [
        ("slurm", "sbatch", "scancel", ["-p long", "--cpus-per-task=8", "-t 01:30:00"]),
        ("pbs", "qsub", "qdel", ["-q long", "ncpus=8", "walltime=01:30:00"]),
        ("lsf", "bsub", "bkill", ["-q long", "-n 8", "-W 01:30"]),
    ],
)
def test_jobs_are_submitted_to_a_batch_system(
    tmp_path, project, monkeypatch, system, submit, cancel, directives
):
    """The stand-in runs the real job script on this machine."""
    (tools := tmp_path / "bin").mkdir()
    scripts = {
        submit: f'cd {tmp_path}\ncat "$@" > job\nbash job >/dev/null 2>&1 &\necho $! | tee -a jobs',
        cancel: f"echo $1 >> {tmp_path}/cancelled",
        "lsid": "echo IBM Spectrum LSF 10.1.0.0",
    }
    for name, text in scripts.items():
        (tools / name).write_text(f"#!/bin/sh\n{text}\n")
        (tools / name).chmod(0o755)
    monkeypatch.setenv("PATH", os.pathsep.join([str(tools), *os.get_exec_path()]))
    cluster = {"batch_system": system, "queue": "long", "cores": 8, "walltime": "90 min"}
    path = project(cluster | {"host": "127.0.0.1", "prologue": [f"cd {tmp_path}"]}, budget=3)
    try:
        with start_command("run", path, "--json") as process:
            out, error = process.communicate(timeout=120)
    finally:
        for pid in (tmp_path / "jobs").read_text().split():
            with suppress(psutil.NoSuchProcess):
                for member in [*(job := psutil.Process(int(pid))).children(recursive=True), job]:
                    member.kill()
    assert json.loads(out)["simulations"] == {"fine": 3, "coarse": 0, "failed": 0}, error
    assert [text for text in directives if text not in (tmp_path / "job").read_text()] == []
    assert (tmp_path / "cancelled").read_text() == (tmp_path / "jobs").read_text()


def test_a_missing_batch_system_halts_the_run_with_the_cause(project, cli, monkeypatch):
    monkeypatch.setenv("PATH", "")
    status, _, error = cli("run", project({"batch_system": "slurm"}))
    assert (status, "sbatch was not found" in error) == (1, True)


def test_a_queues_name_cannot_carry_a_command(tmp_path):
    file = python_project(tmp_path).with_values({("cluster", "queue"): "long\nrm -r ."})
    with pytest.raises(InputError, match=r"cluster\.queue: use only"):
        _ = file.project


def test_a_bundle_keeps_files_above_the_projects_folder_within_its_own(tmp_path):
    (tmp_path / "desk").mkdir()
    python_project(tmp_path)
    file = python_project(tmp_path / "desk").with_values({("simulator", "file"): "../model.py"})
    Bundle.pack(file, "simulator").unpack(tmp_path / "node").require_files()
    assert (tmp_path / "node" / "model.py").exists()
