"""Names that look the same to a reader, and so are likely to be one name typed in two ways."""

import re
import unicodedata
from collections.abc import Iterable, Iterator

_LOOKALIKES = str.maketrans(
    "авекмнорстухіјѕαβεζηικμνορτυχ", "abekmhopctyxijsabezhikmnoptyx"
)  # Cyrillic, Greek


def likeness(name: str) -> str:
    """A name without its letter case, width, accents, punctuation and leading zeros."""
    folded = re.sub("[\u0300-\u036f\u200c\u200d]", "", unicodedata.normalize("NFKD", name)).casefold()
    words = re.findall(
        r"\d+|[^\d\s\x00-/:-@[-`{-\x7f‐-‟−]+", folded.removesuffix(".0").translate(_LOOKALIKES)
    )
    return "".join(f" {word.lstrip('0')} " if word.isdigit() else word for word in words)


def respellings(names: Iterable[str]) -> Iterator[tuple[str, str]]:
    """Each name that looks like an earlier one, and that one."""
    spellings: dict[str, str] = {}
    for name in dict.fromkeys(names):
        if (key := likeness(name)) and (first := spellings.setdefault(key, name)) != name:
            yield name, first
