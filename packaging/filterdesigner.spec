# A folder that runs without Python: pyinstaller packaging/filterdesigner.spec
# Built and started on Linux. The branches for Windows and macOS are untried.

import sys
from importlib.util import find_spec
from pathlib import Path

from PyInstaller.utils.hooks import collect_submodules, copy_metadata

ROOT = Path(SPECPATH).parent
ICON = str(ROOT / "packaging" / "filterdesigner.png")  # Pillow converts it where that is needed

# Users' scripts run in the bundle, so it holds more than the application imports.
UNWANTED = {"antigravity", "this", "idlelib", "lib2to3", "test", "tkinter", "turtle", "turtledemo"}
standard = [name for name in sys.stdlib_module_names - UNWANTED if find_spec(name)]
scientific = collect_submodules("scipy", lambda name: name.count(".") < 2 and "._" not in name)

analysis = Analysis(
    [str(ROOT / "packaging" / "frozen.py")],
    pathex=[str(ROOT)],
    datas=[
        (str(ROOT / "resources"), "filterdesigner/resources"),
        (str(ROOT / "README.md"), "filterdesigner"),
        (str(ROOT / "docs"), "filterdesigner/docs"),
        (str(ROOT / "filterdesigner/simulators/hosts/*.py"), "filterdesigner/simulators/hosts"),
        *copy_metadata("numpy"),
        *copy_metadata("scipy"),
    ],
    hiddenimports=[*standard, *scientific, "filterdesigner.api"],
    excludes=[*UNWANTED, "ansys", "dask", "distributed", "matplotlib", "mypy", "pytest", "sklearn"],
)
archive = PYZ(analysis.pure)


def program(name, console):
    icon = None if sys.platform == "linux" else ICON
    return EXE(archive, analysis.scripts, name=name, console=console, icon=icon, exclude_binaries=True)


programs = [program("filterdesigner", console=True)]
if sys.platform != "linux":
    programs.insert(0, program("filterdesigner-window", console=False))
folder = COLLECT(*programs, analysis.binaries, analysis.datas, name="filterdesigner")
if sys.platform == "darwin":
    BUNDLE(folder, name="filterdesigner.app", icon=ICON)
