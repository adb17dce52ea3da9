"""Calls the user's function for the `python` kind."""

from __future__ import annotations

import base64
import functools
import importlib.util
import os
import pkgutil
import sys
from pathlib import Path
from typing import Any

import numpy as np
from host_loop import BadSetup, Refusal, serve


@functools.lru_cache(maxsize=None)
def _load(file: str, name: str) -> Any:
    path = Path(file)
    sys.path[0] = str(path.parent)
    module_name = "user_model" if path.stem in sys.modules else path.stem
    spec = importlib.util.spec_from_file_location(module_name, path)
    if spec is None or spec.loader is None:
        raise BadSetup(f"{path.name} is not a Python file")
    module = sys.modules[module_name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    if not callable(getattr(module, name, None)):
        raise BadSetup(f"{path.name} has no function '{name}'")
    return getattr(module, name)


def _packed(values: Any) -> dict[str, Any]:
    array = np.asarray(values, dtype="<c16")
    return {"shape": array.shape, "bytes": base64.b64encode(array.tobytes()).decode()}


def _simulate(request: dict[str, Any]) -> dict[str, Any]:
    if request["openems"]:
        # The bindings of openEMS 0.0.35 still use these names, which numpy has dropped.
        for builtin in (int, float, complex):
            vars(np).setdefault(builtin.__name__, builtin)
    os.chdir(request["folder"])
    if "module" in request:
        function = pkgutil.resolve_name(f"{request['module']}:{request['function']}")
    else:
        function = _load(request["file"], request["function"])
    result = function(
        request["values"], np.array(request["frequencies_hz"]), **request.get("options", {})
    )
    if result is None:
        raise Refusal(f"{request['function']}() returned None, not S-parameters")
    if all(hasattr(result, name) for name in ("f", "s", "z0")):
        hertz, s, z0 = result.f, result.s, result.z0
    else:
        hertz, s, z0 = request["frequencies_hz"], result, 50
    return {"frequencies_hz": _packed(hertz), "s": _packed(s), "z0": _packed(z0)}


if __name__ == "__main__":
    serve(_simulate)
