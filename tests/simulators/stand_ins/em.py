"""Sonnet's em."""

import re
import sys
from pathlib import Path

import pretend

project = Path(sys.argv[-1])
text = project.read_text(encoding="latin-1")
pretend.record("em", text)
log = Path("sondata", project.stem, "log_response.log")
log.parent.mkdir(parents=True)
if pretend.fault("licence"):
    log.write_text("No licence is available")
    sys.exit(1)
values = {name: float(x) for name, x in re.findall(r"(?m)^VALVAR (\S+) LNG ([\d.]+)", text)}
if pretend.fault("old values"):
    values["L"] = 1
cell = 0.5  # Sonnet sees only the metal on its grid
millimetres = {name: round(x / 1000 / cell) * cell or cell for name, x in values.items()}
echo = "".join(f"!< {name} = {x}\n" for name, x in values.items())
for name in re.findall(r"(?m)^(?:TS|TOUCH) \w+ \w (\S+) IC", text) * (not pretend.fault("silence")):
    header = f"!< PARAMS\n{echo}!< END PARAMS"
    Path(name).write_text(pretend.touchstone(pretend.solve(millimetres), header))
