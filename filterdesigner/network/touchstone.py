"""Reading Touchstone files as tools really write them.

scikit-rf does the conversions, but never sees the user's file: given a path it tries to unpickle
it, and it misreads several ordinary files in silence. It gets a checked and tidied copy instead.
"""

import io
import math
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from filterdesigner import files
from filterdesigner.arrays import Complexes, Floats
from filterdesigner.network.response import Response
from filterdesigner.network.touchstone_scan import Line, Scan, scan

MAX_MEGABYTES = 100
MAX_PORTS = 99

_NOISE_ROW = 5  # numbers
_HERTZ = {"hz": 1.0, "khz": 1e3, "mhz": 1e6, "ghz": 1e9, "thz": 1e12}


@dataclass(frozen=True)
class Touchstone:
    response: Response
    """Never renormalized: `z0` holds the file's own reference impedances."""
    warnings: list[str]


def is_touchstone_name(path: Path) -> bool:
    return re.fullmatch(r"\.(s\d+p|ts)", path.suffix, re.IGNORECASE) is not None


def read_touchstone(path: Path, trust_name: bool = True) -> Touchstone:
    """Raises `InputError` with the file, the line and the cause.

    Without `trust_name`, it is no surprise if the extension gives the wrong number of ports.
    """
    found = scan(files.read_text(path, MAX_MEGABYTES, any_encoding=True), str(path))
    if not found.lines:
        raise found.error(found.last_line, "the file holds no data")
    warnings: list[str] = []
    named = re.search(r"\.[sghyz](\d+)p(\.txt)?$", path.name, re.IGNORECASE)
    ports = _ports(found, int(named[1]) if named else None)
    if named and trust_name and ports != int(named[1]):
        warnings.append(
            f"the name says {named[1]} ports, but the rows hold {ports} and are read so"
        )
    rows = _in_order(found, _rows(found, ports), warnings)
    table = np.array([row.values for row in rows])
    options = _options(found, table, warnings)

    if options["format"] == "ma" and (table[:, 1::2] < 0).any():
        warnings.append("some magnitudes are negative, so the option line's MA may be wrong")
    if table[-1, 0] * _HERTZ[options["unit"]] > 1e15:
        warnings.append("the frequencies are beyond light, so the option line's unit may be wrong")
    z0 = _reference_impedances(found, rows, ports)
    s, z0 = _converted(found, table, options, z0)
    if not np.isfinite(s).all():
        line = rows[int(np.isfinite(s).all(axis=(1, 2)).argmin())].number
        raise found.error(line, "the values give no finite S-parameters")
    return Touchstone(Response.of(table[:, 0] * _HERTZ[options["unit"]], s, z0), warnings)


