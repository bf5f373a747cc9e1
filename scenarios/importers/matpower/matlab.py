"""Reads the numbers that a MATLAB file assigns. Nothing in the file is ever executed."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

from poolnash.models.errors import InputError

_TOKEN = re.compile(
    r"""(?P<continuation>\.\.\.[^\n]*\n?)
      | (?P<comment>[%#][^\n]*)
      | (?P<text>(?<![\w\])}.'])'(?:[^'\n]|'')*'|"[^"\n]*")
      | (?P<open>[\[({]) | (?P<close>[\])}]) | (?P<end>[;,\n])""",
    re.VERBOSE,
)
_LITERAL = re.compile(r"\[[^\[\]]*\]|\{.*\}|'.*'|\".*\"|[-+]?[\d.]+(?:[eEdD][-+]?\d+)?", re.DOTALL)
_OPENS_BLOCK = re.compile(r"(?:if|for|parfor|while|switch|try)\b")
_CLOSES_BLOCK = re.compile(r"end(?:if|for|while|switch|function|_try_catch)?")
_MAY_LEAVE = re.compile(r"(?:return|function)\b")
# Spaces beside these operators do not part two cells, though they do in `1 -2`.
_SPACED_OPERATOR = re.compile(r"(?<!\s)\s*(\.?[*/^]|[+-](?=\s))\s*")
_ARITHMETIC = re.compile(r"(?:[\d.eE+\-*/^()]|sqrt|pi|exp|log|abs|a?sin|a?cos|a?tan)+")
_CONTINUED = "\0"  # stands for a line break after "...", so that lines can still be counted

PLAIN_NUMBERS = "The file is read as data and never run; MATPOWER's savecase writes one with plain numbers."

Cell = float | str  # a number, or the text of arithmetic that would give one


@dataclass(frozen=True)
class Statement:
    line: int
    text: str

    def __str__(self) -> str:
        text = " ".join(self.text.replace(_CONTINUED, " ").split())
        return f"line {self.line} `{text if len(text) <= 70 else text[:67] + '...'}`"


@dataclass(frozen=True)
class Script:
    source: str
    struct: str  # the name of the case, usually mpc; none if each matrix is a variable, as in version 1
    literals: dict[str, Statement]  # by field: the right-hand side of `mpc.field = ...`
    code: list[Statement]  # everything else

    def matrix(self, field: str) -> list[tuple[int, list[Cell]]]:
        """The rows, each with its line in the file."""
        literal = self.literals[field]
        rows, line = [], literal.line
        for text in literal.text.strip("[]").split("\n"):
            for row in text.split(";"):
                if cells := self._cells(row.replace(_CONTINUED, " "), field, line):
                    rows.append((line, cells))
                line += row.count(_CONTINUED)
            line += 1
        return rows

    def _cells(self, row: str, field: str, line: int) -> list[Cell]:
        try:
            return list(map(float, row.replace(",", " ").split()))
        except ValueError:
            cells = _SPACED_OPERATOR.sub(r"\1", row).replace(",", " ").split()
            return [self._cell(cell, field, line) for cell in cells]

    def _cell(self, text: str, field: str, line: int) -> Cell:
        with suppress(ValueError):
            return float(text.lower().replace("d", "e"))
        # Anything else might stand for several numbers, and so move the columns after it.
        if _ARITHMETIC.fullmatch(text) and text.count("(") == text.count(")"):
            return text[:40]
        raise InputError(
            f"{self.source}, line {line}: mpc.{field} holds {text[:40]!r} where a number belongs. "
            + PLAIN_NUMBERS
        )


def read_script(text: str, source: str) -> Script:
    statements = list(_statements(_without_block_comments(text), source))
    struct = "mpc" if any(statement.text.startswith("mpc.") for statement in statements) else ""
    if statements and statements[0].text.startswith("function"):
        returned = re.match(r"function[\s\[]*(\w+)[\s\]]*=", statements.pop(0).text)
        struct = returned[1] if returned else struct
    owner = rf"{struct}\." if struct else ""
    assignment = re.compile(owner + r"(?P<field>[A-Za-z][\w.]*)\s*=(?!=)\s*(?P<value>.*)", re.DOTALL)
    script = Script(source, struct, {}, [])
    depth, may_have_left = 0, False  # either leaves it in doubt whether MATLAB would reach a statement
    for statement in statements:
        if _CLOSES_BLOCK.fullmatch(statement.text):
            depth = max(0, depth - 1)
            continue
        depth += bool(_OPENS_BLOCK.match(statement.text))
        may_have_left |= bool(_MAY_LEAVE.match(statement.text))
        match = assignment.fullmatch(statement.text)
        value = match["value"].lstrip(_CONTINUED + " \t\n") if match else ""
        if match and _LITERAL.fullmatch(value) and not depth and not may_have_left:
            script.literals[match["field"]] = Statement(statement.line, value)
        else:
            script.code.append(statement)
    return script


def _without_block_comments(text: str) -> str:
    lines, depth = re.split(r"\r\n|\r|\n", text), 0
    for number, line in enumerate(lines):
        depth += line.strip() in ("%{", "#{")
        if depth:
            depth -= line.strip() in ("%}", "#}")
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
