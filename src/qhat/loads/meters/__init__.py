"""From a meter's export to evenly spaced watts. `read_meter` (_read) runs these steps in order:

1. _formats: delimited text, JSON, Green Button XML or P1 telegrams become a `qhat.tables.Table`.
2. _channels: find the times, and the channel or sum of channels that is the house's consumption.
   _labels says what a channel's name implies: its quantity, unit, phase or tariff.
3. _rows: sort the rows, merge repeated times, and repair running totals.
4. _units: infer a unit that the file does not name, and refuse readings that no house could have.
5. _resampling: turn power, interval energy or a running total into the mean watts of each period.

Each choice and repair is reported in `Meter.notes`. `qhat.loads` offers the public names.
"""
