"""The one error for bad input, and the words that help to mend it."""

import re
from collections.abc import Iterable


class InputError(Exception):
    """Something that the user gave cannot be used. Says where, what was found and what to do."""

    def __init__(self, message: str, place: str = "") -> None:
        super().__init__(message, place)
        self.message = message
        self.place = place

    def __str__(self) -> str:
        return f"{self.place}: {self.message}" if self.place else self.message


def _words(text: str) -> str:
    return " {} ".format(" ".join(re.findall(r"[^\W_]+", text)))


def suggest(word: object, options: Iterable[object]) -> str:
    """' Did you mean "haul"?' for the option nearest to the word, or "" if none is near."""
    import difflib

    folded = {str(option).casefold(): str(option) for option in options if option != word}
    text = str(word).casefold()[:100]
    own = _words(text)
    # Whole words say more than a loose likeness: year is model_year, and a trench roller a roller.
    nearest = (
        difflib.get_close_matches(text, folded, n=1, cutoff=0.8)
        or sorted((other for other in folded if own.strip() and own in _words(other)), key=len)
        or [other for other in folded if len(other) > 2 and own.endswith(_words(other))]
        or difflib.get_close_matches(text, folded, n=1)
    )
    return f' Did you mean "{folded[nearest[0]]}"?' if nearest else ""


def quoted(value: object) -> str:
    """A user's text in quotes, cut short if it would swamp the message."""
    text = str(value)
    return f'"{text}"' if len(text) <= 80 else f'"{text[:77]}..."'


def listed(names: Iterable[object], most: int = 12) -> str:
    """Names for a message: "a, b and c", or the first few and how many more."""
    words = [str(name) for name in names]
    if len(words) > most:
        words[most:] = [f"{len(words) - most:,} more"]
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))
