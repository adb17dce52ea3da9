import os
import threading

import psutil
import pytest

from filterdesigner.runs.blas import one_thread
from tests.support import wait_until

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


@pytest.fixture(autouse=True)
def own_home(tmp_path_factory, monkeypatch):
    """Keeps the tests away from the user's preferences, runs and temporary folder."""
    home = tmp_path_factory.mktemp("home")
    monkeypatch.setenv("TMPDIR", str(home))
    monkeypatch.setattr("tempfile.tempdir", str(home))
    monkeypatch.setattr("platformdirs.user_data_path", lambda *_, **__: home)
    monkeypatch.setattr("platformdirs.user_config_path", lambda *_, **__: home)


@pytest.fixture(autouse=True)
def nothing_left_behind():
    """Every test must end the processes and simulator threads that it starts."""
    before = set(psutil.Process().children(recursive=True))
    yield
    wait_until(lambda: set(psutil.Process().children(recursive=True)) <= before, seconds=10)
    assert not [t.name for t in threading.enumerate() if t.name.startswith("simulator")]


@pytest.fixture
def cli(capsys):
    """Runs the command line in this process, and returns its status and both outputs."""
    from filterdesigner.cli import main

    def invoke(*arguments):
        with pytest.raises(SystemExit) as exit_:
            main([str(argument) for argument in arguments])
        return exit_.value.code, *capsys.readouterr()

    return invoke


@pytest.fixture(autouse=True, scope="session")
def one_blas_thread():
    """As in a run. On small matrices and busy cores, more threads are many times slower."""
    with one_thread():
        yield
