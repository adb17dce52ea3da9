"""From a design to its response: the built-in solver and the connections to outside ones."""

from filterdesigner.simulators.base import SimulatorSettings
from filterdesigner.simulators.iris import IrisSettings
from filterdesigner.simulators.python import PythonSettings

_ALL: tuple[type[SimulatorSettings], ...] = (IrisSettings, PythonSettings)
SIMULATORS = {kind.name: kind for kind in _ALL}
