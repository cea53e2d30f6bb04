"""Futures and options over FIX."""

from tests.floor import FRIDAY, MONDAY
from tests.services.gateway.fix.peer import stamp
from tests.services.gateway.fix.test_market_data import ask, rows
from tests.services.gateway.test_derivatives import CALL, ENDED, FUTURE, NEXT_MONDAY, WEEKLY, trade

PRODUCTS = {
    "FUT": (FUTURE, "227"),
    "CSF": ("OGDC-CMAR", "227"),
    "SIF": ("ALLSHR-MAR", "10050"),
    "SSO": (CALL, "7"),
    "IOM": ("ALLSHR-MAR-P10000", "150"),
}


async def test_each_product_is_reported_in_its_market_whether_or_not_the_order_names_it(either):
    for market, (symbol, price) in PRODUCTS.items():
        either.order(market, 1, 2, price, f"55={symbol}")
        await either.expect(f"35=8|150=0|143={market}|55={symbol}")
        either.replace(f"{market}-2", market, 1, 3, price, f"55={symbol}|143={market}")
        await either.expect(f"35=8|150=5|143={market}|38=3")
        either.send("F", f"11={market}-3|41={market}|55={symbol}|54=1|60={stamp()}", header=f"143={market}")
        await either.expect(f"35=8|150=4|143={market}")


async def test_fields_that_describe_a_contract_must_agree_with_its_symbol(peer):
    for number, fields in enumerate(
        ("143=SSO|167=OPT|200=202603|541=20260327|201=1|202=225.0", "200=202603w4")
    ):
        peer.order(f"right-{number}", 1, 1, "7", f"55={CALL}|{fields}")
        await peer.expect("35=8|150=0")
    for symbol, fields, text in (
        (CALL, "143=REG", f"market (tag 143) is 'REG', but {CALL}'s is SSO"),
        (CALL, "167=FUT", f"SecurityType (tag 167) is 'FUT', but {CALL}'s is OPT"),
        (CALL, "200=202604", f"MaturityMonthYear (tag 200) is '202604', but {CALL}'s is 202603"),
        (CALL, "541=20260326", f"MaturityDate (tag 541) is '20260326', but {CALL}'s is 20260327"),
        (CALL, "201=0", f"PutOrCall (tag 201) is '0', but {CALL}'s is 1"),
        (CALL, "202=250", f"StrikePrice (tag 202) is '250', but {CALL}'s is 225.00"),
        (FUTURE, "202=225", f"StrikePrice (tag 202) is '225', but {FUTURE} is a future"),
        ("OGDC", "143=FUT", "market (tag 143) is 'FUT', but OGDC's is REG"),
        ("OGDC", "167=FUT", "SecurityType (tag 167) is 'FUT', but OGDC is no future or option"),
        ("OGDC", "200=202603", "MaturityMonthYear (tag 200) is '202603', but OGDC is no future or option"),
    ):
        peer.order("wrong", 1, 1, "7", f"55={symbol}|{fields}")
        assert (await peer.expect("35=8|150=8|103=11"))[58].startswith(f"invalid_terms: {text}")
    peer.replace("other", "right-0", 1, 1, "7", f"55={CALL}|202=250")
    await peer.expect("35=9|41=right-0")
    peer.order("junk", 1, 1, "7", f"55={CALL}|202=NaN")
    await peer.expect("35=3|371=202")


async def test_the_day_the_multiplier_and_the_cfi_code_must_agree_too(peer):
    for number, (market, fields) in enumerate(
        (
            ("SSO", "200=202603|205=27|231=500.0|461=OCESPS"),
            ("SSO", "461=OCXXXX"),
            ("IOM", "231=5|461=OPEICS"),
            ("FUT", "461=FFSPSX"),
            ("CSF", "461=FFSCSX"),
            ("SIF", "461=FFICSX"),
            ("REG", "231=1|461=ESVUFR"),
        )
    ):
        symbol, price = PRODUCTS.get(market, ("OGDC", "220"))
        peer.order(f"right-{number}", 1, 1, price, f"55={symbol}|{fields}")
        await peer.expect("35=8|150=0")
    for symbol, fields, text in (
        (CALL, "200=202603|205=03", f"MaturityDay (tag 205) is '03', but {CALL}'s is 27"),
        (CALL, "231=1000", f"ContractMultiplier (tag 231) is '1000', but {CALL}'s is 500"),
        (CALL, "461=OPXXXX", f"CFICode (tag 461) is 'OPXXXX', but {CALL}'s is OCESPS"),
        (CALL, "461=OCAXXX", "CFICode (tag 461) is 'OCAXXX'"),
        (CALL, "461=OCESPSX", "CFICode (tag 461) is 'OCESPSX'"),
        (FUTURE, "461=FXXCXX", f"CFICode (tag 461) is 'FXXCXX', but {FUTURE}'s is FFSPSX"),
        ("OGDC", "461=FXXXXX", "CFICode (tag 461) is 'FXXXXX', but OGDC is no future or option"),
        ("OGDC", "205=27", "MaturityDay (tag 205) is '27', but OGDC is no future or option"),
    ):
        peer.order("wrong", 1, 1, "7", f"55={symbol}|{fields}")
        assert (await peer.expect("35=8|150=8|103=11"))[58].startswith(f"invalid_terms: {text}")
    for tag in (205, 231):
        peer.order("junk", 1, 1, "7", f"55={CALL}|{tag}=NaN")
        await peer.expect(f"35=3|371={tag}")


