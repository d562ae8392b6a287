"""The import paths of MongoDB's signal-processing-algorithms, served by qhat.

There are no algorithms here. Each module converts its arguments as that package does (_input),
calls qhat's detectors or calculators, and returns that package's result types. `e_divisive` has the
paths of its 1.x releases, and `energy_statistics` those of 2.x. Every name without a leading
underscore is public API. docs/switching.md lists what differs.
"""
