"""The `[sweep]` table. Each point is the scenario with some ordinary settings replaced."""

from dataclasses import dataclass

from poolnash.scenarios.overrides import Key, assign, flatten
from poolnash.scenarios.settings import Settings

_SWEPT = {  # for each key of [sweep]: the section of the setting that it replaces, and its dimension's name
    "demand_scale": ("market", "demand_scale"),
    "cost_scale": ("market", "cost_scale"),
    "group_cost_scale": ("market", "cost_scale"),
    "limit_scale": ("network", "limit_scale"),
    "levels": ("strategies", "level"),
}


@dataclass(frozen=True)
class Axis:
    dimension: str
    section: str
    key: Key  # the same under [sweep] and under the section
    values: tuple[float, ...]


def is_swept_dimension(name: str) -> bool:
    """Whether a sweep could give a dimension this name."""
    stems = {dimension for _, dimension in _SWEPT.values()}
    return name in stems - {"level"} or name.startswith(("cost_scale_", "level_"))


def axes_of(settings: Settings) -> list[Axis]:
    axes = []
    for key, values in flatten(settings.sweep.model_dump(exclude_defaults=True)):
        section, dimension = _SWEPT[key[0]]
        axes.append(Axis("_".join([dimension, *key[1:]]), section, key, values))
    return axes


def settings_at(settings: Settings, point: tuple[int, ...]) -> Settings:
    values = settings.model_dump(exclude={"sweep"})
    for axis, position in zip(axes_of(settings), point, strict=True):
        assign(values, (axis.section, *axis.key), axis.values[position])
    return Settings.model_validate(values)
