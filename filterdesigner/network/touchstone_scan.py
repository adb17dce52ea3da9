"""The lines of a Touchstone file, sorted into options, keywords and rows of numbers."""

import math
import re
from contextlib import suppress
from dataclasses import dataclass, field

from filterdesigner.errors import InputError

_OPTIONS = {
    "unit": ("hz", "khz", "mhz", "ghz", "thz"),
    "parameter": ("s", "y", "z", "g", "h"),
    "format": ("ma", "ri", "db"),
}
_KEYWORD = re.compile(r"\[([^\]]*)\](.*)")
_PORT_IMPEDANCE = re.compile(r"\s*port impedance(.*)", re.IGNORECASE)
_DECIMAL_COMMAS = re.compile(r"[-+]?\d+(,\d+)?([eEdD][-+]?\d+)?")


@dataclass
class Line:
    number: int
    values: list[float]
    impedances: list[float] = field(default_factory=list)
    """From the HFSS comment that follows the line: real and imaginary parts."""


@dataclass
class Scan:
    name: str
    options: dict[str, str] | None = None
    """Those that the option line gives. None if there is no such line."""
    resistances: list[float] = field(default_factory=list)
    keywords: dict[str, tuple[int, str]] = field(default_factory=dict)
    """Each one's line number and argument."""
    lines: list[Line] = field(default_factory=list)
    last_line: int = 1

    def error(self, line: int, cause: str) -> InputError:
        return InputError(f"{self.name}, line {line}: {cause}")

    def argument(self, keyword: str) -> str:
        return self.keywords.get(keyword, (0, ""))[1]

    def count(self, keyword: str) -> int | None:
        if keyword not in self.keywords:
            return None
        line, text = self.keywords[keyword]
        if not re.fullmatch(r"[0-9]{1,9}", text) or not int(text):
            raise self.error(line, f"[{keyword}] must be a positive whole number, not '{text}'")
        return int(text)

    def numbers(self, line: int, text: str) -> list[float]:
        try:
            values = _numbers(text)
        except ValueError:
            raise self.error(line, f"expected numbers, not '{text[:60]}'") from None
        if not all(map(math.isfinite, values)):
            raise self.error(line, "a value is NaN or infinite")
        return values


def scan(text: str, name: str) -> Scan:
    found, section, in_impedances = Scan(name), "", False
    for number, line in enumerate(text.rstrip().split("\n"), 1):
        found.last_line = number
        content, _, comment = line.replace("\ufeff", "").partition("!")
        content = content.strip()
        if not content:
            in_impedances = bool(found.lines) and _note_impedances(found, comment, in_impedances)
            continue
        in_impedances = False
        if keyword := _KEYWORD.fullmatch(content):
            title = " ".join(keyword[1].lower().split())
            if section != "begin information" or title == "end information":
                section, found.keywords[title] = title, (number, keyword[2].strip())
        elif section in ("begin information", "noise data", "end"):
            continue
        elif content.startswith("#"):
            _note_options(found, number, content[1:])
        elif section == "reference" and _wants_more(found):
            first, start = found.keywords[section]
            found.keywords[section] = first, f"{start} {content}"
        else:
            found.lines.append(Line(number, found.numbers(number, content)))
    return found


def _wants_more(found: Scan) -> bool:
    return len(found.argument("reference").split()) < (found.count("number of ports") or 0)


def _numbers(text: str) -> list[float]:
    words = text.replace(";", " ").split()
    if "," in text:
        if all(map(_DECIMAL_COMMAS.fullmatch, words)):
            words = [word.replace(",", ".") for word in words]
        else:
            words = " ".join(words).replace(",", " ").split()
    try:
        return list(map(float, words))
    except ValueError:  # Fortran writes its exponents with a D
        return [float(word.lower().replace("d", "e").replace("−", "-")) for word in words]


def _note_options(found: Scan, number: int, text: str) -> None:
    options, resistances = {}, list[float]()
    for word in re.sub(r"\br(?=\d)", "r ", text.lower()).split():
        kind = next((kind for kind, words in _OPTIONS.items() if word in words), None)
        if kind:
            options[kind] = word
        elif word not in ("r", "ohm", "ohms"):
            try:
                resistances += _numbers(word)
            except ValueError:
                raise found.error(number, f"unknown option '{word[:30]}'") from None
    if not all(0 < ohms < math.inf for ohms in resistances):
        raise found.error(number, "the reference resistance must be positive")
    if found.options is None:
        found.options, found.resistances = options, resistances
    elif found.lines and (options, resistances) != (found.options, found.resistances):
        raise found.error(number, "a second option line changes the meaning of the data")


def _note_impedances(found: Scan, comment: str, continuing: bool) -> bool:
    """Whether the comment belongs to a block of port impedances, which may wrap over lines."""
    start = _PORT_IMPEDANCE.match(comment)
    if start or continuing:
        with suppress(ValueError):  # then it is an ordinary comment
            found.lines[-1].impedances += _numbers(start[1] if start else comment)
            return True
    return False
