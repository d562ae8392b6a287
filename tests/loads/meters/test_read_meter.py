from contextlib import suppress
from datetime import datetime, timedelta
from itertools import accumulate

import numpy as np
import pytest
from hypothesis import given, strategies as st

from qhat.loads import read_meter
from qhat.tables._errors import ReadError

WATTS = ([120] * 30 + [2100] * 4 + [120] * 11 + [240] * 15) * 8
KWH = [watts / 60_000 for watts in WATTS]


def at(seconds):
    return datetime(2025, 1, 14, 20) + timedelta(seconds=seconds)


@pytest.fixture
def read(write):
    """Reads rows of seconds and further cells, or columns that have a value each minute."""

    def run(heading, *columns, rows=None, **options):
        rows = rows or [(60 * row, *cells) for row, cells in enumerate(zip(*columns, strict=True))]
        lines = (",".join(map(str, (at(seconds), *cells))) for seconds, *cells in rows)
        return read_meter(write("\n".join([heading, *lines])), **options)

    return run


def kwh(meter):
    return np.nansum(meter.power) * meter.period_seconds / 3.6e6


def on_change(watts, period=60):
    changes = np.flatnonzero(np.diff(watts, prepend=0, append=0)).tolist()
    return [(period * row, watts[min(row, len(watts) - 1)]) for row in changes]


def said(meter):
    return "\n".join(meter.notes)


@pytest.mark.parametrize("clock", ["time", "last_changed"])
@pytest.mark.parametrize(
    "watts",
    [WATTS, ([100] * 25 + [2100] * 5 + [220] * 15) * 9, ([100] * 25 + [220] * 15) * 9],
    ids=["any minute", "multiples of five minutes", "never much later than usual"],
)
def test_a_reading_on_change_holds_until_the_next(read, clock, watts):
    meter = read(f"{clock},power", rows=on_change(watts))
    assert meter.power[: len(watts)].tolist() == watts
    assert "holds until" in said(meter)


@given(st.lists(st.tuples(st.integers(1, 3000), st.integers(50, 5000)), min_size=5, max_size=40))
def test_held_readings_keep_their_energy(tmp_path_factory, spans):
    starts = accumulate([0, *(seconds for seconds, _ in spans)])
    rows = [f"{at(start)},{watts}" for start, (_, watts) in zip(starts, spans, strict=False)]
    path = tmp_path_factory.getbasetemp() / "held.csv"
    path.write_text("\n".join(["time,W", *rows]))
    steps = [seconds for seconds, _ in spans[:-1]]
    with suppress(ReadError):  # Rows that happen to keep a beat allow no shorter period.
        meter = read_meter(path, hold=True, period_seconds=1)
        assert meter.power[: sum(steps)].tolist() == [w for s, w in spans[:-1] for _ in range(s)]


def test_an_unavailable_sensor_holds_nothing(read):
    rows = [(0, 100), (70, 900), (120, "unavailable"), (600, "unknown"), (1200, 100), (1260, 90)]
    meter = read("last_changed,state", rows=rows, period_seconds=60)
    assert np.flatnonzero(np.isnan(meter.power)).tolist() == list(range(2, 20))


def test_a_logger_that_keeps_a_beat_has_gaps_unless_told(read):
    rows = [(60 * row, watts) for row, watts in enumerate(WATTS) if not 5 <= row < 25]
    assert np.isnan(read("time,W", rows=rows).power).sum() == 20
    assert read("time,W", rows=rows, hold=True).power.tolist() == WATTS
    assert np.isnan(read("time,W", rows=on_change(WATTS), hold=False).power).any()


def test_a_sensor_that_falls_silent_for_days_is_not_held(read):
    rows = on_change(WATTS)
    rows += [(seconds + 3 * 86_400, watts) for seconds, watts in rows]
    assert kwh(read("last_changed,W", rows=rows)) == pytest.approx(2 * sum(KWH), rel=0.03)


def test_intervals_may_get_shorter(read):
    rows = [(3600 * hour, 0.4) for hour in range(10)] + [(36_000 + 900 * q, 0.1) for q in range(99)]
    assert set(read("time,kWh", rows=rows).power) == {400}


@pytest.mark.parametrize("heading", ["kWh", "Energy", "reading"])
@pytest.mark.parametrize("scale", [1, 1000])
def test_a_total_is_differenced(read, heading, scale):
    total = [scale * each for each in accumulate([7000, *KWH])]
    meter = read(f"time,{heading.replace('kWh', 'Wh') if scale > 1 else heading}", total)
    np.testing.assert_allclose(meter.power, WATTS, atol=1e-3)


