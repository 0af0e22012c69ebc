"""Every expected value is what the test itself wrote into the file."""

import pytest

from pdecredit import InputError
from pdecredit.files import read_prices

EXPORTS = {
    "closes": "Date,Open,Close,Adj Close,Volume\n2024-01-12,1,2,1201.5,9\n2024-01-16,1,2,998.25,9",
    "dollars": 'Date,Close/Last,Volume,Open\n01/16/2024,$998.25,9,$1\n01/12/2024,"$1,201.50",9,$1',
    "three header rows": "Price,Close,High\nTicker,X,X\nDate,,\n2024-01-12,1201.5,2\n2024-01-16,998.25,2",
    "abbreviated volume": '"Date","Price","Vol.","Change %"\n"Jan 16, 2024","998.25","1.2M","-1%"\n'
    '"Jan 12, 2024","1,201.50","3K","2%"',
    "continental": "Datum;Eröffnung;Schlusskurs\n12.01.2024;1;1.201,50 €\n16.01.2024;1;998,25 €",
    "spaced thousands": "Date;Cours\n12/01/2024;1\u202f201,5\n16/01/2024;998,25",
    "bond trades": "CUSIP,Maturity,Trade Date,Quantity,Price,Yield\n"
    "0378,2030-05-15,2024-01-12,50,1201.5,4\n0378,2030-05-15,2024-01-16,10,998.25,5",
}


@pytest.mark.parametrize("export", EXPORTS)
def test_exports(write, export):
    prices = read_prices(write(EXPORTS[export]))
    assert list(prices.columns) == ["price"]
    assert prices["price"].tolist() == [1201.5, 998.25]
    assert prices.index.strftime("%F").tolist() == ["2024-01-12", "2024-01-16"]


def test_a_choice_among_price_columns_is_said_and_can_be_changed(write, capsys):
    path = write(EXPORTS["closes"])
    assert read_prices(path).attrs["column"] == "Adj Close"
    assert "--column" in capsys.readouterr().err
    assert read_prices(path, "CLOSE")["price"].tolist() == [2, 2]


def test_columns_with_equal_claims_are_refused(write):
    with pytest.raises(InputError, match=r"'AAA', 'BBB'.*--column"):
        read_prices(write("Date,AAA,BBB\n2024-01-12,1,2\n2024-01-16,1,2"))


def test_debt_is_carried_forward_in_time_and_never_back(write, capsys):
    prices = read_prices(write("Time,Equity,Total Debt,Rate\n0.3,13,,2%\n0.2,,75,1%\n0.1,11,70,1%\n0,10,,1%"))
    assert prices.to_dict("index") == {
        0.1: {"price": 11, "debt": 70, "rate": 0.01},
        0.3: {"price": 13, "debt": 75, "rate": 0.02},
    }
    assert "carried forward" in capsys.readouterr().err


def test_three_decimals_or_thousands(write, capsys):
    path = write("Date;Price\n2024-01-12;1.201\n2024-01-16;1.305")
    assert read_prices(path)["price"].iloc[0] == 1.201
    assert "--decimal" in capsys.readouterr().err
    assert read_prices(path, decimal="comma")["price"].iloc[0] == 1201
    assert read_prices(write("Date;Price;Debt\n2024-01-12;1.201;7,5"))["price"].iloc[0] == 1201


def test_a_price_of_zero_names_its_line(write):
    with pytest.raises(InputError, match="line 3: a price must be positive"):
        read_prices(write("Date,Price\n2024-01-12,1\n2024-01-16,0"))


@pytest.mark.parametrize("joint", [",", " "])
def test_of_trades_with_a_time_of_day_the_last_is_taken(write, capsys, joint):
    rows = ["01/16/2024|9:05 AM,3", "01/12/2024|9:30 AM,1", "01/12/2024|3:10 PM,2", "01/12/2024|11:00 AM,6"]
    header = "Execution Date,Time,Price" if joint == "," else "Execution Date,Price"
    path = write("\n".join([header, *rows]).replace("|", joint))
    assert read_prices(path)["price"].tolist() == [2, 3]
    assert "--repeats mean" in capsys.readouterr().err
    assert read_prices(path, repeats="mean")["price"].tolist() == [3, 3]


def test_several_securities_are_refused_but_not_a_new_name(write):
    table = "Date,Ticker,Close\n2024-01-12,A,1\n2024-01-15,B,2\n2024-01-16,{},3"
    assert len(read_prices(write(table.format("B")))) == 3
    with pytest.raises(InputError, match="several securities"):
        read_prices(write(table.format("A")))
