"""A project can name any program, so the user agrees before one is first run."""

import hashlib
from contextlib import suppress

from PySide6.QtWidgets import QWidget

from filterdesigner.gui import dialogs
from filterdesigner.gui.preferences import Preferences
from filterdesigner.project import examples
from filterdesigner.project.file import ProjectFile

_SHOWN_BYTES = 100_000


class Trust:
    """Agreement is remembered for the command and its files' contents.

    While the window stays open it also covers changes to those files, which are then the user's.
    """

    def __init__(self, window: QWidget, preferences: Preferences) -> None:
        self._window, self._preferences = window, preferences
        self._agreed: set[str] = set()

    def allows(self, file: ProjectFile) -> bool:
        models = file.project.models.values()
        code = "\n\n".join(filter(None, (model.code_to_run(file.folder) for model in models)))
        if not code or _is_shipped(file):
            return True
        digest, listing = hashlib.sha256(code.encode()), []
        for path in (path for model in models for path in model.files(file.folder).values()):
            with suppress(OSError), path.open("rb") as stream:
                content = stream.read(_SHOWN_BYTES)
                digest.update(content + str(path.stat().st_size).encode())
                if b"\0" not in content:
                    listing.append(f"{path}:\n\n{content.decode(errors='replace')}")
        key = f"trusted/{digest.hexdigest()}"
        if code not in self._agreed and not self._preferences.get(key):
            text = (
                f"This project runs code on your computer, with your rights:\n\n{code}\n\n"
                "Run it only if you trust whoever made the project."
            )
            details = "\n\n".join(listing)
            if not dialogs.choose(self._window, "Run code?", text, "Run it", details=details):
                return False
        self._agreed.add(code)
        self._preferences.set(key, "yes")
        return True


def _is_shipped(file: ProjectFile) -> bool:
    return file.folder == examples.FOLDER and any(
        file.project.models == example.project.models for example in examples.examples().values()
    )
