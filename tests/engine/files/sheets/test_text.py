import random

import pytest

from isopach.engine.errors import InputError
from isopach.engine.files.sheets.text import DELIMITERS, all_rows, split_rows


def outcome(read, *arguments):
    try:
        return list(read(*arguments))
    except InputError as error:
        return str(error)


@pytest.mark.parametrize("delimiter", DELIMITERS)
def test_a_file_read_in_one_go_has_the_rows_that_it_has_line_by_line(delimiter):
    generator = random.Random(1)
    for _ in range(3000):
        pieces = ["a", "1", "1", delimiter, delimiter, "\n", *generator.sample([" ", '"', "\t", "\r\n", "\xa0"], 2)]
        text = "".join(generator.choices(pieces, k=12))
        assert outcome(all_rows, text, delimiter) == outcome(split_rows, text, delimiter, True), repr(text)
