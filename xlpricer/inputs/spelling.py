"""Matching what people type to known words."""

import difflib
import re
from collections.abc import Iterable, Mapping
from functools import lru_cache

from vaengine.errors import InputError

_SEPARATORS = re.compile(r"[\s_\-\u2010-\u2015\u200b\ufeff]+")
_UNIT_SUFFIX = re.compile(r"\s*[(\[].*|[\s_\-]+(in[\s_\-])?(years?|yrs?|pct|percent|bps?)$|\s*%$", re.I)
# Ordinary column headings that happen to be one letter away from an input.
_ORDINARY = frozenset({
    "date", "rare", "team", "tier", "page", "wage", "case", "bank", "free", "feed", "sec", "seq", "set",
    "mode", "amount", "region", "rated", "rating", "basis", "path", "return", "key", "see",
})  # fmt: skip
_LONGEST_WORD = 80


def fold(text: str) -> str:
    """Text without what does not count in a name or a choice: case, spaces, `_`, `-` and a final colon."""
    return _fold(text) if len(text) <= _LONGEST_WORD else text


@lru_cache(maxsize=2048)
def _fold(text: str) -> str:
    folded = _SEPARATORS.sub("", text).casefold().removesuffix(":")
    # A sign is no separator: -1 must not be taken for the choice 1.
    return text.strip() if folded.isdigit() else folded


def closest(text: str, words: Iterable[str]) -> str | None:
    """The word most like `text`, if any is like it at all."""
    folded = {fold(word): word for word in words}
    matches = difflib.get_close_matches(fold(text)[:_LONGEST_WORD], folded, n=1, cutoff=0.6)
    return folded[matches[0]] if matches else None


def either(words: Iterable[str], last: str = "or") -> str:
    """Words as a list in a sentence: "a, b or c"."""
    *others, final = words
    return f"{', '.join(others)} {last} {final}" if others else final


class Vocabulary:
    """Names with their synonyms. `unclear` holds words that could mean several, with what to ask."""

    def __init__(self, names: Mapping[str, str], unclear: Mapping[str, str]) -> None:
        self._names = {fold(word): name for word, name in names.items()}
        self._unclear = {fold(word): question for word, question in unclear.items()}
        self._one_slip_from = lru_cache(maxsize=256)(self._nearest_by_slips)

    def find(self, text: object) -> str | None:
        """The name that `text` stands for, if it is one."""
        return self._names.get(fold(text)) if isinstance(text, str) else None

    def nearest(self, text: str) -> str | None:
        """The name most like `text`, if any is like it at all."""
        return self.near_miss(text) or self.find(closest(text, self._names))

    def near_miss(self, text: str) -> str | None:
        """The name that `text` was surely meant to be: one with a slip of the keyboard or a unit added."""
        word = fold(text)
        if word in self._names or word in _ORDINARY:
            return None
        if name := self.find(_UNIT_SUFFIX.sub("", text.strip())):
            return name
        return self._one_slip_from(word) if len(word) <= _LONGEST_WORD else None

    def _nearest_by_slips(self, word: str) -> str | None:
        slips = [
            (count, known != fold(name), name)
            for known, name in self._names.items()
            if min(len(known), len(word)) >= 3 and abs(len(known) - len(word)) <= 2
            if (count := _slips(word, known)) <= (2 if len(known) >= 9 else 1)
        ]
        return min(slips)[-1] if slips else None

    def resolve(self, text: str) -> str:
        """The name that `text` stands for; an `InputError` with the nearest one if it is unknown."""
        if name := self.find(text):
            return name
        before, equals, after = text.partition("=")
        if equals and self.find(before):
            advice = f'give the name and its value apart: "{before.strip()}", {after.strip()}'
        elif meant := self._unclear.get(fold(text)) or self.nearest(text):
            advice = f"did you mean {meant}?"
        else:
            advice = "XLP_HELP() and `xlpricer price --help` list the names"
        raise InputError(f'"{text[:_LONGEST_WORD]}" is not the name of an input; {advice}')


def _slips(a: str, b: str) -> int:
    """How many letters must be added, dropped, changed or swapped with the next to turn `a` into `b`."""
    older, last = [0] * (len(b) + 1), list(range(len(b) + 1))
    for i, x in enumerate(a, 1):
        row = [i]
        for j, y in enumerate(b, 1):
            count = min(last[j] + 1, row[-1] + 1, last[j - 1] + (x != y))
            if i > 1 and j > 1 and x == b[j - 2] and y == a[i - 2]:
                count = min(count, older[j - 2] + 1)
            row.append(count)
        older, last = last, row
    return last[-1]
