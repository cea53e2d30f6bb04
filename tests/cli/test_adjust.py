import json

import pytest

from tests.cli.command import mandi


def results(*arguments):
    steps = json.loads(mandi("adjust", *arguments, "--json").stdout)
    return {f"{each['subject']} {each['step']}": each["result"] for each in steps}


@pytest.mark.parametrize(
    ("arguments", "size", "price"),
    [
        ("--close 107 --future 107.26 --dividend 10", "543", "97.38"),
        ("--close 107 --bonus-percent 10.15", "545", "97.26"),
        ("--close 107 --future 107.26 --rights-percent 20 --rights-price 60", "539", "99.50"),
        ("--close 143 --bonus-percent 15 --no-taxed", "575", "124.35"),
        ("--close 100 --split-from 2 --split-to 5 --size 100", "250", "40.00"),
        ("--close 100 --dividend 2 --size 50", "50", "99.70"),  # 98 x 50.867347 / 50, though the cut is 1.7%.
    ],
)
def test_it_prints_the_worked_adjustments(arguments, size, price):
    shown = results(*arguments.split())

    assert (shown["future size"], shown["future price"]) == (size, price)


def test_it_adjusts_an_option_for_a_special_dividend_only(tmp_path):
    (tmp_path / "rulebook.toml").write_text("derivatives = { dividend_tax_percent = 20 }")
    terms = ["--close=100", "--dividend=20", "--strike=90", "--premium=12", "--free-float=800"]
    special = results(*terms, "--special", "--rulebook", tmp_path)

    assert "option strike" not in results(*terms)
    assert [special[f"option {step}"] for step in ("size", "strike", "price", "free float for limits")] == [
        "600",
        "72.00",
        "9.60",
        "1000",
    ]
    assert "625.000000 - 18.750000 (15% of the dividend part)" in mandi("adjust", *terms).stdout


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--close 107 --dividend 107", "a dividend of 107.00 is not below the price of 107.00"),
        ("--close 107", "give --dividend"),
        ("--close NaN --dividend 1", "close is NaN"),
        ("--close ten --dividend 1", "'ten' is not a number"),
        ("--close 107 --dividend 1 --future 0", "future is 0"),
        ("--close 107 --dividend 1 --strike 100", "give --strike and --premium together"),
        ("--close 107 --rights-price 5", "a rights_price needs its rights_percent"),
        ("--close 107 --dividend 1 --rulebook nowhere", "there is no rulebook.toml in it"),
    ],
)
def test_bad_figures_are_named(arguments, message):
    result = mandi("adjust", *arguments.split())

    assert (result.exit_code, message in result.stderr) == (2, True), result.stderr
