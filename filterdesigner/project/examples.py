"""The example projects that ship with the application."""

from functools import cache
from pathlib import Path

from filterdesigner import files
from filterdesigner.errors import InputError
from filterdesigner.project.file import ProjectFile

FOLDER = files.RESOURCES / "examples"

_FIRST = "wr3-iris"


@cache
def examples() -> dict[str, ProjectFile]:
    """The one to begin with, then those that need nothing installed, then the others."""
    found = {path.stem: ProjectFile.read(path) for path in sorted(FOLDER.glob("*.toml"))}

    def place(name: str) -> tuple[bool, bool]:
        return name != _FIRST, found[name].project.simulator.solver is not None

    return {name: found[name] for name in sorted(found, key=place)}


def copy_examples(folder: Path) -> list[Path]:
    """Write every example with its files, and return those that were kept as the user has them."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make the folder {folder}: {error.strerror}") from None
    kept = []
    for source in filter(Path.is_file, sorted(FOLDER.iterdir())):
        target = folder / source.name
        if not target.exists():
            with files.replacing(target) as draft:
                draft.write_bytes(source.read_bytes())
        elif not target.is_file() or target.read_bytes() != source.read_bytes():
            kept.append(target)
    return kept
