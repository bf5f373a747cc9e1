"""Filling a template. Whatever it is given is escaped, and its styles and scripts are put inside it."""

from importlib.resources import files
from typing import Any

import jinja2
from markupsafe import Markup
from plotly.offline import get_plotlyjs


def rendered(template: str, **values: Any) -> str:
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    return templates.get_template(template).render(
        **values,
        asset=lambda name: Markup(files(__package__).joinpath("templates", name).read_text(encoding="utf-8")),
        plotly=Markup(get_plotlyjs()),
    )
