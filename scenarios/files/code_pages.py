"""Guesses the code page of a text that is not Unicode. A table's few names give little to go on."""

import re
import unicodedata

_ALPHABETS = ("windows-1252", "windows-1250", "windows-1251")  # Western, Central European, Cyrillic
_EAST_ASIAN = {  # each with the codes of its everyday characters, which its standard sets apart
    "cp932": re.compile(rb"[\x81-\x83\x88-\x97].|\x98[\x40-\x72]", re.DOTALL),  # Shift JIS
    "cp949": re.compile(rb"[\xa1\xa3\xb0-\xc8][\xa1-\xfe]"),  # Korean
    "gb18030": re.compile(rb"[\xa1\xa3\xb0-\xd7][\xa1-\xfe]"),  # simplified Chinese
    "cp950": re.compile(rb"[\xa1\xa4-\xc5].|\xc6[\x40-\x7e]", re.DOTALL),  # Big5
    "euc_jp": re.compile(rb"[\xa1\xa3-\xa5\xb0-\xcf][\xa1-\xfe]"),
}
# What a wrong code page leaves: lost bytes, symbols in a word, runs of accents, or mixed alphabets.
_GARBLED = re.compile(r"\ufffd|[A-Za-z][£¥¹³¼¾¿¯]|[£¥³¼¾¯][a-z]|[À-ž]{3}|[A-Za-z][Ѐ-ӿ]|[Ѐ-ӿ][A-Za-z]")
_PLAIN_WORD = re.compile(
    r"[А-ЯЁЄІЇҐЈЉЊЋЂЏЎ]{0,9}[а-яёєіїґјљњћђџў]{2,}|(?:[А-ЯЁІЇЄ][а-яёіїє]+)+|[А-ЯЁІЇЄ]+с?|[а-яі]"
    r"|(?=.*[A-Za-z])(?:[A-Za-z]*[À-ÖØ-öø-žºª]{1,2}(?![^A-Za-z]))+[A-Za-z]*|[À-ž]"
)
_PUNCTUATION = "“”„‘’«»–—…€£°№§×·•²®©\u00a0"
_USUAL_SYLLABLE = re.compile(  # no doubled first consonant, and a simple last one
    "[\u1100\u1102\u1103\u1105-\u1107\u1109\u110b\u110c\u110e-\u1112]"
    "[\u1161-\u1175][\u11a8\u11ab\u11af\u11b7\u11b8\u11bc]?"
)
_LEAST_EVERYDAY = 0.7


def guess_code_page(sample: bytes, alongside: bytes = b"") -> str:
    """`alongside` is more text from the same hand, such as a scenario's other tables."""
    both = sample + b"\n" + alongside
    alphabet = min(_ALPHABETS, key=lambda page: (_garbling(sample, page), _garbling(both, page)))
    pieces = list(dict.fromkeys(re.findall(rb"[^\x00-\x2f;]++", both)))
    foreign = b" ".join([piece for piece in pieces if not piece.isascii()][:2000])
    words = re.findall(rf"[^\s\d_{_PUNCTUATION}]+", foreign.decode(alphabet, "replace"))
    if all(word.isascii() or _PLAIN_WORD.fullmatch(word) for word in words):
        return alphabet
    return _east_asian(foreign) or alphabet


def _garbling(sample: bytes, page: str) -> int:
    return len(_GARBLED.findall(sample.decode(page, "replace")))


def _east_asian(foreign: bytes) -> str | None:
    """Of the code pages that charset-normalizer finds possible, the one that gives the most everyday text."""
    from charset_normalizer import from_bytes  # slow to import, and most files are UTF-8
    from charset_normalizer.constant import COMMON_CJK_CHARACTERS

    scores = {}
    for page, everyday in _EAST_ASIAN.items():
        if (
            match := from_bytes(foreign, cp_isolation=[page], threshold=10, enable_fallback=False).best()
        ) is None:
            continue
        text = str(match)
        signs = [sign for sign in text if not sign.isascii()]
        share = sum(bool(everyday.fullmatch(sign.encode(page, "replace"))) for sign in signs) / len(signs)
        # An accent and the letter after it also make a valid character, but one that stands alone.
        if share >= _LEAST_EVERYDAY and re.search(r"[^\0-\x7f]{2}|(?<![A-Za-z])[^\0-\x7f](?![A-Za-z])", text):
            common = sum(sign in COMMON_CJK_CHARACTERS for sign in signs)
            scores[page] = (share, _is_korean(signs), common, -match.chaos)
    return max(scores, key=scores.__getitem__, default=None)


def _is_korean(signs: list[str]) -> bool:
    """Korean's bytes are all Chinese too. Chinese read as Korean soon gives a syllable that is rare."""
    usual = sum(bool(_USUAL_SYLLABLE.fullmatch(unicodedata.normalize("NFD", sign))) for sign in signs)
    return len(set(signs)) > 2 and usual >= 0.9 * len(signs)
