"""Feko's mesher, which overwrites the model."""

import json
import sys
from pathlib import Path

import pretend

model = Path(sys.argv[1])
if pretend.fault("broken geometry"):
    sys.exit("ERROR: the model cannot be evaluated")
if pretend.fault("suspect geometry"):
    print("ERROR: the geometry is suspect")
values = dict(argument.removeprefix("-#").split("=") for argument in sys.argv[2:])
model.write_text(json.dumps({name: float(text) for name, text in values.items()}))
