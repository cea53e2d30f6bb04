from types import SimpleNamespace

from mandi_common import outage


def test_an_outage_is_warned_of_at_once_and_then_every_ten_seconds(monkeypatch):
    warnings = []
    monkeypatch.setattr(
        outage, "log", SimpleNamespace(warning=lambda text, **more: warnings.append((text, more)))
    )
    outages = outage.OutageLog("export")

    for now in (100, 101, 109.9, 110, 115, 120):
        monkeypatch.setattr(outage, "time", SimpleNamespace(monotonic=lambda now=now: now))
        outages.warn("it is down", at=now)

    assert warnings == [
        ("cannot export; trying again", {"cause": "it is down", "at": now}) for now in (100, 110, 120)
    ]
