from pathlib import Path

import pytest
from PIL import Image

from benchmarks.real import is_read, read_labels, words_of
from benchmarks.stages import STAGES, seconds_by_stage
from tests.scenes import scan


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


def test_every_stage_that_is_timed_exists_and_runs():
    Image.fromarray(scan("middle", dpi=80)[1]).save("a.png")
    arguments = ["restore", "a.png", "--finish", "--jobs", "1", "-o", "a.pdf"]
    assert seconds_by_stage(arguments).keys() >= STAGES.keys()
