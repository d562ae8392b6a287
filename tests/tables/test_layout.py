"""Where a table's header is."""

import pytest

from qhat.tables._layout import HEADINGS, find_layout
from qhat.tables._source import Spelling

ROWS = "2024-01-01,0,1.5\n2024-01-01,1,1.7\n2024-01-01,2,1.6\n"


@pytest.mark.parametrize("title", ["Usage report,,", "Meter,A17,Home", "Name,Main Street,Home"])
def test_a_header_of_units_under_a_title_is_the_header(title):
    layout = find_layout(f"{title}\nDate,Hour,kWh\n{ROWS}", Spelling(), HEADINGS)
    assert (layout.header, layout.units) == (["Date", "Hour", "kWh"], [])


def test_a_row_of_units_may_say_date():
    layout = find_layout(f"Time,Slot,Energy\ndate,h,kWh\n{ROWS}", Spelling(), HEADINGS)
    assert (layout.header, layout.units) == (["Time", "Slot", "Energy"], ["date", "h", "kWh"])
