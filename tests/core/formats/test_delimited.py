"""CSV files are split as Python's own reader splits them, but without its process-wide limit."""

import csv
import io
import random

import pytest

from dissimilar_routes.core.formats.tables.cells import split_rows
from dissimilar_routes.core.formats.tables.delimited import read_delimited
from dissimilar_routes.core.progress import SILENT


@pytest.mark.parametrize("delimiter", [",", "\t", "|", "^", " "])
def test_any_text_gives_the_cells_and_line_numbers_of_pythons_reader(delimiter):
    generator = random.Random(0)
    for _ in range(4000):
        text = "".join(generator.choices(f'ab ""\r\n\n;{delimiter * 2}', k=generator.randrange(16)))
        lines = io.StringIO(text, newline="")
        reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
        expected = [(reader.line_num, row or [""]) for row in reader]
        assert list(split_rows(text, delimiter)) == expected, repr(text)


@pytest.mark.parametrize(("delimiter", "quote"), [(",", '"'), (";", "")])
def test_a_huge_cell_is_read_and_the_limit_is_never_set(tmp_path, monkeypatch, delimiter, quote):
    wkt = f"LINESTRING ({', '.join(f'{x} 5' for x in range(100_000))})"
    assert len(wkt) > csv.field_size_limit()
    path = tmp_path / "roads.csv"
    path.write_text(f"id{delimiter}WKT\n1{delimiter}{quote}{wkt}{quote}\n", encoding="utf-8")
    monkeypatch.delattr(csv, "field_size_limit")
    assert read_delimited(path, SILENT) == [["id", "WKT"], ["1", wkt]]
