"""What an import does with each attribute of a format. The readers and the manual follow the same table."""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import Enum


class Treatment(Enum):
    MODELLED = "Modelled"
    NO_EFFECT = "No effect"
    NAMED = "Named"
    REFUSED = "Refused"


@dataclass(frozen=True)
class Rule:
    """Both lists are separated by spaces. A named attribute is passed over at 0, or at its `=default`."""

    components: str
    attributes: str  # "*" is all of them
    treatment: Treatment
    remark: str

    @property
    def defaults(self) -> dict[str, float]:
        entries = (entry.partition("=") for entry in self.attributes.split())
        return {attribute: float(default or 0) for attribute, _, default in entries}


def by_attribute(rules: Iterable[Rule]) -> dict[tuple[str, str], Rule]:
    return {
        (component, attribute): rule
        for rule in rules
        for component in rule.components.split()
        for attribute in rule.defaults
    }


def as_markdown(rules: Iterable[Rule]) -> str:
    lines = ["| Of | Attributes | Treatment | Remark |", "|---|---|---|---|"]
    for rule in rules:
        attributes = ", ".join("All" if name == "*" else f"`{name}`" for name in rule.defaults)
        components = ", ".join(rule.components.split())
        lines.append(f"| {components} | {attributes} | {rule.treatment.value} | {rule.remark} |")
    return "\n".join(lines) + "\n"
