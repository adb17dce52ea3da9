"""The `openems-script` kind: the user's own script, on openEMS's Python bindings."""

import tempfile
from pathlib import Path

from pydantic import Field

from filterdesigner.problem.problem import Problem
from filterdesigner.simulators.base import Job, Output, Simulator
from filterdesigner.simulators.python import PythonSettings, PythonSimulator

_DEBIAN_BINDINGS = Path("/usr/lib/python3/dist-packages/openEMS")


class OpenEmsScriptSettings(PythonSettings):
    """Your own function simulate(values, frequencies_hz), which builds and runs a model with
    openEMS's Python bindings. It starts in a fresh folder each time."""

    name = "openems-script"
    title = "openEMS: your own script"

    interpreter: str | None = Field(
        None,
        title="Interpreter",
        description="The Python that has the bindings. By default Debian's, if python3-openems is "
        "installed, and otherwise this one.",
    )

    def open(self, problem: Problem, folder: Path) -> Simulator:
        found = self.interpreter or ("/usr/bin/python3" if _DEBIAN_BINDINGS.is_dir() else None)
        file = (folder / self.file).resolve()
        return _ScriptSimulator(self.function, {"file": str(file)}, folder, file.parent, found)


class _ScriptSimulator(PythonSimulator):
    def simulate(self, job: Job) -> Output:
        with tempfile.TemporaryDirectory(None, "filterdesigner-", None, True) as fresh:
            return self.call(job, Path(fresh), openems=True)
