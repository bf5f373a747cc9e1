"""The commands and Python examples of the README and the manual, run page by page.

A page runs in an empty folder that holds a copy of `demo.zarr`. Its `sh` and `python` blocks run in order and
must succeed. A comment on the line above a block changes that:

    <!-- test: skip, REASON -->   never run; its `poolnash` commands must still parse
    <!-- test: slow -->           run only by `make test-exhaustive`
    <!-- test: peers -->          run only by `make test-peers`
    <!-- test: exit 2 -->         must end with this exit code
    <!-- test: write FILE -->     becomes this file; `append FILE` adds to it
"""

import os
import re
import shlex
import shutil
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import pytest
import typer
from markdown_it import MarkdownIt

from poolnash.pipeline.cli.app import app

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
MARKS = {"slow": pytest.mark.exhaustive, "peers": pytest.mark.peers}
SHELLS = {"sh", "bash"}


@dataclass(frozen=True)
class Block:
    place: str
    language: str
    text: str
    action: str
    argument: str


def parse(page):
    return MarkdownIt("commonmark").enable("table").parse(page.read_text(encoding="utf-8"))


def blocks_of(page):
    above = ["", *page.read_text(encoding="utf-8").splitlines()]
    for fence in (token for token in parse(page) if token.type == "fence"):
        line = fence.map[0]
        note = re.fullmatch(r"\s*<!-- test: (\w+),? ?(.*?) ?-->", above[line])
        action, argument = note.groups() if note else ("", "")
        assert action in {"", "skip", "exit", "write", "append", *MARKS}, f"{page.name}:{line}: {action}?"
        yield Block(f"{page.name}:{line + 1}", fence.info.strip(), fence.content, action, argument)


def runs():
    """Each page once without its marked blocks, and once more for each mark that it uses."""
    for page in PAGES:
        actions = {block.action for block in blocks_of(page) if block.language in {*SHELLS, "python"}}
        if actions & {"", "exit"}:
            yield pytest.param(page, "", id=page.stem)
        for name in sorted(actions & set(MARKS)):
            yield pytest.param(page, name, id=f"{page.stem}-{name}", marks=MARKS[name])


def run_block(block, variables):
    if block.action in {"write", "append"}:
        path = Path(block.argument)
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open(block.action[0], encoding="utf-8") as file:
            file.write(block.text if block.action == "write" else "\n" + block.text)
    elif block.language == "python":
        exec(compile(block.text, block.place, "exec"), variables)
    elif block.language in SHELLS:
        done = subprocess.run(["bash", "-eo", "pipefail", "-c", block.text], capture_output=True, text=True)
        expected = int(block.argument) if block.action == "exit" else 0
        assert done.returncode == expected, f"{block.place}\n{block.text}\n{done.stdout}\n{done.stderr}"
        assert "Traceback" not in done.stderr, f"{block.place}\n{done.stderr}"


@pytest.mark.parametrize(("page", "mark"), list(runs()))
def test_the_examples_run(page, mark, demo_store, tmp_path, monkeypatch):
    shutil.copytree(demo_store, tmp_path / "demo.zarr")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    variables = {"__name__": "__main__"}
    for block in blocks_of(page):
        if block.action not in {"skip", *MARKS} - {mark}:
            run_block(block, variables)


def poolnash_commands(script):
    """The arguments of each line that calls poolnash, up to any pipe or redirection."""
    for line in script.replace("\\\n", " ").splitlines():
        if call := re.match(r"\s*(?:\w+=\S+\s+)*(?:\S*/)?poolnash\s(.*?)(?:\s[|&;]|\s\d?>|$)", line):
            yield shlex.split(call[1], comments=True)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_examples_that_cannot_run_here_are_well_formed(page):
    commands = typer.main.get_command(app).commands
    for block in blocks_of(page):
        if block.language == "python":
            compile(block.text, block.place, "exec")
        for name, *arguments in poolnash_commands(block.text) if block.language in SHELLS else ():
            if "--help" not in (name, *arguments):
                assert name in commands, f"{block.place}: no command {name}"
                known = {flag for each in commands[name].params for flag in each.opts + each.secondary_opts}
                flags = {argument.split("=")[0] for argument in arguments if argument.startswith("--")}
                assert flags <= known, block.place


def anchors(page):
    tokens = parse(page)
    titles = (tokens[at + 1].content for at, token in enumerate(tokens) if token.type == "heading_open")
    return {re.sub(r"[^\w\- ]", "", title.lower()).replace(" ", "-") for title in titles}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_somewhere(page):
    inline = (child for token in parse(page) for child in token.children or ())
    targets = (token.attrs.get("href") or token.attrs.get("src") for token in inline)
    for target in (target for target in targets if target and "://" not in target):
        path, _, anchor = target.partition("#")
        linked = page.parent / path if path else page
        assert linked.exists(), f"{page.name}: {target}"
        assert not anchor or anchor in anchors(linked), f"{page.name}: {target}"


def test_the_readme_lists_every_page():
    """Its list is the site's menu."""
    manual = (ROOT / "README.md").read_text(encoding="utf-8").partition("\n## Manual\n")[2]
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in manual] == ["index.md"]
