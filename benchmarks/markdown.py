"""Figures as Markdown."""

from collections.abc import Iterable, Sequence


def table(headers: Sequence[str], rows: Iterable[Sequence[object]]) -> list[str]:
    lines = [headers, ["---"] * len(headers), *rows]
    return ["", *(f"| {' | '.join(map(str, line))} |" for line in lines), ""]


def figure(value: float | None, unit: str = "", at_least: bool = False) -> str:
    """Three digits. A figure that includes a stopped solve is only a lower bound."""
    if value is None:
        return "–"
    digits = f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"
    return f"{'≥ ' if at_least else ''}{digits}{unit}"


def formatted(value: float | None, form: str) -> str:
    return "–" if value is None else format(value, form)
