"""Workers on other machines, through Dask. A worker that dies has its simulation done elsewhere."""

import asyncio
import logging
import math
import shutil
import tempfile
import threading
import uuid
from contextlib import ExitStack
from pathlib import Path
from typing import Any
from unittest import mock

import distributed

from filterdesigner.errors import RunError
from filterdesigner.problem.problem import Design
from filterdesigner.project.cluster import Cluster
from filterdesigner.runs.bundle import Bundle
from filterdesigner.runs.evaluation import Attempt
from filterdesigner.runs.pool import Done, Model, SimulatorPool

_CONNECT_SECONDS = 15
_POLL_SECONDS = 0.02
_JOBS = {"slurm": ("SLURM", "sbatch"), "pbs": ("PBS", "qsub"), "lsf": ("LSF", "bsub")}


class _Installation(distributed.WorkerPlugin):
    """The project on one worker. Dask sends it to every worker, including those that join later."""

    def __init__(self, model: Model) -> None:
        self.name = f"filterdesigner-{uuid.uuid4().hex}"
        self._bundle, self._role = (
            Bundle.pack(model.file, model.table),
            (model.table, model.as_guide),
        )

    def setup(self, worker: distributed.Worker) -> None:
        self._root = tempfile.mkdtemp(prefix="filterdesigner-", dir=worker.local_directory)
        self._cancel = threading.Event()
        file = self._bundle.unpack(Path(self._root))
        self.pool = SimulatorPool(Model(file, *self._role), self._cancel, lambda request: None)

    async def teardown(self, worker: distributed.Worker) -> None:
        await asyncio.to_thread(self.remove)

    def remove(self) -> None:
        self._cancel.set()
        self.pool.close()
        shutil.rmtree(self._root, ignore_errors=True)


def _simulate(installation: str, design: Design) -> Attempt:
    plugin = distributed.get_worker().plugins[installation]
    assert isinstance(plugin, _Installation)
    result = plugin.pool.simulate(design)
    if result is None:  # this worker is closing, or the run has ended
        plugin.pool.close()
        raise distributed.Reschedule
    return result


class ClusterWorkers:
    def __init__(self, model: Model, count: int, cancel: threading.Event) -> None:
        self._cancel, self._threads = cancel, list[threading.Thread]()
        self._installation = _Installation(model)
        settings = model.file.project.cluster
        logging.getLogger("distributed").setLevel(logging.ERROR)
        with ExitStack() as resources:
            try:
                target = settings.scheduler or resources.enter_context(
                    _submit_jobs(settings, count)
                )
                self._client = distributed.Client(
                    target, timeout=_CONNECT_SECONDS, set_as_default=False
                )
                resources.callback(self._client.close)
                self._client.register_plugin(self._installation)
            except Exception as error:  # Dask passes on whatever a worker or a socket raised
                raise RunError(f"cannot use the cluster: {type(error).__name__}: {error}") from None
            resources.callback(self._uninstall)
            self._resources = resources.pop_all()

    def submit(self, design: Design, done: Done) -> None:
        thread = threading.Thread(target=lambda: done(self._follow(design)), name="simulator")
        self._threads = [*filter(threading.Thread.is_alive, self._threads), thread]
        thread.start()

    def _follow(self, design: Design) -> Attempt | None:
        try:
            future = self._client.submit(_simulate, self._installation.name, design, pure=False)
            while not future.done():
                if self._cancel.wait(_POLL_SECONDS):
                    future.cancel()
                    return None
            result: Attempt = future.result()
        except Exception as error:
            lost = self._client.status != "running"
            return Attempt(
                error=f"the cluster failed: {type(error).__name__}: {error}", hopeless=lost
            )
        return result

    def close(self) -> None:
        for thread in self._threads:
            thread.join()
        self._resources.close()

    def _uninstall(self) -> None:
        if self._client.status == "running":
            self._client.unregister_worker_plugin(self._installation.name)


def _submit_jobs(settings: Cluster, count: int) -> Any:
    """A scheduler in this process, and a batch job for each worker."""
    # On import it would take over Ctrl-C, and fail in any thread but the main one.
    with mock.patch("signal.signal"):
        import dask_jobqueue

    family, command = _JOBS[str(settings.batch_system)]
    if not shutil.which(command):
        raise FileNotFoundError(f"{command} was not found; run this on the cluster's login node")
    hours, minutes = divmod(math.ceil(settings.walltime / 60), 60)
    walltime, cores, account = f"{hours:02}:{minutes:02}", settings.cores, settings.account
    resources = f"select=1:ncpus={cores}:mem={settings.memory_gb}GB"
    own_words: dict[str, dict[str, Any]] = {
        "SLURM": {"account": account, "walltime": f"{walltime}:00", "job_cpu": cores},
        "PBS": {"account": account, "walltime": f"{walltime}:00", "resource_spec": resources},
        "LSF": {"project": account, "walltime": walltime, "ncpus": cores},
    }
    cluster = getattr(dask_jobqueue, f"{family}Cluster")(
        **own_words[family],
        queue=settings.queue,
        cores=1,  # one simulation at a time, which may use all of the job's cores
        processes=1,
        memory=f"{settings.memory_gb}GB",
        python=settings.python,
        job_extra_directives=settings.directives,
        job_script_prologue=settings.prologue,
        scheduler_options={"host": settings.host, "dashboard": False},
    )
    cluster.adapt(minimum_jobs=count, maximum_jobs=count)  # which replaces jobs that end
    return cluster
