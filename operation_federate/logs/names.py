"""Names that differ only in their spelling, and the duty that an activity's name implies."""

import re
import unicodedata
from collections.abc import Iterable, Mapping
from fnmatch import fnmatchcase

import numpy as np
from numpy.typing import NDArray

from site_fom.duties import AWAY, DUTIES, OFF_SHIFT, UNACCOUNTED, UNKNOWN, WAITING
from site_inputs import Column
from site_inputs.errors import listed, quoted
from site_inputs.tables.cells import is_blank

State = tuple[str, str]  # An activity and its duty.

NO_STATE: State = (UNACCOUNTED, UNKNOWN)
NOT_THERE: State = (AWAY, "off")

_DUTY_SPELLINGS = {"idling": "idle", "working": "work", "engine_off": "off", "med": "medium"}
_RESERVED = {WAITING: "idle", OFF_SHIFT: "off", AWAY: "off", UNACCOUNTED: UNKNOWN}
_IMPLIED = {
    "off": re.compile(
        r"park(ed|ing)?|shut_?(down|off)|(key|ignition|power|switched|turned)_off|end|finished|"
        r"engine_stop(ped)?"
    ),
    "idle": re.compile(r"(.*_)?(idle|idling|wait|waiting|queue|queuing|queueing|stand_?by)(_.*)?"),
}
_PAUSE = re.compile(
    r"(.*_)?(break|lunch|pause|rest|refuel(l?ing)?|down|breakdown|repair|maintenance|delay|"
    r"stop|stopped|night|done|not|inactive|unused|off_hire)(_.*)?"
)


def key(name: str) -> str:
    """What two spellings of one name have in common: `Haul soil` and `haul_soil`, 7 and 7.0."""
    plain = unicodedata.normalize("NFKC", name).casefold().strip().rstrip(".") or name
    return re.sub(r"[\s_-]+", "_", re.sub(r"^(\d+)\.0$", r"\1", plain))


def duty_name(text: str) -> str:
    return _DUTY_SPELLINGS.get(key(text), key(text))


def unified(column: Column) -> tuple[NDArray[np.int32], list[str]]:
    """The column's names in order, each under its commonest spelling; "" stands for a blank."""
    codes, labels = column.coded()
    uses = np.bincount(codes, minlength=len(labels)).tolist()
    keys = ["" if is_blank(label) else key(label) for label in labels]
    plain = [label.casefold() == its for label, its in zip(labels, keys, strict=True)]
    ranked = sorted(zip(uses, plain, labels, keys, strict=True))
    spellings = {its: its and label for *_, label, its in ranked}
    numbers = {its: number for number, its in enumerate(sorted(spellings))}
    recode = np.array([numbers[its] for its in keys], np.int32)
    return recode[codes], [spellings[its] for its in numbers]


class States:
    """Numbers the states of a log, and works out those that it leaves unsaid."""

    def __init__(self, activities: Mapping[str, str], duties: Mapping[str, str]) -> None:
        self._patterns = {"activities": activities, "duties": duties}
        self._matched: set[tuple[str, str]] = set()
        self._guessed: dict[str, str] = {}
        self._numbers: dict[State, int] = {}
        self.all: list[State] = []

    def number(self, state: State) -> int:
        if state not in self._numbers:
            self._numbers[state] = len(self.all)
            self.all.append(state)
        return self._numbers[state]

    def _match(self, section: str, names: Iterable[str]) -> str | None:
        found = [
            (pattern, result)
            for pattern, result in self._patterns[section].items()
            if any(fnmatchcase(key(name), key(pattern).replace("[", "[[]")) for name in names)
        ]
        self._matched.update((section, pattern) for pattern, _ in found)
        return found[0][1] if found else None

    def read(self, logged: str, duty: str = "", short: str = "") -> int:
        """The state of a record. `short` is its activity without the unit's name in it."""
        names = (logged, short or logged)
        activity = self._match("activities", names) or short or logged or duty_name(duty)
        mapped = self._match("duties", (*names, activity))
        if not activity or key(activity) == UNACCOUNTED:
            return self.number(NO_STATE)
        if key(activity) in _RESERVED:
            activity = key(activity)
        if activity == AWAY:
            return self.number(NOT_THERE)
        return self.number((activity, duty_name(duty or mapped or self._implied(activity))))

    def _implied(self, activity: str) -> str:
        word = duty_name(activity)
        if word in (*DUTIES, UNKNOWN, *_RESERVED):
            return _RESERVED.get(word, word)
        duty = next((duty for duty, words in _IMPLIED.items() if words.fullmatch(word)), "work")
        if duty != "work" or _PAUSE.fullmatch(word):
            self._guessed[activity] = duty
        return duty

    def warnings(self) -> list[str]:
        found = [
            f"The pattern {quoted(pattern)} under {section} matches no activity of the log."
            for section, patterns in self._patterns.items()
            for pattern in patterns
            if (section, pattern) not in self._matched
        ]
        if self._guessed:
            taken = listed(
                f"{quoted(name)} as {duty}" for name, duty in sorted(self._guessed.items())
            )
            found.append(
                f"The log gives no duty for some activities, so it counts {taken}. To say "
                "otherwise, add a duty column or give --duty PATTERN=DUTY."
            )
        return found
