"""What the `extract` command prints."""

import json

from filterdesigner.analysis import diagnosis
from filterdesigner.analysis.diagnosis import Finding
from filterdesigner.analysis.extraction import Extraction


def as_json(result: Extraction, findings: list[Finding]) -> str:
    matrix = result.matrix
    content = {
        "matrix": matrix.m.tolist(),
        "unloaded_q": matrix.unloaded_q.tolist(),
        "max_error": result.max_error,
        "trusted": not result.doubt,
        "resonances_hz": matrix.resonances_hz.tolist(),
        "external_q": matrix.external_q,
        "delays_s": result.delays_s,
        "findings": [finding.text for finding in findings],
    }
    return json.dumps(content)


def as_text(result: Extraction, findings: list[Finding]) -> str:
    matrix = result.matrix
    lines = ["   " + "".join(f"{name:>9}" for name in matrix.names)]
    for name, row in zip(matrix.names, matrix.m, strict=True):
        lines.append(f"{name:>3}" + "".join(f"{x:9.4f}" if x else f"{'.':>9}" for x in row))
    lines += ["", *(f"{a:<20}{b:<18}{c}".rstrip() for a, b, c in diagnosis.described(matrix))]
    lines += ["", result.summary, *(finding.text for finding in findings)]
    return "\n".join(lines)