@pytest.mark.parametrize("minutes", [240, 15])
def test_a_total_is_carried_over_its_resets(read, minutes):
    total = np.cumsum(np.reshape([0.004, 0.005, 0.006] * 160, (-1, minutes)), axis=1).ravel()
    meter = read("time,Today", total)
    np.testing.assert_allclose(meter.power, ([240, 300, 360] * 160)[1:])
    assert "resets of the total" in said(meter)


@pytest.mark.parametrize("false", [[0], [0, 0, 0], [999_999], ["unavailable"]])
def test_a_total_that_drops_out_keeps_its_energy(read, false):
    total = list(accumulate([7000, *KWH]))
    total[70 : 70 + len(false)] = false
    np.testing.assert_allclose(read("time,kWh", total).power, WATTS, atol=1e-3)


def test_the_last_digit_of_a_total_makes_no_loads(read):
    meter = read("time,kWh", rows=[(10 * row, f"{50 + row / 3600:.3f}") for row in range(2161)])
    assert meter.period_seconds == 60
    assert kwh(meter) == pytest.approx(0.6)
    assert meter.power.max() <= 120


def test_each_row_may_have_a_unit_of_its_own(read):
    cells = [(1000 * each, "Wh") if row % 2 else (each, "kWh") for row, each in enumerate(KWH)]
    np.testing.assert_allclose(read("time,value,unit", *zip(*cells, strict=True)).power, WATTS)


@pytest.mark.parametrize(
    ("heading", "factor"),
    [("power (kW)", 1), ("power (W)", 0.001), ("Wh", 1), ("kWh", 1 / 60), ("kW", 1 / 60)],
)
def test_what_no_house_draws_is_an_error_about_the_unit(read, heading, factor):
    with pytest.raises(ReadError, match=r"no house draws.*--unit"):
        read(f"time,{heading}", [factor * watts for watts in WATTS])


def test_a_unit_that_is_given_may_be_a_workshops(read):
    meter = read("time,power", [20 * watts for watts in WATTS], unit="W")
    assert meter.power.max() == 42_000
    assert "no house draws" in said(meter)


def test_a_unit_in_doubt_is_asked_for(read):
    with pytest.raises(ReadError, match="may be in kW or Wh; say which with --unit"):
        read("time,value", [2, 2, 4, 4] * 30)
    with pytest.raises(ReadError, match="may be in W or Wh"):
        read("time,value", rows=[(900 * row, 100 + 50 * (row % 3)) for row in range(96)])


@pytest.mark.parametrize(
    ("names", "chosen"),
    [
        ("Kettle power,Voltage,Aggregate", "Aggregate"),
        ("Power factor,Fridge consumption (W),Power (W)", "Power (W)"),
        ("Home office power,Solar power,P1 meter power", "P1 meter power"),
        ("Max power,Apparent power,Active power", "Active power"),
        ("Power L1,Power L2,Total power", "Total power"),
    ],
)
def test_the_house_is_found_and_named(read, names, chosen):
    meter = read(f"time,{names}", [90] * len(WATTS), [230] * len(WATTS), WATTS)
    assert (meter.name, meter.power.tolist()) == (chosen, WATTS)
    assert f"read '{chosen}'" in said(meter)


def test_a_phase_that_cannot_be_read_is_not_left_out(read):
    with pytest.raises(ReadError, match="line 2: in column 'L2 W', '5 or so' is not a number"):
        read("time,L1 W,L2 W", WATTS, ["5 or so"] * len(WATTS))


def test_columns_are_asked_for_and_added_up(read):
    with pytest.raises(ReadError, match="choose among 'Flat', 'Shed' with --column"):
        read("time,Flat,Shed", WATTS, WATTS)
    assert kwh(read("time,Flat,Shed", WATTS, WATTS, column="flat+3")) == pytest.approx(2 * sum(KWH))


@pytest.mark.parametrize(
    ("heading", "names", "lag"),
    [
        ("entity_id", ["sensor.shelly_em_power", "sensor.dishwasher_power_consumption"], 7),
        ("device", ["attic", "cellar"], 7),
        ("location", ["attic", "cellar"], 0),
        ("meter_id", ["17", "18"], 7),
        ("channel", ["1", "2"], 0),
    ],
)
def test_sensors_are_never_mixed(read, heading, names, lag):
    rows = [(60 * row, names[0], watts) for row, watts in enumerate(WATTS)]
    rows += [(60 * row + lag, names[1], 50) for row in range(len(WATTS))]
    with pytest.raises(ReadError, match=f"'{names[0]}'.*'{names[1]}' with --sensor"):
        read(f"time,{heading},value", rows=rows)
    assert read(f"time,{heading},value", rows=rows, sensor=names[0]).power.tolist() == WATTS
    with pytest.raises(ReadError, match="no one sensor 'garage'"):
        read(f"time,{heading},value", rows=rows, sensor="garage")


