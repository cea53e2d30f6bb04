import pytest

from mandi_common.names import check_text
from mandi_common.refusal import RefusalError


@pytest.mark.parametrize("text", ["", " \t", "\u200c\u200d", "\u200f \u200e", "\u00ad", "\ufe0f", "\u3164"])
def test_a_required_reason_needs_a_character_that_can_be_seen(text):
    with pytest.raises(RefusalError, match="reason is empty"):
        check_text(text, "reason", is_required=True)


@pytest.mark.parametrize("text", ["?", "7", "\u200f\u062e\u200c"])
def test_one_visible_character_is_enough(text):
    assert check_text(text, "reason", is_required=True) == text
