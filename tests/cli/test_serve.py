"""What the commands for Kafka refuse before they connect, and how a process judges its own health."""

import pytest

from mandi.serve import vitals
from mandi.serve.vitals import Vitals
from tests.cli.command import EXAMPLE, mandi

BUS = "--bus=kafka://127.0.0.1:1"


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        ("serve risk", "say where Kafka is"),
        ("topics --bus=127.0.0.1:9092", "write kafka://HOST:PORT"),
        ("topics --bus=kafka://user:secret@127.0.0.1", "write kafka://HOST:PORT"),
        ("topics --bus=kafka://127.0.0.1:99999", "write kafka://HOST:PORT"),
        (f"topics {BUS}/two/parts", "write kafka://HOST:PORT"),
        (f"serve clearing --shard=1 {BUS}", "clearing has only shard 0"),
        (f"serve gateway {BUS}", "gateway needs --data"),
        (f"serve risk --data=here {BUS}", "no other service takes it"),
        (f"serve records --port=0 --database=mysql://user:secret@127.0.0.1 {BUS}", "write postgresql://"),
        (f"load --kafka-username=me {BUS}", "SASL needs all of"),
        (f"load --kafka-ca-file={__file__} {BUS}", "it must be PEM"),
        (f"load --kafka-key-file={__file__} {BUS}", "needs --kafka-cert-file"),
        (f"replay {EXAMPLE} --out=nowhere --kafka-tls", "say where Kafka is"),
    ],
)
def test_a_setting_that_cannot_work_is_refused(arguments, complaint):
    result = mandi(*arguments.split())

    assert result.exit_code == 2
    assert complaint in " ".join(result.output.replace("│", "").split())
    assert "secret" not in result.output


@pytest.mark.parametrize(("tls", "is_warned"), [([], True), (["--kafka-tls"], False)])
def test_a_password_that_would_go_in_the_clear_is_warned_of(monkeypatch, tls, is_warned):
    monkeypatch.setenv("MANDI_KAFKA_PASSWORD", "secret")
    result = mandi("topics", "--bus=unfinished", "--kafka-sasl-mechanism=PLAIN", "--kafka-username=me", *tls)

    assert ("in the clear" in result.output) == is_warned


def test_a_replay_goes_to_kafka_only_by_its_flag(tmp_path, monkeypatch):
    monkeypatch.setenv("MANDI_BUS", "kafka://127.0.0.1:1")
    monkeypatch.setenv("MANDI_KAFKA_TLS", "true")

    assert mandi("replay", EXAMPLE, "--out", tmp_path).exit_code == 0


class Clock:
    now = 100.0

    def monotonic(self):
        return self.now


@pytest.fixture
def clock(monkeypatch):
    monkeypatch.setattr(vitals, "time", Clock())
    return vitals.time


@pytest.fixture
def running(clock):
    running = Vitals()
    running.waiting_for = None
    return running


def test_a_process_is_ready_once_it_has_reached_a_recent_end_though_the_log_keeps_growing(clock, running):
    running.note(0, 1000, clock.now, is_held_up=False)
    assert running.why_not_ready() == "catching up with the log"

    clock.now += 30
    running.note(1000, 1300, clock.now, is_held_up=False)
    assert running.why_not_ready() == "not up to date with the log for 30 s"

    clock.now += 1
    running.note(1300, 1310, clock.now, is_held_up=False)
    assert running.why_not_ready() is None


def test_without_word_from_kafka_it_is_not_ready_but_not_stuck(clock, running):
    heard_at = clock.now
    running.note(5, 5, heard_at, is_held_up=False)
    clock.now += 600
    running.note(5, 9, heard_at, is_held_up=True)

    assert (running.why_not_ready(), running.why_stuck()) == ("not up to date with the log for 600 s", None)


def test_lag_without_progress_is_being_stuck(clock, running):
    running.note(5, 9, clock.now, is_held_up=False)
    clock.now += 61
    running.note(5, 9, clock.now, is_held_up=False)
    assert running.why_stuck() == "records have waited for 61 s, and none has been read"

    running.note(6, 9, clock.now, is_held_up=False)
    assert running.why_stuck() is None
