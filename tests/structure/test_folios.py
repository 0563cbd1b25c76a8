import pytest

from physdewarp.structure import folios


@pytest.mark.parametrize(
    "words, labels, breaks",
    [
        ("v vi vii - 2 3 4", "v vi vii 1 2 3 4", []),
        ("7 8 81 10 11", "7 8 9 10 11", []),
        ("7 8 9 - - 10 11 12", "7 8 9 - - 10 11 12", []),
        ("7 8 9 8 9 10", "7 8 9 8 9 10", [3]),
        ("7 8 9 12 13", "7 8 9 12 13", [3]),
        ("11 12 13 57 58 59", "11 12 13 57 58 59", []),
        ("1984 1984 1984 3", "- - - -", []),
    ],
)
def test_misread_numbers_and_plates_break_no_run_but_a_repeat_does(words, labels, breaks):
    runs = folios.runs_of({at: [word] for at, word in enumerate(words.split())})
    numbers = folios.numbers_of(runs, list(range(len(words.split()))))
    assert " ".join("-" if not n else folios.roman(n[0]) if n[1] else str(n[0]) for n in numbers) == labels
    assert [at for at, _ in folios.breaks(runs)] == breaks
