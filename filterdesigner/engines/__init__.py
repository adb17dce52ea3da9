"""The optimizers. They propose designs and learn from responses, and do no input or output."""

from filterdesigner.engines.base import Engine
from filterdesigner.engines.baselines import DifferentialEvolution, NelderMead, Sqp
from filterdesigner.engines.smeafo import Smeafo

_ALL: tuple[type[Engine], ...] = (Smeafo, DifferentialEvolution, NelderMead, Sqp)
ENGINES = {engine.name: engine for engine in _ALL}
