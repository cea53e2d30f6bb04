"""A key that an object has twice."""

import pytest

from mandi_common.json_keys import RepeatedKeyError, refuse_repeated_keys


@pytest.mark.parametrize(
    "document",
    [
        b'{"price": 1, "price": 1}',
        b' {"price": 1, "side": "buy", "price": 2}',
        b'{"price": 1, "pr\\u0069ce": 2}',
        b'{"terms": {"price": 1, "price": 2}}',
        b'[{"items": [{"side": "buy"}, {"price": 1, "price": null}]}]',
        b'{"price": {"side": 1}, "price": 2}',
    ],
)
def test_it_is_named_wherever_it_is_and_however_it_is_spelt(document):
    with pytest.raises(RepeatedKeyError, match=r"^'price' is given more than once$"):
        refuse_repeated_keys(document)


def test_a_key_of_another_object_or_within_a_text_is_no_repeat():
    sound = b'{"price": 1, "items": [{"price": 2}, {"price": 3}], "reason": "\\"price\\": 4", "side": 1'

    with pytest.raises(RepeatedKeyError, match=r"^'side' is"):
        refuse_repeated_keys(sound + b', "side": 2}')
    refuse_repeated_keys(sound + b"}")
