"""Feko's solver."""

import json
import sys
from pathlib import Path

import pretend

model = Path(sys.argv[1])
pretend.record("runfeko", *sys.argv[1:])
if pretend.fault("licence"):
    model.with_suffix(".out").write_text("No licence is available")
    sys.exit(2)
solution = pretend.solve(json.loads(model.with_suffix(".cfx").read_text()))
requests = ["SParameter1", "SParameter2"][: 1 + pretend.fault("two requests")]
for request in requests * (not pretend.fault("silence")):
    text = pretend.touchstone(solution, port_2_active=not pretend.fault("inactive port"))
    Path(f"{model}_{request}.s2p").write_text(text)
