"""A stand-in for PyAEDT. It records every use, to be checked against the real package."""

import json
from pathlib import Path
from types import SimpleNamespace

import pretend


class Recorded:
    def __getattribute__(self, name):
        value = super().__getattribute__(name)
        if name.startswith("_"):
            return value
        if not callable(value):
            pretend.record("read", type(self).__name__, name)
            return value

        def call(*arguments, **keywords):
            pretend.record("call", type(self).__name__, name, len(arguments), list(keywords))
            return value(*arguments, **keywords)

        return call


class Settings:
    def __setattr__(self, name, value):
        pretend.record("read", "Settings", name)


settings = Settings()


class VariableManager(Recorded):
    def __init__(self, texts):
        self._texts = texts

    @property
    def variable_names(self):
        return list(self._texts)

    def set_variable(self, name, expression):
        """An unknown name makes a new variable."""
        if not pretend.fault("refused value"):
            self._texts[name] = expression
        return not pretend.fault("refused value")


class AedtLogger(Recorded):
    def __init__(self):
        self._errors = []

    def get_messages(self, aedt_messages=False):
        return SimpleNamespace(
            info_level=["[info] ready"], warning_level=[], error_level=self._errors
        )


class Hfss(Recorded):
    design_list = ("Filter",)
    setup_names = ("Setup1",)
    excitation_names = ("1:1", "2:1")

    def __init__(self, **keywords):
        pretend.record("call", "Hfss", "__init__", 0, list(keywords))
        pretend.record("start")
        path = Path(keywords["project"])
        if Path(f"{path}.lock").exists():
            raise RuntimeError("Project is locked")
        assert keywords["new_desktop"], "this would be the user's own window"
        self._texts = json.loads(path.read_text())
        path.write_text("saved by PyAEDT")
        self.variable_manager, self.logger = VariableManager(self._texts), AedtLogger()
        self._solution = self._spare = None

    def __getitem__(self, name):
        return self._texts[name]

    def set_active_design(self, name):
        """An unknown name makes a new design."""
        return True

    def get_sweeps(self, name):
        return ["Sweep"]

    def cleanup_solution(self, variations):
        self._solution = None

    def export_touchstone_on_completion(self, export, output_dir):
        self._spare = Path(output_dir)

    def analyze_setup(self, name, cores):
        """True whatever happens."""
        if pretend.fault("licence"):
            self.logger._errors.append("[error] No licence is available")
        elif name in self.setup_names and not pretend.fault("silence"):
            texts = {
                name: self._texts.get(name) or self._texts[f"${name}"] for name in ("W1", "W2", "L")
            }
            self._solution = pretend.solve(
                {n: float(t.removesuffix("mm")) for n, t in texts.items()}
            )
            (self._spare / "Filter_DV1.s2p").write_text(pretend.touchstone(self._solution))
        return True

    def export_touchstone(
        self, setup, sweep, output_file, renormalization, gamma_impedance_comments
    ):
        if pretend.fault("solution not found"):
            raise RuntimeError("solution data is not available")
        if self._solution and not renormalization:
            comment = "! Port Impedance 500 0 501 0" * gamma_impedance_comments
            Path(output_file).write_text(
                pretend.touchstone(self._solution[: None if sweep else 1], "", comment)
            )
        return output_file

    def release_desktop(self, close_projects, close_desktop):
        pretend.record("close")
