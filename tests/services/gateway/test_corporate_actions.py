"""What members are told of a corporate action before it takes effect."""


async def test_an_instrument_shows_an_action_from_its_declaration_until_it_is_taken_back(api):
    terms = {"symbol": "LUCK", "ex_date": "2026-06-01"}
    (await api.operator.operate("corporate_action", **terms, dividend="4.5", split_to=2)).raise_for_status()

    (shown,) = (await api.m01.read("/instruments/LUCK"))["corporate_actions"]
    assert shown == {
        "ex_date": "2026-06-01",
        "dividend": "4.50",
        "special": False,
        "bonus_percent": "0.00",
        "rights_percent": "0.00",
        "rights_price": "0.00",
        "split_from": 1,
        "split_to": 2,
        "taxed": True,
    }

    (await api.operator.operate("corporate_action", **terms)).raise_for_status()
    assert (await api.m01.read("/instruments/LUCK"))["corporate_actions"] == []