def test_rows_that_name_their_quantity_are_not_mixed(read):
    rows = [(60 * row, "Power", watts) for row, watts in enumerate(WATTS)]
    rows += [(60 * row + 9, "Voltage", 230) for row in range(len(WATTS))]
    assert read("time,what,value", rows=rows).power.tolist() == WATTS


@pytest.mark.parametrize("heading", ["Voltage", "Export kWh", "L1 max W", "Gas (m3)"])
def test_a_file_without_consumption_is_refused(read, heading):
    with pytest.raises(ReadError, match=r"no consumption.*--column"):
        read(f"time,{heading}", WATTS)


@pytest.mark.parametrize(
    ("text", "zoned"),
    [
        ("Date;Time;Power\n13/01/1970;00:00:00;500\n13/01/1970;00:01:00;600\n", False),
        ("Date,Time,Power\n02/01/2024,23:59,500\n03/01/2024,00:00,600\n", False),
        ("time,Power\n2024-10-27T02:59:00+02:00,500\n2024-10-27T02:00:00+01:00,600\n", True),
        ("Unix,Power\n1700000000,500\n1700000060,600\n", True),
        ("1700000000 500\n1700000060 600\n", True),
        ("time (s),reading\n0,500\n60,600\n", False),
    ],
)
def test_times(write, text, zoned):
    meter = read_meter(write(text))
    assert (meter.period_seconds, meter.power.tolist(), meter.zoned) == (60, [500, 600], zoned)


def test_a_real_month(data):
    meter = read_meter(data / "power" / "UKDALE_House2_2013-06.csv.gz")
    assert (meter.name, meter.power[0], meter.period_seconds) == ("Aggregate", 245.375, 60)
    assert (str(meter.times[0]), len(meter.power)) == ("2013-06-01T00:00:00.000", 30 * 1440)


CELLS = st.sampled_from(["", "0", "1", "-3", "0.25", "120", "2100", "7000.5", "1e308", "on", "kWh"])
HEADINGS = ["W", "kWh", "energy", "state", "unit", "entity_id", "L1 W", "L2 W", "T1 kWh", "T2 kWh"]


@given(
    st.sampled_from(["time", "last_changed", "end"]),
    st.tuples(*[st.sampled_from(HEADINGS)] * 2),
    st.lists(st.tuples(st.sampled_from([0, 1, 60, 120, 900, 10**5]), CELLS, CELLS), max_size=8),
    st.sampled_from([None, True, False]),
)
def test_any_table_is_read_or_refused(tmp_path_factory, clock, headings, rows, running_total):
    path = tmp_path_factory.getbasetemp() / "any.csv"
    lines = [(clock, *headings), *((str(at(seconds)), *cells) for seconds, *cells in rows)]
    path.write_text("\n".join(map(",".join, lines)))
    with suppress(ReadError):
        meter = read_meter(path, running_total=running_total)
        assert meter.times is None or len(meter.times) == len(meter.power)
        assert meter.period_seconds > 0
        assert not np.isinf(meter.power).any()


@pytest.mark.parametrize("first", [0, 1])
def test_a_column_of_hours_completes_the_dates(write, first):
    used = [0.2, 0.2, 0.9] * 16
    rows = (f"2025-01-{14 + n // 24},{first + n % 24},{each}" for n, each in enumerate(used))
    meter = read_meter(write("\n".join(["Date,Hour,kWh", *rows])))
    assert (meter.period_seconds, meter.times[0].item()) == (3600, datetime(2025, 1, 14))
    np.testing.assert_allclose(meter.power, 1000 * np.array(used))


def test_an_impossible_hour_is_refused(write):
    with pytest.raises(ReadError, match=r"line 3.*an hour of the day"):
        read_meter(write("Date,Hour,kWh\n2025-01-14,1,0.2\n2025-01-15,200,0.3\n"))


def test_lines_keep_their_numbers_under_a_nested_header(write):
    text = "physical_quantity,power\ntype,active\n,\n2025-01-14 00:00,80\n2025-01-14 00:01,8x0\n"
    with pytest.raises(ReadError, match=r"line 5.*'power active'"):
        read_meter(write(text + "2025-01-14 00:02,80\n"))
