"""Where the PyInstaller bundle starts. It is also the Python in which the bundle's children run."""

import os
import runpy
import sys
from pathlib import Path

CONSOLE = "filterdesigner.exe" if os.name == "nt" else "filterdesigner"


def main() -> None:
    # A solver must find the system's libraries, and another copy of the bundle must start afresh.
    if sys.platform == "linux":
        os.environ["LD_LIBRARY_PATH"] = os.environ.pop("LD_LIBRARY_PATH_ORIG", "")
        if not os.environ["LD_LIBRARY_PATH"]:
            del os.environ["LD_LIBRARY_PATH"]
    os.environ["PYINSTALLER_RESET_ENVIRONMENT"] = "1"
    sys.executable = str(Path(sys.executable).with_name(CONSOLE))  # the other has no streams

    if sys.argv[1:2] == ["-uB"]:  # as `Host` starts Python
        sys.argv = sys.argv[2:]
        sys.path.insert(0, str(Path(sys.argv[0]).parent))
        sys.dont_write_bytecode = True
        runpy.run_path(sys.argv[0], run_name="__main__")
    else:
        from filterdesigner.cli import main as command_line

        command_line()


if __name__ == "__main__":
    main()
