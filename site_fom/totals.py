"""Amounts times rates, summed into metrics with their breakdowns, days and gaps."""

from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from site_fom.duties import US_PER_HOUR
from site_fom.parts import ResultPart
from site_fom.sheet import Amounts, Sheet

Floats = NDArray[np.float64]
# Per unit of the amount: a number, one for each run of the sheet, or None if it is not known.
Rate = float | Floats | None


class _Entry(NamedTuple):
    amounts: Amounts
    rates: Mapping[str, Rate]
    splits: Sequence[str]
    contributor: str


class _Sums(NamedTuple):
    rows: dict[str, int]  # By quantity.
    total: Floats  # By quantity and column.
    splits: dict[str, Floats]  # By quantity and run.
    named: dict[str, set[str]]  # The quantities that each split has.
    lacking: dict[tuple[str, str], set[str]]  # Contributors, by quantity and split.


def rounded(values: Iterable[float]) -> list[float]:
    """Points of a curve, to more digits than a chart can show."""
    return [float(f"{value:.7g}") for value in values]


class Totals:
    """The sums of one sheet. Add everything first, always in the same order; then read.

    Entries are added one after another and never by matrix products, whose rounding depends on
    their shape. A replication's figures are thus the same whichever sheet it is in.
    """

    def __init__(self, sheet: Sheet, splits: Sequence[str] = ()) -> None:
        """`splits` are breakdowns that every quantity has, even where they are zero."""
        self.sheet = sheet
        self._always = splits
        self._entries: list[_Entry] = []

    def add(
        self,
        amounts: Amounts,
        rates: Mapping[str, Rate],
        splits: Sequence[str] = (),
        contributor: str = "",
    ) -> None:
        """Count amounts towards the quantities in `rates`, and towards these splits of them.

        Where a rate is None and there is some amount, the sums lack `contributor` and say so.
        """
        self._entries.append(_Entry(amounts, rates, splits, contributor))

    @cached_property
    def _sums(self) -> _Sums:
        sheet = self.sheet
        quantities = dict.fromkeys(name for entry in self._entries for name in entry.rates)
        rows = {name: row for row, name in enumerate(quantities)}
        total = np.zeros((len(rows), sheet.us.shape[1]))
        shape = (len(rows), len(sheet.replications))
        splits = {split: np.zeros(shape) for split in self._always}
        named = {split: set(rows) for split in self._always}
        lacking: dict[tuple[str, str], set[str]] = {}
        for amounts, rates, own_splits, contributor in self._entries:
            plain, varying, unknown = [0.0] * len(rows), [], []
            for name, rate in rates.items():
                if isinstance(rate, np.ndarray):
                    varying.append((rows[name], rate))
                elif rate is None or rate != rate:
                    unknown.append(name)
                else:
                    plain[rows[name]] = rate
            product = np.multiply.outer(plain, amounts)
            for row, rate in varying:
                product[row] = rate[sheet.column_run] * amounts
            total += product
            by_run = product[:, sheet.runs]
            for split in own_splits:
                if split not in splits:
                    splits[split], named[split] = np.zeros(shape), set()
                splits[split] += by_run
                named[split].update(rates)
            if unknown and amounts.any():
                for name in unknown:
                    for split in ("", *own_splits):
                        lacking.setdefault((name, split), set()).add(contributor)
        return _Sums(rows, total, splits, named, lacking)

    def part(
        self,
        prefix: str,
        units: Mapping[str, str] | None = None,
        *,
        by_day: bool = True,
        filing: bool = False,
    ) -> ResultPart:
        """Metrics named PREFIX.QUANTITY and PREFIX.QUANTITY.SPLIT. `units` is by quantity.

        With `by_day`, a timed run also gets `.peak_day`, a dated one `.by_year.YEAR`, and a traced
        one the detail `over_time`. `filing` adds the other periods that air districts limit:
        `.mean_day`, `.peak_quarter` and `.peak_year`.
        """
        sheet, (rows, total, splits, named, lacking) = self.sheet, self._sums
        part = ResultPart(prefix, sheet.replications)
        names = {quantity: f"{prefix}.{quantity}" if prefix else quantity for quantity in rows}
        periods = self._periods(part, names) if by_day and sheet.timed and rows else {}
        if periods and filing:
            periods |= self._filing_periods()
        for quantity, row in rows.items():
            name = names[quantity]
            part.metrics[name] = total[row, sheet.runs]
            if units and quantity in units:
                part.units[name] = units[quantity]
            for split, values in splits.items():
                if quantity in named[split]:
                    part.metrics[f"{name}.{split}"] = values[row]
            for period, values in periods.items():
                part.metrics[f"{name}.{period}"] = values[row]
        for (quantity, split), contributors in lacking.items():
            for suffix in [f".{split}"] if split else ["", *(f".{period}" for period in periods)]:
                part.incomplete[names[quantity] + suffix] = sorted(contributors)
        if periods and sheet.trace:
            part.details["over_time"] = self._over_time(names, sheet.trace.step_us)
        return part

    def _periods(self, part: ResultPart, names: Mapping[str, str]) -> dict[str, Floats]:
        sheet = self.sheet
        daily = self._sums.total[:, sheet.days]
        for name, values, day in zip(names.values(), daily, daily.argmax(axis=1), strict=True):
            part.peaks[f"{name}.peak_day"] = (
                float(values[day]),
                int(sheet.replications[sheet.day_run[day]]),
                sheet.header.days.label(int(sheet.day_number[day])),
            )
        first_days = np.flatnonzero(sheet.day_number == 0)
        periods = {"peak_day": np.maximum.reduceat(daily, first_days, axis=1)}
        if (months := sheet.header.days.months(sheet.day_number)) is not None:
            for year in range(months.min() // 12, months.max() // 12 + 1):
                inside, runs = months // 12 == year, len(first_days)
                periods[f"by_year.{year}"] = np.array(
                    [np.bincount(sheet.day_run[inside], row[inside], runs) for row in daily]
                )
        return periods

    def _filing_periods(self) -> dict[str, Floats]:
        """Quarters and years are the calendar's, or else count from the start of the run."""
        sheet = self.sheet
        total, daily = self._sums.total[:, sheet.runs], self._sums.total[:, sheet.days]
        if sheet.days == sheet.runs:
            return dict.fromkeys(("mean_day", "peak_quarter", "peak_year"), total)
        running = [row for row, state in enumerate(sheet.states) if state.duty != "off"]
        active = np.bincount(sheet.day_run, sheet.us[running, sheet.days].any(axis=0))
        periods = {"mean_day": total / np.maximum(active, 1)}
        months = sheet.header.days.months(sheet.day_number)
        quarters = sheet.day_number * 4 // 365 if months is None else months // 3
        for name, period in (("peak_quarter", quarters), ("peak_year", quarters // 4)):
            opens = (sheet.day_number == 0) | (np.diff(period, prepend=-1) != 0)
            sums = np.array([np.bincount(opens.cumsum() - 1, row) for row in daily])
            firsts = np.flatnonzero(sheet.day_number[opens] == 0)
            periods[name] = np.maximum.reduceat(sums, firsts, axis=1)
        return periods

    def _over_time(self, names: Mapping[str, str], step_us: int) -> dict[str, Any]:
        sheet = self.sheet
        series = dict(zip(names.values(), self._sums.total, strict=True))
        ends = np.arange(1, sheet.us.shape[1] - sheet.days.stop + 1) * step_us
        return {
            "days": [sheet.header.days.label(day) for day in sheet.day_number.tolist()],
            "daily": {name: rounded(row[sheet.days]) for name, row in series.items()},
            "hours": rounded(np.minimum(ends, sheet.duration_us[0]) / US_PER_HOUR),
            "cumulative": {
                name: rounded(row[sheet.steps].cumsum()) for name, row in series.items()
            },
        }
