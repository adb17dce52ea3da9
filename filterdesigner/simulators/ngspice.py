"""The `ngspice` kind: the user's netlist, with its `.param`s as the variables."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated

import numpy as np
from pydantic import Field

from filterdesigner import files
from filterdesigner.arrays import Floats
from filterdesigner.errors import InputError, SetupError, SimulationError
from filterdesigner.network.response import Response
from filterdesigner.problem import units
from filterdesigner.problem.problem import Problem
from filterdesigner.problem.settings import FilePath
from filterdesigner.simulators.base import ImportingSettings, Job, ModelParameter, Simulator
from filterdesigner.simulators.finding import Program
from filterdesigner.simulators.parameters import require_parameters
from filterdesigner.simulators.workplace import ProgramSimulator, Workplace

NGSPICE = Program(
    "ngspice_con" if files.WINDOWS else "ngspice",
    ("C:/Spice64/bin/ngspice_con.exe", "/opt/homebrew/bin/ngspice"),
    "Install version 37 or later (on Debian or Ubuntu: sudo apt-get install ngspice), or set "
    "'program' to its path.",
)

_SUFFIXES = {"t": 12, "g": 9, "meg": 6, "k": 3, "m": -3, "u": -6, "n": -9, "p": -12, "f": -15}
_NUMBER = re.compile(r"\{?([-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)(meg|[tgkmunpf])?[a-z]*\}?")
_DROPPED = (".sp", ".ac", ".tran", ".op", ".dc", ".noise", ".print", ".plot", ".save", ".end")
_INCLUDE = re.compile(r"""(\.inc\w*|\.lib)\s+(?:"(.*?)"|'(.*?)'|(\S+))(.*)""", re.IGNORECASE)
_UNITS_BY_LETTER = {"c": "pF", "l": "nH", "t": "ps"}  # a guess for an imported parameter


class Netlist:
    """The circuit in a file, without its title, analyses and control blocks."""

    def __init__(self, path: Path) -> None:
        try:
            text = files.read_text(path, max_megabytes=20, any_encoding=True)
        except InputError as error:
            raise SetupError(str(error)) from None
        text = re.sub(r"(?ims)^\s*\.control\b.*?^\s*\.endc\b", "", text)
        text = re.sub(r"(?m)^[ \t]*\*.*|;.*|[ \t]\$ .*", "", text)
        title, *lines = re.sub(r"\n\s*\+", " ", text).split("\n")
        self.name, self.includes = path.name, list[Path]()
        self.parameters: dict[str, str] = {}
        self.ports: dict[int, str] = {}
        self.lines: list[str] = []
        depth = 0
        # SPICE takes any first line for a title, but a netlist that starts with a dot has none.
        for line in filter(None, map(str.strip, [title] * title.startswith(".") + lines)):
            word = line.split()[0].lower()
            depth += {".subckt": 1, ".ends": -1}.get(word, 0)
            if word == ".param" and not depth:
                self.parameters |= dict(
                    re.findall(r"(\w+)\s*=\s*(\{.*?\}|'.*?'|.*?(?=\s+\w+\s*=|$))", line)
                )
            elif port := re.search(r"(?i)\bportnum[\s=]+(\d+)", line):
                self.ports[int(port[1])] = word
            elif (include := _INCLUDE.fullmatch(line)) and (word != ".lib" or include[5].strip()):
                self.includes.append(path.parent / (include[2] or include[3] or include[4]))
                line = f'{include[1]} "{self.includes[-1].as_posix()}"{include[5]}'
            if word not in _DROPPED:
                self.lines.append(line)

    def check(self) -> None:
        if sorted(self.ports) != list(range(1, len(self.ports) + 1)) or not self.ports:
            raise SetupError(
                f"{self.name} needs ports numbered from 1 without a gap, each a source such as "
                "'V1 in 0 dc 0 ac 1 portnum 1 z0 50'"
            )
        for name, text in self.parameters.items():
            if re.match(r"\d+,\d", text):  # on which ngspice hangs
                raise SetupError(f"{self.name}: {name}={text} has a decimal comma; write a point")


class NgspiceSettings(ImportingSettings):
    """Your ngspice netlist. Each variable sets the .param of its name, and the ports are the
    sources that have a portnum."""

    name = "ngspice"
    title = "ngspice netlist"
    solver = NGSPICE

    netlist: Annotated[str, FilePath("Netlists (*.cir *.sp *.net *.ckt);;All files (*)")] = Field(
        min_length=1, title="Netlist", description="Its own analyses and .control are ignored."
    )
    program: str | None = NGSPICE.field()

    def open(self, problem: Problem, folder: Path) -> Simulator:
        return _NgspiceSimulator(self, problem, folder)

    def parameters(self, folder: Path, job: Job) -> list[ModelParameter]:
        found = []
        for name, text in Netlist(folder / self.netlist).parameters.items():
            if match := _NUMBER.fullmatch(text.lower()):
                value = float(f"{float(match[1]) * 10.0 ** _SUFFIXES.get(match[2], 0):.12g}")
                unit = _UNITS_BY_LETTER.get(name[0].lower(), "") if 0 < value < 1e-4 else ""
                found.append(ModelParameter(name, units.from_si(value, unit), unit))
        return found

    def needed_files(self, folder: Path) -> list[Path]:
        path = folder / self.netlist
        return [path, *(Netlist(path).includes if path.is_file() else [])]

    def code_to_run(self, folder: Path) -> str:
        return f"{self.program or 'ngspice'} on {folder / self.netlist}, which can run programs"


class _NgspiceSimulator(ProgramSimulator):
    def __init__(self, settings: NgspiceSettings, problem: Problem, folder: Path) -> None:
        super().__init__(folder)
        self._settings, self._units = settings, problem.units

    def solve(self, place: Workplace) -> Response:
        program = NGSPICE.find(self._settings.program, self.folder)
        netlist, hertz = Netlist(self.folder / self._settings.netlist), place.job.frequencies_hz
        netlist.check()
        require_parameters(place.job.values, netlist.parameters, netlist.name)
        deck = "\n".join(self._deck(netlist, place.job))
        (place.path / "deck.cir").write_text(deck, encoding="utf-8")
        place.run(program, "-b", "deck.cir")

        ports, result = len(netlist.ports), place.path / "result.txt"
        z0 = [float(ohms) for ohms in re.findall(r"\[z0\] = (\S+)", place.log)]
        words = result.read_text(encoding="latin-1").split() if result.exists() else []
        if len(words) != len(hertz) * (1 + 2 * ports**2) or len(z0) != ports:
            raise SimulationError("ngspice gave no complete result")
        table = np.array(words, dtype=float).reshape(len(hertz), -1)
        s = table[:, 1::2] + 1j * table[:, 2::2]
        return Response.of(table[:, 0], s.reshape(-1, ports, ports), z0)

    def _deck(self, netlist: Netlist, job: Job) -> Iterator[str]:
        ports = range(1, len(netlist.ports) + 1)
        yield from ("filterdesigner", *netlist.lines)
        for name, value in job.values.items():  # a later .param overrides an earlier one
            yield f".param {name}={units.to_si(value, self._units[name])!r}"
        if len(ports) == 1:  # ngspice cannot analyse a single port
            yield "Vspare_port spare_port 0 dc 0 ac 0 portnum 2 z0 50\nRspare_port spare_port 0 50"
        # wrdata, because the Touchstone writer keeps only two ports and seven digits.
        yield from (".control", "set wr_singlescale", "set numdgt=15", "set appendwrite")
        for first, last, count in _even_runs(job.frequencies_hz):
            yield f"sp lin {count} {first!r} {last!r}"
            yield "wrdata result.txt " + " ".join(f"S_{i}_{j}" for i in ports for j in ports)
        yield from (f"print @{netlist.ports[port]}[z0]" for port in ports)
        yield from ("quit", ".endc", ".end", "")


def _even_runs(hertz: Floats) -> Iterator[tuple[float, float, int]]:
    """Linear sweeps that make up `hertz`. None has two points, for which ngspice gives one."""
    at = 0
    while at < len(hertz):
        steps = np.diff(hertz[at:])
        even = int(np.cumprod(np.isclose(steps, steps[:1], rtol=1e-7)).sum())
        count = even + 1 if even > 1 else 1
        yield float(hertz[at]), float(hertz[at + count - 1]), count
        at += count
