"""The packed memory of requests, against a plain dictionary."""

import random
import tracemalloc

import pytest

from mandi_common.contracts.orders import Cancel, Side
from mandi_common.contracts.reports import Repeated
from mandi_risk import answers as module
from mandi_risk.answers import answer_to, forget, note_answer, note_request
from mandi_risk.state import Answers
from tests.floor import Floor

ODD_KEYS = ["", "1\n2", "\0", "\1", "7\x012", "7\x012\x008", "ارڈر", "💹"]


@pytest.mark.parametrize("seed", range(4))
def test_it_gives_what_a_dictionary_would(monkeypatch, seed):
    monkeypatch.setattr(module, "UNPACKED", 40)
    rng, answers, plain, sequence, most = random.Random(seed), Answers(), {}, 0, 0
    keys = [*ODD_KEYS, *map(str, range(3000))]
    for step in range(1, 9001):
        key = rng.choice(keys)
        assert answer_to(answers, key) == plain.get(key)
        if key not in plain:
            note_request(answers, key)
            plain[key] = 0
        if rng.random() < 0.95:
            sequence += 1
            note_answer(answers, key, sequence)
            plain[key] = plain[key] or sequence
        most = max(most, len(answers.buckets))
        if step % 3000 == 0:
            through, working = sequence - rng.choice((0, 300, 2500)), set(rng.sample(keys, 100))
            forget(answers, through, working)
            plain = {key: each for key, each in plain.items() if not 0 < each <= through or key in working}

    assert [answer_to(answers, key) for key in keys] == [plain.get(key) for key in keys]
    assert most > 64
    assert answers.packed + len(answers.recent) == len(plain)


def test_an_answered_request_takes_little_more_than_its_key():
    answers = Answers()
    tracemalloc.start()
    for number in range(1, 8 * module.UNPACKED + 1):
        note_request(answers, f"order-{number:06d}")
        note_answer(answers, f"order-{number:06d}", number)
    size, _ = tracemalloc.get_traced_memory()
    tracemalloc.stop()

    assert size / number < 12 + 12


def test_a_packed_id_is_still_taken_after_a_restart():
    floor = Floor()
    first = floor.order("A1", Side.BUY, 100, "99", order_id="first")
    floor.send(first, Cancel(floor.now, "A", "first", "", ""))
    floor.send(*(Cancel(floor.now, "A", "none", str(each), "") for each in range(module.UNPACKED)))
    floor.restart()

    assert floor.exchange.risks[0].state.brokers["A"].answers.packed
    assert floor.send(first) == [Repeated(floor.now, "A", "first", "", 1)]
    assert floor.ask(Cancel(floor.now, "A", "first", "", "")).rejection.reason == "too_late"
