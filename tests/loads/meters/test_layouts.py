"""One made-up day, written in the layouts of real meters, loggers and utilities."""

import json
from datetime import datetime, timedelta
from types import SimpleNamespace

import numpy as np
import pytest

from qhat.loads import read_meter

START = datetime(2025, 1, 14)
MINUTES = np.arange(24 * 60)
WATTS = 180 + 120 * (MINUTES % 40 < 15) + 2400 * (MINUTES % 170 // 4 == 9) + 6 * (MINUTES % 3)


def intervals(minutes):
    """What the cells of a layout may name. `total` is the kWh up to the interval's start."""
    total = 0
    for row, watts in enumerate(WATTS.reshape(-1, minutes).mean(axis=1).tolist()):
        start, wh = START + timedelta(minutes=minutes * row), watts * minutes / 60
        yield SimpleNamespace(
            t=start,
            end=start + timedelta(minutes=minutes),
            unix=1_736_812_800 + 60 * minutes * row,
            w=watts,
            kw=watts / 1000,
            wh=wh,
            kwh=wh / 1000,
            total=total,
            night=start.hour < 7,
            night_total=min(total, WATTS[: 7 * 60].sum() / 60_000),
        )
        total += wh / 1000


def comma(number):
    return f"{number:.5f}".replace(".", ",")


def shelly_phase(wh):
    return f"{wh:.4f},{wh * 0.98:.4f},0,0,0.1,{wh * 70:.1f},{wh * 50:.1f},{wh * 80:.1f},231.2,0.4"


SHELLY_FIELDS = [
    "total_act_energy",
    "fund_act_energy",
    "total_act_ret_energy",
    "fund_act_ret_energy",
    "lag_react_energy",
    "max_act_power",
    "min_act_power",
    "max_aprt_power",
    "avg_voltage",
    "avg_current",
]

# The minutes of a row, the text above the rows, and the lines of one interval.
TABLES = {
    "NILMTK, a header of three rows": (
        1,
        "physical_quantity,power,power,voltage\ntype,apparent,active,\n,,,",
        lambda r: f"{r.t}+00:00,{1.2 * r.w},{r.w},231.5",
    ),
    "NILMTK, where only the second row tells the columns apart": (
        1,
        "physical_quantity,power,power,energy\ntype,reactive,active,active",
        lambda r: f"{r.t}+00:00,{0.3 * r.w},{r.w},{r.total}",
    ),
    "Fingrid, identifiers that are numbers": (
        15,
        "Mittauspisteen tunnus;Tuotteen tyyppi;Yksikkötyyppi;Alkuaika;Määrä;Laatu",
        lambda r: f"643000000000000001;8716867000030;kWh;{r.t:%FT%T}Z;{comma(r.kwh)};OK",
    ),
    "Energinet, units under a Danish heading": (
        15,
        "Fra dato;Mængde;Måleenhed",
        lambda r: f"{r.t:%d-%m-%Y %T};{comma(r.kwh)};KWH",
    ),
    "Datadis, with the energy fed in": (
        60,
        "cups;fecha;hora;consumo_kWh;energiaVertida_kWh",
        lambda r: f"ES00TF;{r.t:%Y/%m/%d;%H:%M};{comma(r.kwh)};{comma(r.kwh / 5)}",
    ),
    "Home Assistant, a meter's sensors and a plug's": (
        1,
        "entity_id,state,last_changed",
        lambda r: (
            f"sensor.p1_meter_active_power,{r.w},{r.t:%FT%T}.120Z\n"
            f"sensor.p1_meter_active_power_l1,{r.w / 3},{r.t:%FT%T}.120Z\n"
            f"sensor.p1_meter_total_power_import,{4000 + r.total:.3f},{r.t:%FT%T}.121Z\n"
            f"sensor.p1_meter_voltage,231.5,{r.t:%FT%T}.121Z\n"
            f"switch.boiler,{'on' if r.night else 'off'},{r.t:%FT%T}.122Z"
        ),
    ),
    "Home Assistant, kW without a unit": (
        1,
        "entity_id,state,last_changed",
        lambda r: (
            f"sensor.electricity_meter_power_consumption,{r.kw:.3f},{r.t:%FT%T}.000Z\n"
            f"sensor.electricity_meter_power_production,0.0,{r.t:%FT%T}.000Z"
        ),
    ),
    "Home Assistant, two tariffs' totals": (
        15,
        "entity_id,state,last_changed",
        lambda r: (
            f"sensor.energy_consumption_tarif_1,{81 + r.night_total:.5f},{r.t:%FT%T}Z\n"
            f"sensor.energy_consumption_tarif_2,{64 + r.total - r.night_total:.5f},{r.t:%FT%T}Z"
        ),
    ),
    "Home Assistant, a total without a telling name": (
        5,
        "entity_id,state,last_changed",
        lambda r: f"sensor.smart_meter,{12_345 + r.total:.5f},{r.t:%FT%T}Z",
    ),
    "Home Assistant, statistics": (
        60,
        "statistic_id,unit,start,state,sum",
        lambda r: f"sensor.grid_energy,kWh,{r.t:%d.%m.%Y %H:%M},{900 + r.total},{r.total}",
    ),
    "Shelly Pro 3EM": (
        1,
        "timestamp," + ",".join(f"{phase}_{each}" for phase in "abc" for each in SHELLY_FIELDS),
        lambda r: f"{r.unix}," + ",".join(shelly_phase(r.wh * part) for part in (0.5, 0.3, 0.2)),
    ),
    "Shelly 3EM": (
        1,
        "Date/time UTC,"
        + ",".join(f"Active energy Wh ({p}),Returned energy Wh ({p})" for p in "ABC"),
        lambda r: f"{r.t:%F %H:%M}," + ",".join(f"{r.wh * part:.4f},0" for part in (0.5, 0.3, 0.2)),
    ),
    "Tasmota": (
        1,
        "Time,Total,Yesterday,Today,Power,ApparentPower,ReactivePower,Factor,Voltage,Current",
        lambda r: f"{r.t},{70 + r.total:.3f},6.1,{r.total:.3f},{r.w},{r.w + 9},40,0.9,230,1",
    ),
    "HomeWizard": (
        15,
        "time,Import T1 kWh,Import T2 kWh,Export T1 kWh,Export T2 kWh,L1 max W,L2 max W,L3 max W",
        lambda r: (
            f"{r.t:%F %H:%M},{81 + r.night_total:.5f},{64 + r.total - r.night_total:.5f},"
            "3.5,0,2500,90,80"
        ),
    ),
    "DSMR-reader": (
        1,
        "timestamp,electricity_delivered_1,electricity_returned_1,electricity_delivered_2,"
        "electricity_returned_2,electricity_currently_delivered,electricity_currently_returned,"
        "phase_currently_delivered_l1,extra_device_delivered",
        lambda r: (
            f"{r.t:%FT%T}+01:00,{81 + r.night_total:.3f},0,"
            f"{64 + r.total - r.night_total:.3f},0,{r.kw:.3f},0,{r.kw / 2:.3f},{700 + r.total:.3f}"
        ),
    ),
    "OBIS codes": (
        15,
        "Zeit;1.8.0 [kWh];1.8.1 [kWh];1.8.2 [kWh];2.8.0 [kWh]",
        lambda r: (
            f"{r.t:%d.%m.%Y %H:%M};{comma(145 + r.total)};{comma(81 + r.night_total)};"
            f"{comma(64 + r.total - r.night_total)};{comma(r.total / 5)}"
        ),
    ),
    "Emporia, power": (
        1,
        "Time Bucket (America/New_York),Home-Mains_A (kWatts),Home-Mains_B (kWatts),"
        "Home-Mains_C (kWatts),Home-Kitchen-Fridge (kWatts),Home-Solar/Generation-Roof (kWatts)",
        lambda r: f"{r.t:%m/%d/%Y %T},{r.kw * 0.75:.4f},{r.kw * 0.25:.4f},No CT,0.0500,0.0000",
    ),
    "Emporia, energy": (
        15,
        "Time Bucket (America/Denver),Panel-Mains_A (kWhs),Panel-Mains_B (kWhs),Panel-Pump (kWhs)",
        lambda r: f"{r.t:%m/%d/%Y %T},{r.kwh * 0.75:.5f},{r.kwh * 0.25:.5f},0.0100",
    ),
    "Sense": (
        60,
        "# A remark about the bill\n"
        "DateTime,Device ID,Name,Device Type,Device Make,Device Model,Device Location,"
        "Avg Wattage,kWh",
        lambda r: (
            f"{r.t},3a9fb50e,Fridge,Fridge,,,Kitchen,45.0,0.045\n"
            f"{r.t},mains,Total Usage,,,,,{r.w:.3f},{r.kwh:.3f}\n"
            f"{r.t},solar,Solar Production,,,,,-20.0,-0.02\n"
            f"{r.t},always_on,Always On,AlwaysOn,,,,180.0,0.18"
        ),
    ),
    "Octopus": (
        30,
        "Consumption (kWh), Estimated Cost Inc. Tax (p), Standing Charge Inc. Tax (p), Start, End",
        lambda r: f"{r.kwh:.6f}, {r.kwh * 24:.2f}, 1.1, {r.t:%FT%T}+00:00, {r.end:%FT%T}+00:00",
    ),
    "Glow": (30, "epochTimestamp,kWh,dateTime", lambda r: f"{r.unix},{r.kwh},{r.t:%FT%T}"),
    "Green Button, with solar": (
        15,
        "Name,A CUSTOMER\nAccount Number,0\n\n"
        "TYPE,DATE,START TIME,END TIME,IMPORT (kWh),EXPORT (kWh),COST,NOTES",
        lambda r: f"Electric usage,{r.t:%F,%H:%M},{r.end:%H:%M},{r.kwh},0.01,$0.02,",
    ),
    "Green Button, with gas": (
        60,
        "TYPE,DATE,START TIME,END TIME,USAGE,UNITS,COST,NOTES",
        lambda r: (
            f"Electric usage,{r.t:%F,%H:%M,%H}:59,{r.kwh},kWh,$0.02,\n"
            f"Natural gas usage,{r.t:%F,%H:%M,%H}:59,0.12,therms,$0.20,"
        ),
    ),
    "Smart Meter Texas": (
        15,
        "ESIID,USAGE_DATE,REVISION_DATE,USAGE_START_TIME,USAGE_END_TIME,USAGE_KWH,"
        "ESTIMATED_ACTUAL,CONSUMPTION_SURPLUSGENERATION",
        lambda r: "\n".join(
            f"'1000,{r.t:%m/%d/%Y},01/15/2025 07:40:29,{r.t:%H:%M},{r.end:%H:%M},{kwh},A,{kind}"
            for kwh, kind in ((r.kwh, "Consumption"), (0.02, "Surplus Generation"))
        ),
    ),
    "ESB Networks": (
        30,
        "MPRN,Meter Serial Number,Read Value,Read Type,Read Date and End Time",
        lambda r: (
            f"1000,45,{r.kw},Active Import Interval (kW),{r.end:%d-%m-%Y %H:%M}\n"
            f"1000,45,0.05,Active Export Interval (kW),{r.end:%d-%m-%Y %H:%M}"
        ),
    ),
    "Fluvius": (
        15,
        "Van (datum);Van (tijdstip);Tot (datum);Tot (tijdstip);EAN-code;Meter;Metertype;Register;"
        "Volume;Eenheid;Validatiestatus;Omschrijving",
        lambda r: "\n".join(
            f'{r.t:%d-%m-%Y;%T};{r.end:%d-%m-%Y;%T};="5414";1SAG1;Digitale meter;'
            f"{way} {'Nacht' if r.night else 'Dag'};{comma(kwh)};kWh;Uitgelezen;"
            for way, kwh in (("Afname", r.kwh), ("Injectie", 0.01))
        ),
    ),
    "Fluvius, in English": (
        15,
        "From (date);From (time);Until (date);Until (time);Register;Volume;Unit",
        lambda r: "\n".join(
            f"{r.t:%d/%m/%Y;%T};{r.end:%d/%m/%Y;%T};{way} {'Night' if r.night else 'Day'};"
            f"{comma(kwh)};kWh"
            for way, kwh in (("Offtake", r.kwh), ("Injection", 0.01))
        ),
    ),
    "Enphase": (
        15,
        "Date/Time,Energy Produced (Wh),Energy Consumed (Wh),Exported to Grid (Wh),"
        "Imported from Grid (Wh)",
        lambda r: f"{r.t:%m/%d/%Y %H:%M},20,{r.wh},0,{r.wh - 20}",
    ),
    "Tesla": (
        5,
        "Date time,Home (kW),Solar (kW),Powerwall (kW),Grid (kW),Energy Remaining (%)",
        lambda r: f"{r.t:%FT%T}-08:00,{r.kw},0.1,0.05,{r.kw - 0.15},80",
    ),
    "InfluxDB": (
        1,
        ",result,table,_start,_stop,_time,_value,_field,_measurement,entity_id",
        lambda r: "\n".join(
            f",,0,2025-01-14T00:00:00Z,2025-01-15T00:00:00Z,{r.t:%FT%T}Z,{value},value,{rest}"
            for value, rest in ((r.w, "W,smartmeter"), (230.1, "V,socket"))
        ),
    ),
    "a unit in each cell": (1, '"Time","House"', lambda r: f"{r.t},{r.kw:.3f} kW"),
    "a unit under the heading": (15, "Time,Value\n,[kWh]", lambda r: f"{r.t},{r.kwh}"),
    "milliseconds and no heading": (1, "", lambda r: f"{r.unix}000,{r.w}"),
    "UCI": (
        1,
        "Date;Time;Global_active_power;Global_reactive_power;Voltage;Global_intensity;"
        "Sub_metering_1",
        lambda r: f"{r.t:%d/%m/%Y;%T};{r.kw:.3f};0.418;234.840;18.400;1.000",
    ),
    "REFIT": (
        1,
        "Time,Unix,Aggregate,Appliance1,Appliance2,Issues",
        lambda r: f"{r.t},{r.unix},{r.w},70,0,0",
    ),
}

# The minutes of a record, one record, and what wraps their list.
DOCUMENTS = {
    "Home Assistant": (
        1,
        lambda r: {
            "entity_id": "sensor.house",
            "state": str(r.kw),
            "attributes": {"unit_of_measurement": "kW", "friendly_name": "House"},
            "last_changed": f"{r.t:%FT%T}+00:00",
        },
        lambda records: [records],
    ),
    "Home Assistant, minimal": (
        1,
        lambda r: {"state": str(r.kw), "last_changed": f"{r.t:%FT%T}+00:00"},
        lambda records: [[records[0] | {"entity_id": "sensor.house_power"}, *records[1:]]],
    ),
    "Octopus": (
        30,
        lambda r: {
            "consumption": r.kwh,
            "interval_start": f"{r.t:%FT%T}Z",
            "interval_end": f"{r.end:%FT%T}Z",
        },
        lambda records: {"count": 48, "next": None, "results": records[::-1]},
    ),
    "Tibber": (
        60,
        lambda r: {
            "from": f"{r.t:%FT%T}.000+01:00",
            "to": f"{r.end:%FT%T}.000+01:00",
            "cost": r.kwh * 2,
            "unitPrice": 2,
            "consumption": r.kwh,
            "consumptionUnit": "kWh",
        },
        lambda records: {"data": {"viewer": {"homes": [{"consumption": {"nodes": records}}]}}},
    ),
    "Tibber, live": (
        1,
        lambda r: {
            "timestamp": f"{r.t:%FT%T}.000+01:00",
            "power": r.w,
            "accumulatedConsumption": r.total,
            "averagePower": 310.5,
            "maxPower": 2700,
            "powerProduction": 0,
        },
        list,
    ),
    "emoncms": (1, lambda r: [1000 * r.unix, r.w], list),
}


def assert_is_the_day(meter, minutes):
    """A running total lacks the last interval."""
    expected = WATTS.reshape(-1, minutes).mean(axis=1)
    assert meter.period_seconds == 60 * minutes
    assert meter.times[0].item().minute == 0
    assert len(meter.power) >= len(expected) - 1
    np.testing.assert_allclose(meter.power, expected[: len(meter.power)], atol=0.2)


@pytest.mark.parametrize("layout", TABLES)
def test_tables(write, layout):
    minutes, top, lines = TABLES[layout]
    assert_is_the_day(read_meter(write("\n".join([top, *map(lines, intervals(minutes))]))), minutes)


@pytest.mark.parametrize("layout", DOCUMENTS)
def test_json(write, layout):
    minutes, record, wrapped = DOCUMENTS[layout]
    text = json.dumps(wrapped(list(map(record, intervals(minutes)))))
    assert_is_the_day(read_meter(write(text)), minutes)


def test_green_button_xml(write):
    readings = "".join(
        f"<IntervalReading><timePeriod><duration>900</duration><start>{r.unix}</start>"
        f"</timePeriod><value>{round(1000 * r.wh)}</value></IntervalReading>"
        for r in intervals(15)
    )
    text = (
        '<?xml version="1.0"?><feed xmlns="http://naesb.org/espi"><ReadingType><uom>72</uom>'
        f"<powerOfTenMultiplier>-3</powerOfTenMultiplier></ReadingType>{readings}</feed>"
    )
    assert_is_the_day(read_meter(write(text)), 15)


def test_p1_telegrams(write):
    text = "".join(
        f"/MTR5\r\n\r\n0-0:1.0.0({r.t:%y%m%d%H%M%S}W)\r\n1-0:1.8.1({r.total:010.3f}*kWh)\r\n"
        f"1-0:1.7.0({r.kw:06.3f}*kW)\r\n1-0:21.7.0(00.100*kW)\r\n!0000\r\n"
        for r in intervals(1)
    )
    meter = read_meter(write(text))
    assert_is_the_day(meter, 1)
    assert meter.times[0].item() == datetime(2025, 1, 13, 23)
