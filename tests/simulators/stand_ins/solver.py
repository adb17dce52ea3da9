"""A user's own program: solver.py INPUT.json OUTPUT.s2p"""

import json
import sys
from pathlib import Path

import pretend

values = json.loads(Path(sys.argv[1]).read_text())["values"]
print("solving in", Path.cwd())
Path(sys.argv[2]).write_text(pretend.touchstone(pretend.solve(values)))
