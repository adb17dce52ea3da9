"""Calls the user's function for the `python` kind."""

from __future__ import annotations

import base64
import functools
import importlib.util
import os
import pkgutil
import sys
import traceback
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
    try:
        spec.loader.exec_module(module)
    except (SyntaxError, ModuleNotFoundError) as error:
        traceback.print_exc()
        advice = f". Install it in {sys.executable}, or set 'interpreter' to a Python that has it."
        cause = f"{type(error).__name__}: {error}"
        raise BadSetup(cause + advice * isinstance(error, ImportError)) from None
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
    values, hertz = request["values"], np.array(request["frequencies_hz"])
    try:
        result = function(values, hertz, **request.get("options", {}))
    except KeyError as error:
        traceback.print_exc()
        raise Refusal(f"KeyError: {error}. The project has {', '.join(values)}.") from None
    if result is None:
        raise Refusal(f"{request['function']}() returned None, not S-parameters")
    if all(hasattr(result, name) for name in ("f", "s", "z0")):
        hertz, s, z0 = result.f, result.s, result.z0
    else:
        hertz, s, z0 = request["frequencies_hz"], result, 50
    return {"frequencies_hz": _packed(hertz), "s": _packed(s), "z0": _packed(z0)}


if __name__ == "__main__":
    serve(_simulate)
