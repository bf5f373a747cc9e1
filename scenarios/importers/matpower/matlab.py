"""Reads the numbers that a MATLAB file assigns. Nothing in the file is ever executed."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from poolnash.models.arrays import Floats
from poolnash.models.errors import InputError

_TOKEN = re.compile(
    r"""(?P<continuation>\.\.\.[^\n]*\n?)
      | (?P<comment>[%#][^\n]*)
      | (?P<text>(?<![\w\])}.'])'(?:[^'\n]|'')*'|"[^"\n]*")
      | (?P<open>[\[({]) | (?P<close>[\])}]) | (?P<end>[;,\n])""",
    re.VERBOSE,
)
_ASSIGNMENT = re.compile(r"(?:\w+\.)?(?P<field>[A-Za-z][\w.]*)\s*=(?!=)\s*(?P<value>.*)", re.DOTALL)
_LITERAL = re.compile(r"\[[^\[\]]*\]|\{.*\}|'.*'|\".*\"|[-+]?[\d.]+(?:[eEdD][-+]?\d+)?", re.DOTALL)
_BRANCHING = re.compile(r"(?:if|for|while|switch|try|return|function)\b")
_CONTINUED = "\0"  # stands for a line break after "...", so that lines can still be counted


@dataclass(frozen=True)
class Statement:
    line: int
    text: str

    def __str__(self) -> str:
        text = " ".join(self.text.replace(_CONTINUED, " ").split())
        return f"line {self.line} `{text if len(text) <= 70 else text[:67] + '...'}`"


@dataclass(frozen=True, eq=False)
class Matrix:
    values: Floats  # [row, column]; NaN pads short rows
    lines: list[int]  # where each row is in the file


@dataclass(frozen=True)
class Script:
    source: str
    literals: dict[str, Statement]  # by field: the right-hand side of `mpc.field = ...`
    code: list[Statement]  # everything else

    def matrix(self, field: str) -> Matrix:
        literal = self.literals[field]
        rows, lines, line = [], [], literal.line
        for text in literal.text.strip("[]").split("\n"):
            for row in text.split(";"):
                if cells := row.replace(",", " ").replace(_CONTINUED, " ").split():
                    rows.append([self._number(cell, field, line) for cell in cells])
                    lines.append(line)
                line += row.count(_CONTINUED)
            line += 1
        width = max(map(len, rows), default=0)
        if width * len(rows) > 10 * len(literal.text):
            raise InputError(f"{self.source}, line {literal.line}: the rows of mpc.{field} differ in length.")
        values = np.full((len(rows), width), np.nan)
        for padded, numbers in zip(values, rows, strict=True):
            padded[: len(numbers)] = numbers
        return Matrix(values, lines)

    def _number(self, cell: str, field: str, line: int) -> float:
        try:
            return float(cell.lower().replace("d", "e"))
        except ValueError:
            raise InputError(
                f"{self.source}, line {line}: mpc.{field} holds {cell[:40]!r} where a number belongs. "
                "The file is read as data and never run; MATPOWER's savecase writes one with plain numbers."
            ) from None


def read_script(text: str, source: str) -> Script:
    literals: dict[str, Statement] = {}
    code: list[Statement] = []
    certain = True  # whether MATLAB would be sure to reach this statement
    for index, statement in enumerate(_statements(_without_block_comments(text), source)):
        if statement.text == "end" or (index == 0 and statement.text.startswith("function")):
            continue
        certain = certain and not _BRANCHING.match(statement.text)
        match = _ASSIGNMENT.fullmatch(statement.text)
        value = match["value"].lstrip(_CONTINUED + " \t\n") if match else ""
        if match and _LITERAL.fullmatch(value) and (certain or match["field"] not in literals):
            literals[match["field"]] = Statement(statement.line, value)
        else:
            code.append(statement)
    return Script(source, literals, code)


def _without_block_comments(text: str) -> str:
    lines, depth = re.split(r"\r\n|\r|\n", text), 0
    for number, line in enumerate(lines):
        depth += line.strip() == "%{"
        if depth:
            depth -= line.strip() == "%}"
            lines[number] = ""
    return "\n".join(lines) + "\n"


def _statements(text: str, source: str) -> Iterator[Statement]:
    """Split at the semicolons, commas and line ends that are outside brackets, text and comments."""
    parts: list[str] = []
    line, depth, position = 1, 0, 0
    for token in _TOKEN.finditer(text):
        parts.append(text[position : token.start()])
        position = token.end()
        depth = max(0, depth + (token.lastgroup == "open") - (token.lastgroup == "close"))
        if token.lastgroup == "continuation":
            parts.append(_CONTINUED)
        elif token.lastgroup == "end" and not depth:
            statement, parts = "".join(parts), []
            if statement.strip():
                yield Statement(line, statement.strip())
            line += statement.count("\n") + statement.count(_CONTINUED) + (token[0] == "\n")
        elif token.lastgroup != "comment":
            parts.append(token[0])
    if depth:
        raise InputError(f"{source}, line {line}: a bracket opens and never closes. Is the file cut short?")
