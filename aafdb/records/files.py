"""Opens files of records for SQL to scan in place, without copying them into a table."""

import re
import shutil
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass
from itertools import count, islice
from pathlib import Path

import duckdb
import pyarrow as pa
from duckdb import DuckDBPyConnection

from aafdb.errors import AafdbError
from aafdb.notes import Notes
from aafdb.support.queries import first_line, quote_name, quote_text
from aafdb.tables.decoding import find_encoding, not_valid
from aafdb.tables.delimited import TextFile, with_separator
from aafdb.tables.headers import HeaderScore
from aafdb.tables.reader import Reader
from aafdb.tables.sheets import choose_sheets
from aafdb.tables.table import TextTable
from aafdb.tables.unpacking import Member
from aafdb.tables.workbooks import Workbook

_HEAD_ROWS = 30
_serial = count()


@dataclass(frozen=True)
class RecordFile:
    label: str
    headers: list[str]
    query: str
    """The records in order, as the text columns c0, c1, ..."""
    line_of: Callable[[int], int] = int
    """Where a record stands in the file, from its number."""
    row_word: str = "row"
    check_total: Callable[[int], None] = lambda records: None
    """Refuses a file that has more records than a scan found."""

    @contextmanager
    def scanning(self) -> Iterator[None]:
        """DuckDB's errors quote the line that they met, so only its number is passed on."""
        try:
            yield
        except (duckdb.OutOfMemoryException, duckdb.InterruptException):
            raise
        except duckdb.Error as error:
            if re.search("INTERRUPT|No space left", first_line(error)):
                raise
            found = re.match(r"[\w ]+: CSV Error on Line: (\d+)", str(error))
            where = f"{self.label}, line {found[1]}" if found else self.label
            # The refusal is raised outside this block, so that it does not carry the error along.
            error.args = ()
        else:
            return
        raise AafdbError(
            f"{where}: this cannot be read as a table. Check that every line has "
            f"{len(self.headers)} cells as the header does, that quotes are closed, that all "
            "lines end alike (CRLF or LF), and that the file is whole. Its contents are not shown, "
            "as they may identify someone."
        ) from None


@dataclass
class Opener:
    con: DuckDBPyConnection
    folder: Path
    score: HeaderScore
    sheet: str | Sequence[str] | None
    encoding: str | None
    notes: Notes

    def open(self, source: object, label: str) -> list[RecordFile]:
        reader = Reader(self.con, self.notes, encoding=self.encoding)
        if not isinstance(source, Member):
            return [_staged(reader.frame(source, label))]
        if source.format == "text":
            return [self._text(source)]
        if source.format == "parquet":
            return [self._parquet(source)]
        if source.is_workbook:
            return self._workbook(source)
        return [_staged(table) for table in reader.tables(source)]

    def _header(self, label: str, rows: Iterable[tuple[int, list[str]]]) -> tuple[int, list[str]]:
        line, cells = max(rows, key=lambda row: self.score(row[1]), default=(0, []))
        if not self.score(cells):
            raise AafdbError(
                f"{label} has no header that names sex, age or the diagnoses. Add one, or name "
                "those columns as the file does."
            )
        return line, cells

    def _text(self, member: Member) -> RecordFile:
        file = with_separator(self._as_utf8(member), self.score)
        with closing(file.rows()) as rows:
            head = list(islice(rows, _HEAD_ROWS))
        line, headers = self._header(file.label, head)
        # DuckDB skips rows, not lines: a quoted header may have several.
        skipped = sum(start <= line for start, _ in head)

        def line_of(record: int) -> int:
            with closing(file.rows()) as rows:
                starts = (start for start, cells in rows if cells and start > line)
                return next(islice(starts, record - 1, None), record + line)

        columns = ", ".join(f"c{index}: 'VARCHAR'" for index in range(len(headers)))
        query = (
            f"FROM read_csv({_literal(file.path)}, auto_detect = false, header = false, "
            f"skip = {skipped}, delim = {quote_text(file.separator)}, quote = '\"', escape = '\"', "
            f"compression = 'none', hive_partitioning = false, columns = {{{columns}}})"
        )
        return RecordFile(
            file.label, headers, query, line_of, "line", lambda n: file.check_quotes(skipped + n)
        )

    def _as_utf8(self, member: Member) -> TextFile:
        # The usual note of a guessed encoding shows words from the file, so it is not kept.
        encoding = find_encoding(member.path, member.label, self.encoding, Notes())
        if encoding in ("utf-8", "utf-8-sig") and not _is_pattern(member.path):
            return TextFile(member.path, member.label, "utf-8")
        if not self.encoding and not encoding.startswith("utf"):
            self.notes.add(f"{member.label} is not UTF-8, and was read as {encoding}.")
        copy = self.folder / f"copy_{next(_serial)}"
        try:
            with (
                member.path.open(encoding=encoding) as text,
                copy.open("w", encoding="utf-8") as to,
            ):
                shutil.copyfileobj(text, to)
        except UnicodeError:
            pass
        else:
            return TextFile(copy, member.label, "utf-8")
        raise not_valid(member.label, encoding)

    def _parquet(self, member: Member) -> RecordFile:
        path = member.path
        if _is_pattern(path):
            path = Path(shutil.copyfile(path, self.folder / f"copy_{next(_serial)}"))
        source = f"read_parquet({_literal(path)}, hive_partitioning = false)"
        with RecordFile(member.label, [], "").scanning():
            described = self.con.execute(f"DESCRIBE FROM {source}").fetchall()
        headers = [name for name, *_ in described]
        texts = ", ".join(f"{quote_name(h)}::VARCHAR AS c{i}" for i, h in enumerate(headers))
        return RecordFile(member.label, headers, f"SELECT {texts} FROM {source}")

    def _workbook(self, member: Member) -> list[RecordFile]:
        """Every row under the header is a record: none is taken for a title or a footnote."""
        wanted = [self.sheet] if isinstance(self.sheet, str) else list(self.sheet or ())
        files = []
        for sheet in choose_sheets(Workbook(member), wanted, self.score, self.notes):
            label = f"{member.label}, sheet '{sheet.name}'"
            rows = [(line, cells) for line, cells in sheet.rows if any(cells)]
            start, headers = self._header(label, rows[:_HEAD_ROWS])
            rows = [row for row in rows if row[0] > start]
            columns = {
                f"c{i}": pa.array([cells[i] if i < len(cells) else "" for _, cells in rows], "str")
                for i in range(len(headers))
            }
            self.con.register(name := f"sheet_{next(_serial)}", pa.table(columns))
            lines = [0, *(line for line, _ in rows)]
            files.append(RecordFile(label, headers, f"FROM {name}", lines.__getitem__))
        return files


def _staged(table: TextTable) -> RecordFile:
    return RecordFile(table.label, table.headers, f"FROM {table.view}")


def _is_pattern(path: Path) -> bool:
    """DuckDB would read such a name as a pattern for other files."""
    return bool(re.search(r"[*?\[]", str(path.absolute())))


def _literal(path: Path) -> str:
    return quote_text(str(path.absolute()))
