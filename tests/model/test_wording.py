from peakwise.model.wording import counted, first_few, quoted


def test_a_count_agrees_with_its_noun():
    assert [counted(count, "peak") for count in (0, 1, 1200)] == ["0 peaks", "1 peak", "1,200 peaks"]
    assert [counted(count, "entry", "entries") for count in (1, 2)] == ["1 entry", "2 entries"]


def test_a_long_list_says_how_many_names_it_leaves_out():
    assert first_few("abc", 3) == "a, b, c"
    assert first_few("abcde", 3) == "a, b, c and 2 more"
    assert quoted("ab") == '"a", "b"'
