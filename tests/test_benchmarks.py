from pathlib import Path

import pytest

from benchmarks.real import is_read, read_labels, words_of


@pytest.mark.parametrize(
    "text, read",
    [
        ("over the lazy dog, and then a fox", [True, True]),
        ("over tne lazv dog. and then a fax", [True, True]),
        ("over the lazy dag, und then a fox", [False, False]),
        ("a dog and no more", [False, False]),
    ],
)
def test_only_the_word_at_the_spine_must_be_exact(text, read):
    Path("a.txt").write_text("# 200 dpi, eng\nthe lazy dog |\n\n| and then a\n")
    assert [is_read(line, words_of(text)) for line in read_labels(Path("a.txt")).lines] == read
