import pytest

from core.errors import Refusal
from core.rulebook.safe_yaml import parse


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        (r'a: "\ud800"', "line 1, a: .* half of a surrogate pair"),
        (r'"\udc00": a', "half of a surrogate pair"),
        (r'"a\0": b', "NUL"),
        (r'a: "\U99999999"', "code or a version is too large"),
        (r'a: "\U00110000"', "code or a version is too large"),
    ],
)
def test_an_escape_that_spells_no_storable_character_is_refused(source, cause):
    with pytest.raises(Refusal, match=cause):
        parse(source, name="f")


def test_a_pair_of_surrogates_is_the_one_character_that_json_means_by_it():
    assert parse(r'{"a": "\ud83d\ude00"}', name="f").content == {"a": "\U0001f600"}
