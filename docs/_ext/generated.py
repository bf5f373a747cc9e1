"""Fills in the manual's generated parts, each marked by a comment such as `<!-- generated: commands -->`."""

import re
from collections.abc import Iterator
from pathlib import Path

import typer
from pygments.lexers.special import TextLexer
from sphinx.application import Sphinx

from poolnash.pipeline.cli.app import app as command_line

README = Path(__file__).parents[2] / "README.md"


def readme() -> Iterator[str]:
    """The README, with its links as they are from this folder."""
    moved = re.sub(r"\]\((?!\w+:|#)", "](../", README.read_text(encoding="utf-8"))
    yield moved.replace("](../docs/", "](")


def contents() -> Iterator[str]:
    """The site's menu: the pages that the README's section "Manual" links, under its subheadings."""
    manual = README.read_text(encoding="utf-8").partition("\n## Manual\n")[2].partition("\n## ")[0]
    for part in re.split(r"^(?=### )", manual, flags=re.MULTILINE):
        if pages := re.findall(r"\]\(docs/([\w-]+)\.md\)", part):
            caption = [f":caption: {title}" for title in re.findall(r"^### (.+)", part)]
            yield "\n".join(["```{toctree}", ":hidden:", *caption, "", *dict.fromkeys(pages), "```"])


def commands() -> Iterator[str]:
    """Each command as its `--help` describes it. sphinx-click cannot read Typer's own copy of Click."""
    for name, command in typer.main.get_command(command_line).commands.items():
        if command.hidden:
            continue
        context = command.context_class(command, info_name=name)
        yield f"## poolnash {name}"
        yield f"```text\npoolnash {name} {' '.join(command.collect_usage_pieces(context))}\n```"
        yield _as_text(command.help)
        records = filter(None, (parameter.get_help_record(context) for parameter in command.params))
        yield from (f"`{form}`\n: {_as_text(text)}" for form, text in records)


def _as_text(help_text: str) -> str:
    """Help is plain text, apart from its backticks, so its options are set as code to keep their hyphens."""
    parts = help_text.split("`")
    escaped = (re.sub(r"[*<\[_]", r"\\\g<0>", part) for part in parts[::2])
    parts[::2] = [re.sub(r"--[a-z][\w-]*", r"`\g<0>`", part) for part in escaped]
    return "`".join(parts)


def _fill_in(app: Sphinx, page: str, source: list[str]) -> None:
    text = source[0]
    for part in (readme, contents, commands):
        if (mark := f"<!-- generated: {part.__name__} -->") in text:
            text = text.replace(mark, "\n\n".join(part()))
    # The README is the first page, and any other file outside the manual is offered as a download.
    source[0] = text.replace("](../README.md", "](index.md").replace("](../", "](path:../")


def setup(app: Sphinx) -> None:
    app.add_lexer("csv", TextLexer)
    app.connect("source-read", _fill_in)