async def test_a_mass_cancel_takes_one_market_or_one_contract(peer):
    for market, (symbol, price) in {**PRODUCTS, "REG": ("OGDC", "220")}.items():
        peer.order(market, 1, 1, price, f"55={symbol}")
        await peer.expect("35=8|150=0")
    for market, fields in (("REG", "530=7|143=REG"), ("SIF", "530=7|143=SIF"), ("SSO", f"530=1|55={CALL}")):
        peer.send("q", f"11=all-{market}|{fields}|60={stamp()}")
        await peer.expect(f"35=8|150=4|37={market}")
        await peer.expect("35=r|533=1")


async def test_a_mass_cancel_with_no_symbol_refuses_what_describes_one(peer):
    peer.order("call", 1, 1, "7", f"55={CALL}")
    await peer.expect("35=8|150=0")
    for field in ("167=FUT", "167=CS", "200=202604", "201=0", "202=250", "541=20260424", "461=FXXXXX"):
        peer.send("q", f"11=some|530=7|{field}|60={stamp()}")
        assert f"(tag {field[:3]}) needs a Symbol" in (await peer.expect("35=r|531=0"))[58]
    peer.send("q", f"11=some|530=7|143=OPT|60={stamp()}")
    assert "the market (tag 143) is 'OPT'" in (await peer.expect("35=r|531=0"))[58]

    peer.send("q", f"11=all|530=7|60={stamp()}")
    await peer.expect("35=8|150=4|37=call")
    await peer.expect("35=r|533=1")


async def test_a_blank_sale_past_its_limit_exceeds_a_limit(venue, peer):
    await venue.operator.do("set_collateral", member="M01", collateral="1000000000")
    peer.order("blank", 5, 6501, "228", f"55={FUTURE}")  # 0.5% of 650 million shares is 6,500 contracts.
    assert (await peer.expect("35=8|150=8|103=3"))[58].startswith("blank_sale_limit")


async def test_an_ended_contract_is_refused_with_its_successor(venue, peer):
    await venue.go_to(FRIDAY, "16:00")
    await venue.go_to(NEXT_MONDAY, "10:00")
    text = f"58=contract_ended: {ENDED}"

    peer.order("late", 1, 1, "169", f"55={WEEKLY}|143=CSF")
    await peer.expect(f"35=8|150=8|103=1|143=CSF|{text}")
    ask(peer, symbols=(WEEKLY,))
    await peer.expect(f"35=Y|281=0|{text}")
    peer.send("e", f"324=s|55={WEEKLY}|263=0")
    await peer.expect(f"35=j|380=2|{text}")


async def test_market_data_has_a_vwap_by_the_share_and_the_days_end(venue, peer):
    await trade(venue, FUTURE, 1, "228.00")
    await trade(venue, FUTURE, 3, "229.00")
    ask(peer, "69BC", symbols=(FUTURE,))
    snapshot = await peer.expect(f"35=W|143=FUT|55={FUTURE}")
    assert rows(snapshot, 269, 270, 271) == [("9", "228.75", None), ("B", None, "4"), ("C", None, "0")]

    await venue.go_to(MONDAY, "23:59")
    settled = (await venue.m01.read(f"/contracts/{FUTURE}"))["settlement_price"]
    assert rows(await peer.expect("35=X|143=FUT"), 269, 270, 271) == [("6", settled, None), ("C", None, "4")]


async def test_each_symbol_of_a_request_has_its_own_description(peer):
    related = f"146=2|55={CALL}|201=1|202=225|231=500|461=OC|55=OGDC-MAR-P250|201=0|231=500|461=OP|202="
    peer.send("V", f"262=m|263=0|264=0|267=1|269=0|{related}225")
    assert "OGDC-MAR-P250's is 250.00" in (await peer.expect("35=Y"))[58]
    peer.send("V", f"262=m|263=0|264=0|267=1|269=0|{related}250")
    await peer.expect(f"35=W|143=SSO|55={CALL}|268=0")


async def test_a_contract_with_no_book_is_halted_with_its_share(venue, either):
    either.send("e", f"324=s|55={FUTURE}|263=1")
    await either.expect("35=f|143=FUT|326=17|333=210.81|332=244.99")
    await venue.operator.do("halt", symbol="OGDC", reason="news")
    await either.expect("35=f|326=2|336=halted")
