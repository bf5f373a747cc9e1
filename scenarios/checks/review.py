"""What every check of the settings needs."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass

from poolnash.scenarios.draft import Draft
from poolnash.scenarios.overrides import Key
from poolnash.scenarios.problems import Problems, shown
from poolnash.scenarios.settings import Settings


@dataclass(frozen=True)
class Review:
    settings: Settings
    draft: Draft
    problems: Problems

    def is_sound(self, *sections: str) -> bool:
        return self.draft.unsound.isdisjoint(sections)

    def reject(self, key: Key, message: str) -> None:
        place = self.draft.place(*key) if self.problems.is_listing(self.draft.source) else ""
        self.problems.error(place, message, kind=self.draft.source)

    def doubt(self, key: Key, message: str) -> None:
        self.problems.warn(self.draft.place(*key), message)

    def require_known(self, key: Key, names: Iterable[str], known: Collection[str], what: str) -> None:
        for name in names:
            if name not in known:
                self.reject(key, f"there is no {what} {shown(name)}. {self.problems.remedy(name, known)}")