def _ports(found: Scan, named: int | None) -> int:
    """As stated, or else from the first row: a frequency, then lines of whole pairs."""
    first = found.lines[0]
    ports = found.count("number of ports")
    if ports is None:
        size = len(first.values)
        for line in found.lines[1:]:
            if len(line.values) % 2:
                break
            size += len(line.values)
        fitting = math.isqrt(size // 2)
        ports = fitting if size == 1 + 2 * fitting**2 and fitting else named
    if not ports:
        raise found.error(first.number, "the row fits no number of ports")
    if ports > MAX_PORTS:
        raise found.error(first.number, f"{ports} ports are more than the limit of {MAX_PORTS}")
    return ports


def _is_triangular(found: Scan) -> bool:
    return found.argument("matrix format").lower() in ("lower", "upper")


def _rows(found: Scan, ports: int) -> list[Line]:
    """One for each frequency, joined from the lines that it wraps over."""
    size = 1 + (ports * (ports + 1) if _is_triangular(found) else 2 * ports**2)
    may_have_noise = ports == 2 and len(found.lines[0].values) != _NOISE_ROW
    rows: list[Line] = []
    for at, line in enumerate(found.lines):
        if rows and len(rows[-1].values) < size:
            if len(rows[-1].values) + len(line.values) > size:
                break
            rows[-1].values += line.values
            rows[-1].impedances += line.impedances
        elif (
            rows
            and may_have_noise
            and line.values[:1] <= rows[-1].values[:1]
            and all(len(rest.values) == _NOISE_ROW for rest in found.lines[at:])
        ):
            break
        else:
            rows.append(Line(line.number, list(line.values), list(line.impedances)))
    for row in rows:
        if len(row.values) != size:
            cause = f"the row has {len(row.values)} numbers, but {ports} ports need {size}"
            raise found.error(row.number, cause)
        if row.values[0] < 0:
            raise found.error(row.number, "the frequency is negative")
    stated = found.count("number of frequencies")
    if stated not in (None, len(rows)):
        cause = f"[Number of Frequencies] is {stated}, but the file holds {len(rows)}"
        raise found.error(found.keywords["number of frequencies"][0], cause)
    return rows


def _in_order(found: Scan, rows: list[Line], warnings: list[str]) -> list[Line]:
    by_frequency: dict[float, Line] = {}
    for row in rows:
        twin = by_frequency.setdefault(row.values[0], row)
        if twin.values != row.values:
            cause = (
                f"the frequency {row.values[0]:g} is also on line {twin.number}, with other values"
            )
            raise found.error(row.number, cause)
    if len(by_frequency) < len(rows):
        warnings.append(f"repeated rows were merged ({len(rows) - len(by_frequency)} of them)")
    if list(by_frequency) != (ascending := sorted(by_frequency)):
        warnings.append("the frequencies were out of order and have been sorted")
    return [by_frequency[frequency] for frequency in ascending]


def _options(found: Scan, table: Floats, warnings: list[str]) -> dict[str, str]:
    options = {"unit": "ghz", "parameter": "s", "format": "ma"}
    if found.options is not None:
        return options | found.options
    # The standard's defaults are seldom what a file without options means.
    top, first, second = table[-1, 0], table[:, 1::2], table[:, 2::2]
    unit = "GHz" if top <= 1e3 else "MHz" if top <= 1e5 else "Hz"
    form = "RI" if np.abs(second).max() <= 1.5 else "DB" if (first < 0).any() else "MA"
    warnings.append(
        f"there is no option line; from its numbers the file is assumed to be "
        f"'# {unit} S {form} R 50'"
    )
    return options | {"unit": unit.lower(), "format": form.lower()}


def _reference_impedances(found: Scan, rows: list[Line], ports: int) -> Complexes:
    """Of shape (frequencies, ports). HFSS's comments override the header."""
    if any(len(row.impedances) > 1 for row in rows):
        for row in rows:
            if len(row.impedances) not in (2 * ports, 2 * ports**2) or not all(
                map(math.isfinite, row.impedances)
            ):
                raise found.error(row.number, f"the row lacks the impedances of its {ports} ports")
        values = [np.array(row.impedances).view(complex) for row in rows]
        return np.array([z if len(z) == ports else z[:: ports + 1] for z in values])
    line, text = found.keywords.get("reference", (1, ""))
    ohms = found.numbers(line, text) or found.resistances or [50.0]
    if len(ohms) not in (1, ports) or min(ohms) <= 0:
        raise found.error(
            line, f"expected a positive reference resistance for each of {ports} ports"
        )
    return np.full((len(rows), ports), ohms, dtype=complex)


def _converted(
    found: Scan, table: Floats, options: dict[str, str], z0: Complexes
) -> tuple[Complexes, Complexes]:
    """S and its reference impedances, by scikit-rf from a version 2 file of our own making."""
    from skrf import network  # slow to import
    from skrf.io import Touchstone as Parser

    by_rows = "12_21" in found.argument("two-port data order") or _is_triangular(found)
    header = [
        "[Version] 2.0",
        f"# Hz S {options['format']} R 1",
        f"[Number of Ports] {z0.shape[1]}",
        f"[Two-Port Data Order] {'12_21' if by_rows else '21_12'}",
        f"[Matrix Format] {found.argument('matrix format') if _is_triangular(found) else 'Full'}",
    ]
    if modes := found.argument("mixed-mode order"):
        header.append(f"[Mixed-Mode Order] {modes}")
    text = io.StringIO("\n".join([*header, *(" ".join(map(repr, row)) for row in table.tolist())]))
    text.name = "tidied.ts"
    try:
        with np.errstate(all="ignore"):
            parsed = Parser(text)
            z0 = z0 * parsed.z0  # which is 2 for a differential mode and 1/2 for a common one
            if options["parameter"] == "s":
                return parsed.s, z0
            normalized = "version" not in found.keywords
            to_s = getattr(network, f"{options['parameter']}2s")
            return to_s(parsed.s, np.ones_like(z0) if normalized else z0), z0
    except (ValueError, IndexError, TypeError) as error:
        raise found.error(found.lines[0].number, f"the data cannot be converted: {error}") from None
