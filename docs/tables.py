"""Rewrites the manual's tables of keys from the settings' declarations: python docs/tables.py

A table follows a comment such as `<!-- keys: iris -->`.
"""

import re
from pathlib import Path

from pydantic.fields import FieldInfo

from filterdesigner.engines import ENGINES
from filterdesigner.problem.goals import Goal
from filterdesigner.problem.sweep import Segment
from filterdesigner.problem.variables import Parameter, Variable
from filterdesigner.project.cluster import Cluster
from filterdesigner.project.model import RunSettings
from filterdesigner.simulators import SIMULATORS
from filterdesigner.simulators.base import SimulatorSettings

PAGES = sorted(Path(__file__).parent.glob("*.md"))
MODELS = {
    "variables": Variable,
    "parameters": Parameter,
    "sweep": Segment,
    "goals": Goal,
    "optimizer": RunSettings,
    "cluster": Cluster,
    **ENGINES,
    **SIMULATORS,
}


def _default(field: FieldInfo) -> str:
    if field.is_required():
        return "required"
    if field.default in (None, "", []):
        return ""
    return f"`{str(field.default).lower() if isinstance(field.default, bool) else field.default}`"


def _table(match: re.Match[str]) -> str:
    rows = (
        f"| `{key}` | {_default(field)} | {field.description} |\n"
        for key, field in MODELS[match[2]].model_fields.items()
        if key not in SimulatorSettings.model_fields
    )
    return match[1] + "| Key | Default | Meaning |\n| --- | --- | --- |\n" + "".join(rows)


def updated(text: str) -> str:
    return re.sub(r"(<!-- keys: (\S+) -->\n)(?:\|.*\n)*", _table, text)


if __name__ == "__main__":
    for page in PAGES:
        page.write_text(updated(page.read_text(encoding="utf-8")), encoding="utf-8")
