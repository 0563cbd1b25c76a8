"""Pages set in a typewriter's type, whose letters are half an em wide."""

import re

import pytest

from physdewarp.structure.book import read_structure
from physdewarp.structure.lines import EM, Line, Word
from physdewarp.structure.prose import Prose, Speller, as_markdown, as_plain_text

FULL = "words that fill the whole line of a column"


def line(text, x, y, em=10, stroke=0.06, rtl=False):
    spans = [(found[0], x + em / 2 * found.start(), x + em / 2 * found.end()) for found in re.finditer(r"\S+", text)]
    words = [Word(word, left, y - em, right, y, 95, em / EM, stroke * em) for word, left, right in spans]
    return Line(tuple(words), y, rtl=rtl)


def block(texts, x=50, y=100, em=10, **more):
    return [line(text, x, y + 1.3 * em * row, em, **more) for row, text in enumerate(texts)]


def paragraph(name, end=" ends."):
    return [f"   {name} {FULL}"[: len(FULL)], FULL, FULL, f"{name.lower()}{end}" if end else FULL]


def read(*pages):
    book = read_structure(dict(enumerate(pages)))
    speller = Speller(book.passages)
    return book, [(one.role.value, speller.text_of(one)) for one in book.passages]


def outline(passages):
    return [(role, text.split()[0], text.split()[-1]) for role, text in passages]


def test_a_paragraph_runs_on_over_a_footnote_a_head_and_a_number():
    pages = [
        [line("The Lower Fields", 100, 60), line(str(41 + number), 150, 400), *block(texts)]
        for number, texts in enumerate(
            [paragraph("One") + paragraph("Two", ""), [FULL, "two ends.", *paragraph("Three")], paragraph("Four")]
        )
    ]
    pages[0] += block(["1 A note at the foot of the first page, which", "has two lines."], y=340, em=8)
    book, passages = read(*pages)
    expected = [("body", "One", "ends."), ("body", "Two", "ends."), ("note", "1", "lines."), ("body", "Three", "ends.")]
    assert outline(passages) == [*expected, ("body", "Four", "ends.")]
    assert [[one.text for one in lines] for lines in book.furniture.values()][1] == ["The Lower Fields", "42"]
    assert book.runs[0].offset == 41


@pytest.mark.parametrize("rtl", [False, True])
def test_columns_are_read_one_after_the_other_even_if_their_lines_were_run_together(rtl):
    left, right = ([f"{name} {FULL}"[: len(FULL)], FULL, FULL, FULL[:-17] + " stop."] for name in ("Left", "Right"))
    lines = block([f"{a:45}{b}" for a, b in zip(left, right, strict=True)], rtl=rtl)
    if rtl:
        lines = [one.with_words(w._replace(left=600 - w.right, right=600 - w.left) for w in one.words) for one in lines]
    assert [text.split()[0] for _, text in read(lines)[1]] == ["Left", "Right"]


def test_a_sidebar_that_the_text_wraps_around_comes_after_it():
    wide, narrow = f"{FULL} {FULL}", FULL
    sidebar = ["Minister: the head of", "a department of the", "state, and no other."]
    beside = [f"{note:43}{narrow}" for note in sidebar]
    _, passages = read(block([wide, wide, *beside, wide, wide, "it ends."]))
    assert outline(passages) == [("body", "words", "ends."), ("aside", "Minister:", "other.")]


def test_a_caption_does_not_break_the_sentence_around_its_picture():
    page = block(paragraph("One", "")) + block(["Figure 3. The weir"], y=250, em=8) + block([FULL, "it ends."], y=290)
    assert outline(read(page)[1]) == [("body", "One", "ends."), ("caption", "Figure", "weir")]


def test_a_label_joins_its_title_and_smaller_headings_rank_below_it():
    def chapter(number, title):
        sections = [line(name, 50, y, stroke=0.09) for name, y in (("First Part", 220), ("Second Part", 330))]
        texts = [one for y in (140, 245, 355) for one in block(paragraph("Text"), y=y)]
        return [line(f"Chapter {number}", 50, 60, 13), line(title, 50, 100, 20), *sections, *texts]

    book, passages = read(chapter(1, "The Mill"), chapter(2, "A Weir"))
    headings = [(one.level, text) for one, (_, text) in zip(book.passages, passages, strict=True) if one.is_sure]
    assert headings[:4] == [(1, "Chapter 1 The Mill"), (2, "First Part"), (2, "Second Part"), (1, "Chapter 2 A Weir")]
    assert not book.runs


def test_large_type_inside_a_sentence_or_over_no_prose_is_no_heading():
    quoted = block(paragraph("One", "")) + [line("Nobody Knew", 50, 190, 18)] + block([FULL, "it ends."], y=230)
    poster = block(paragraph("Two")) + [line("Open Today", 50, 300, 18), line("10 to 6", 50, 330)]
    assert not any(one.is_sure for one in read(quoted, poster)[0].passages)


def test_the_rows_of_a_table_stay_rows():
    rows = ["Heron     barley     140", "Curlew    granite    265", "Plover    flour      118"]
    assert [text for _, text in read(block(paragraph("One")) + block(rows, y=200))[1]][1:] == [
        " ".join(row.split()) for row in rows
    ]


def test_broken_words_are_rejoined_and_a_compound_keeps_its_hyphen():
    texts = [
        "a well-kept mill stood by the bridge, and ano-",
        "ther one, which was always just as much well-",
        "kept, in Anglo-",
    ]
    (_, text), *_ = read(block([*texts, "Saxon times."]))[1]
    assert "another one" in text and "much well-kept, in Anglo-Saxon" in text


def test_what_was_read_never_acts_as_markup():
    pages = [[Prose("heading", 2, "A <b> tag"), Prose("body", 0, "1. # *x* [a](b)")], [], [Prose("note", 0, "- n")]]
    assert as_markdown(pages) == "## A \\<b\\> tag\n\n1\\. \\# \\*x\\* \\[a\\](b)\n\n> \\- n\n"
    assert as_plain_text(pages).split("\f") == ["A <b> tag\n\n1. # *x* [a](b)\n\n", "", "- n\n\n"]
