"""Tidy tables as CSV files and as one workbook. No text in them can become a formula."""

import codecs
import csv
import io
from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from pathlib import Path
from typing import Any

import xlsxwriter

from sitefed.report.blocks import Box, Cards, Page, Text, readable

Rows = Sequence[Mapping[str, Any]]

# Beyond this a sheet takes seconds to write and to open, so the rest stays in its CSV file.
MOST_CELLS_IN_SHEET = 60_000
_MOST_COLUMNS = 16_384
_FORMULA_STARTS = ("=", "+", "-", "@")


def _headers(rows: Rows) -> list[str]:
    return list({key: None for row in rows for key in row})


def _csv_cell(value: Any) -> Any:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return f"{value:.12g}"
    if isinstance(value, str):
        text = readable(value)
        return f"'{text}" if text.lstrip().startswith(_FORMULA_STARTS) else text
    return value


def write_csv(rows: Rows, path: Path) -> None:
    headers, text = _headers(rows), io.StringIO()
    writer = csv.writer(text)
    writer.writerow(map(_csv_cell, headers))
    writer.writerows([_csv_cell(row.get(key)) for key in headers] for row in rows)
    content = text.getvalue().encode()
    # Excel reads accents rightly only after the mark, which some other programs stumble on.
    path.write_bytes(content if content.isascii() else codecs.BOM_UTF8 + content)


def _opening_lines(page: Page) -> Iterator[tuple[str, bool]]:
    """What the page says before anything else, and whether each line is a heading."""
    yield from ((page.title, True), (f"{page.kind}. {page.subtitle}", False))
    for block in page.sections[0].blocks:
        if isinstance(block, Text):
            yield from (("", False), (block.text, False))
        elif isinstance(block, Cards):
            yield "", False
            for label, value, unit, lines, warning in block.cards:
                remarks = "; ".join(filter(None, [*lines, warning]))
                yield f"{label}: {value} {unit}".strip() + f" ({remarks})" * bool(remarks), False
        elif isinstance(block, Box):
            yield from (("", False), (block.title, True))
            yield from ((line, False) for line in block.lines)
    yield from (
        ("", False),
        ("A blank cell is not known or does not apply. It is not zero.", False),
    )


def _number_format(value: float) -> str:
    size = abs(value)
    if size >= 1000 or size == 0:
        return "#,##0"
    return "0.00" if size >= 1 else "0.0000" if size >= 0.01 else "0.00E+00"


class _Workbook:
    def __init__(self, path: Path) -> None:
        self.book = xlsxwriter.Workbook(path, {"in_memory": True})
        self._formats: dict[str, Any] = {}

    def format(self, **properties: Any) -> Any:
        key = repr(properties)
        if key not in self._formats:
            self._formats[key] = self.book.add_format(properties)
        return self._formats[key]

    def text(self, sheet: Any, row: int, column: int, text: str, style: Any = None) -> None:
        # XlsxWriter takes a text within <r> and </r> for its own markup of rich text.
        text = readable(text) + " " * (text.startswith("<r>") and text.endswith("</r>"))
        sheet.write_string(row, column, text, style)

    def add_opening(self, lines: Sequence[tuple[str, bool]]) -> None:
        sheet = self.book.add_worksheet("about")
        sheet.set_column(0, 0, 125)
        sheet.hide_gridlines(2)
        for row, (line, bold) in enumerate(lines):
            self.text(sheet, row, 0, line, self.format(bold=bold, text_wrap=True, valign="top"))

    def add_table(self, name: str, headers: Sequence[str], rows: Rows) -> None:
        sheet = self.book.add_worksheet(name)
        heading = self.format(bold=True, bottom=1, bg_color="#EEF2F5")
        for column, header in enumerate(headers):
            self.text(sheet, 0, column, header, heading)
            width = len(header) + 4
            for row, values in enumerate(rows, 1):
                value = values.get(header)
                if isinstance(value, float):
                    style = self.format(num_format=_number_format(value))
                    sheet.write_number(row, column, value, style)
                elif isinstance(value, date):
                    sheet.write_datetime(row, column, value, self.format(num_format="yyyy-mm-dd"))
                elif isinstance(value, int):
                    sheet.write(row, column, value)
                elif value:
                    self.text(sheet, row, column, str(value))
                    width = max(width, len(str(value)) + 1)
            sheet.set_column(column, column, min(max(width, 12), 60))
        sheet.freeze_panes(1, 0)
        sheet.autofilter(0, 0, len(rows), len(headers) - 1)


def write_workbook(page: Page, tables: Mapping[str, Rows], path: Path) -> None:
    """A sheet with the answer, then one for each table."""
    workbook, lines, sheets = _Workbook(path), list(_opening_lines(page)), []
    for name, rows in tables.items():
        headers = _headers(rows)
        kept = rows[: max(1, MOST_CELLS_IN_SHEET // len(headers))]
        if len(kept) < len(rows) or len(headers) > _MOST_COLUMNS:
            whole = f"tables/{name}.csv has all {len(rows):,}"
            lines.append((f"The sheet {name} is cut short at {len(kept):,} rows; {whole}.", True))
            name += " (first rows)"
        sheets.append((name, headers[:_MOST_COLUMNS], kept))
    workbook.add_opening(lines)
    for sheet in sheets:
        workbook.add_table(*sheet)
    try:
        workbook.book.close()
    except xlsxwriter.exceptions.FileCreateError as error:
        raise error.args[0] from None
