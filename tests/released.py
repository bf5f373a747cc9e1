"""The stores that release 1 wrote, and its public surface as a list of promises."""

import inspect
import json
import zipfile
from importlib import import_module
from pathlib import Path

import typer

DATA = Path(__file__).parent / "data" / "released"
SWEEP = "sweep.demand_scale=[0.5, 1.0]"

# The arguments of the `poolnash run` that made each store, from the scenario on.
RUNS = {
    "finished": ["grid", "--stress"],
    "swept": ["hub", "--set", SWEEP, "--no-detail"],
    "tied": ["twins"],
    "partial": ["hub"],
    "simulating": ["grid"],
}

_STUDY_MEMBERS = "profiles competitive simulation equilibria stress scenario attrs path sweep_axes at points"
_JSON_COMMANDS = [
    "clear STORE --profile low,high",
    "equilibria STORE --mixed --epsilon 50%",
    "audit STORE",
    "status STORE",
    "query STORE profit",
    "compare STORE STORE",
    "stress STORE --dispatches 1",
]


def released_store(name, folder):
    """A fresh copy of a frozen store."""
    with zipfile.ZipFile(DATA / f"{name}.zip") as archive:
        archive.extractall(folder / f"{name}.zarr")
    return folder / f"{name}.zarr"


def python_surface():
    """Every public name and member, and how each can be called."""
    for package in ("models", "scenarios", "pipeline"):
        module = import_module(f"poolnash.{package}")
        for name in module.__all__:
            yield from _described(f"{package}.{name}", getattr(module, name))


def _described(path, thing):
    yield path
    if inspect.isclass(thing) and issubclass(thing, Exception):
        yield from (f"{path} is a {base.__name__}" for base in thing.__mro__[1:])
    elif inspect.isclass(thing):
        public = {name for name in [*dir(thing), *inspect.get_annotations(thing)] if not name.startswith("_")}
        for name in public.intersection(_STUDY_MEMBERS.split()) if path.endswith(".Study") else public:
            yield from _described(f"{path}.{name}", getattr(thing, name, None))
    elif inspect.isfunction(thing) or inspect.ismethod(thing):
        parameters = inspect.signature(thing).parameters.values()
        yield f"{path} requires {[each.name for each in parameters if each.default is each.empty]}"
        for position, each in enumerate(parameters):
            yield f"{path} takes {each.name}" + ("" if callable(each.default) else f"={each.default!r}")
            if each.kind is each.POSITIONAL_OR_KEYWORD:
                yield f"{path} takes {each.name} in position {position}"


def command_surface(app):
    """Every command, argument and flag."""
    for name, command in typer.main.get_command(app).commands.items():
        options = [each for each in command.params if each.param_type_name == "option"]
        arguments = [each for each in command.params if each not in options]
        yield f"poolnash {name} requires {sum(each.required for each in arguments)} argument(s)"
        yield f"poolnash {name} requires {sorted(each.opts[0] for each in options if each.required)}"
        for option in options:
            value = "" if option.is_flag else " VALUE..." if option.multiple else " VALUE"
            yield from (f"poolnash {name} {flag}{value}" for flag in [*option.opts, *option.secondary_opts])


def json_surface(output_of, store):
    """Every key of every command's JSON on the store `finished`. `output_of` runs a command."""
    for command in _JSON_COMMANDS:
        words = [str(store) if word == "STORE" else word for word in command.split()]
        yield from _keys(f"poolnash {words[0]} --json: ", json.loads(output_of(*words, "--json")))


def _keys(path, value):
    if isinstance(value, dict):
        for key, item in value.items():
            yield f"{path}.{key}"
            yield from _keys(f"{path}.{key}", item)
    elif isinstance(value, list):
        for item in value:
            yield from _keys(f"{path}[]", item)
