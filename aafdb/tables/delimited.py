"""Splits a text file into rows of cells, finding its separator."""

import csv
import io
import re
from collections import Counter, deque
from collections.abc import Generator, Iterable, Iterator
from contextlib import closing, suppress
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path

import numpy as np

from aafdb.errors import AafdbError
from aafdb.tables import limits
from aafdb.tables.cells import Row, filled
from aafdb.tables.decoding import not_valid
from aafdb.tables.grid import long_cell
from aafdb.tables.headers import HEAD_ROWS, HeaderScore

_SEPARATORS = ",\t;|"
_RARE_SEPARATORS = ":~^ "
# SDMX-TSV, as Eurostat writes it: `unit,sex,geo\TIME_PERIOD`, then a tab before each period.
_PACKED = re.compile(r"(\w+(?:,\w+)+)\\\w+(?=\t)")


@dataclass(frozen=True)
class TextFile:
    path: Path
    label: str
    encoding: str
    separator: str = ","
    is_packed: bool = False
    """True if the first of the columns that tabs set apart holds several, with commas between."""

    def rows(self, offset: int = 0, line: int = 1) -> Generator[Row, None, None]:
        """The rows from a byte on, at which the given line begins."""
        with closing(self.lines(offset, line)) as lines:
            texts: Iterable[str] = lines
            if self.is_packed:
                texts = (_PACKED.sub(r"\1", text).replace(",", "\t") for text in lines)
            yield from _split(texts, self.label, self.separator, line)

    def lines(self, offset: int = 0, first: int = 1) -> Generator[str, None, None]:
        try:
            with self.path.open("rb") as stream:
                stream.seek(offset)
                with io.TextIOWrapper(stream, self.encoding) as file:
                    read = iter(lambda: file.readline(limits.MAX_LINE_CHARACTERS + 1), "")
                    for number, line in enumerate(read, start=first):
                        self._check(line, number)
                        # Joined files carry byte-order marks inside; DOS ended a file with Ctrl-Z.
                        yield line.lstrip("\ufeff").rstrip("\x1a")
        except UnicodeError:
            raise not_valid(self.label, self.encoding) from None

    def check_quotes(self, rows: int) -> None:
        """Refuse stray quotes in a file of which another reader has made this many rows."""
        if not any(b'"' in block for block in self._blocks()):
            return
        lines = 1
        for block in self._blocks():
            lines += int(np.count_nonzero(np.frombuffer(block, np.uint8) == ord("\n")))
        if lines - block[len(block.rstrip()) :].count(b"\n") > rows:
            deque(self.rows(), maxlen=0)

    def _blocks(self) -> Iterator[bytes]:
        with self.path.open("rb") as stream:
            yield from iter(lambda: stream.read(1 << 20), b"")

    def _check(self, line: str, number: int) -> None:
        if len(line) > limits.MAX_LINE_CHARACTERS:
            raise AafdbError(
                f"{self.label}, line {number}: the line is longer than the limit of "
                f"{limits.MAX_LINE_CHARACTERS:,} characters. Check that this is a table."
            )
        if "\0" in line:
            raise AafdbError(
                f"{self.label}, line {number}: a NUL byte. The file is damaged or not text."
            )


def with_separator(file: TextFile, score: HeaderScore) -> TextFile:
    with closing(file.lines()) as lines:
        head = list(islice(lines, HEAD_ROWS))
    start = "".join(head[:5]).lstrip()
    if re.match(r"<(!doctype|html|\?xml|table)", start, re.IGNORECASE):
        raise AafdbError(f"{file.label} is a web page or XML. Save its table as CSV or xlsx.")
    if _PACKED.match(start):
        return replace(file, separator="\t", is_packed=True)
    # Excel takes a first line such as sep=; as an instruction.
    told = re.match(r'"?sep=(.)"?$', start, re.MULTILINE)
    return replace(file, separator=told[1] if told else _separator(head, score))


def _separator(head: list[str], score: HeaderScore) -> str:
    """The separator that shows the most expected headers, then the most rows of one width."""

    def merit(separator: str) -> tuple[int, bool, int]:
        rows: list[list[str]] = []
        with suppress(csv.Error):
            rows.extend(csv.reader(head, delimiter=separator, skipinitialspace=True))
        rows = [[cell.strip() for cell in row] for row in rows]
        widths = Counter(len(row) for row in rows if filled(row) > 1)
        width, alike = widths.most_common(1)[0] if widths else (1, 0)
        usual = separator in _SEPARATORS
        # Split at spaces, a title can spell out headers by chance.
        expected = max((score(row) for row in rows if usual or len(row) == width), default=0)
        return expected if usual or alike * 2 > len(rows) else 0, usual and alike > 0, alike

    best = max(_SEPARATORS, key=merit)
    return best if merit(best)[0] > 1 else max(_SEPARATORS + _RARE_SEPARATORS, key=merit)


def _split(lines: Iterable[str], label: str, separator: str, first: int) -> Iterator[Row]:
    # Strict, because an unclosed quote would otherwise swallow the rows after it.
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)
    line = first
    try:
        for cells in reader:
            last = reader.line_num + first - 1
            if last > line and _are_several_rows(cells, separator):
                raise AafdbError(
                    f"{label}, lines {line} to {last}: a quote opens on the first and closes on "
                    "the last, which makes one row of them. If it is a ditto mark or a stray one, "
                    "write the value in its place; if they are one row, join the lines."
                )
            yield line, [cell.strip() for cell in cells]
            line = last + 1
    except csv.Error as error:
        if "field limit" in str(error):
            raise long_cell(f"{label}, line {line}") from None
        raise AafdbError(
            f"{label}, line {line}: a quote is not closed, or text follows a closing quote. "
            'Put quotes around the whole cell, and write a quote inside it as "".'
        ) from None


def _are_several_rows(cells: list[str], separator: str) -> bool:
    """True if each line of a row would be a whole row, were its quotes ordinary characters."""
    widths = {line.count(separator) + 1 for line in separator.join(cells).split("\n")}
    # In a narrow table, the commas of a cell's own text could do that by chance.
    telling = min(widths) > 4 or any("\n" in c and c[0] in (separator, "\n") for c in cells)
    return telling and len(widths) == 1 and min(widths) >= len(cells) and filled(cells) > 1
