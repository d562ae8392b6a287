"""`qhat info`: what this installation runs on."""

import platform
from argparse import ArgumentParser, Namespace

import numpy as np

import qhat
from qhat._cores import available_cores
from qhat.calculators import available_isas, cext_calculator, chosen_isa
from qhat.cli.common._output import as_json


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("--format", choices=["table", "json"], default="table")


def run(args: Namespace) -> int:
    built = cext_calculator.C_EXTENSION_LOADED
    facts: dict[str, object] = {
        "version": qhat.__version__,
        "calculator": "cext" if built else "numpy",
        "isa": chosen_isa() if built else None,
        "available_isas": list(available_isas()) if built else [],
        "threads": available_cores() if built else 1,
        "python": platform.python_version(),
        "numpy": np.__version__,
    }
    if args.format == "json":
        print(as_json(facts))
        return 0
    print(f"qhat {qhat.__version__} on Python {facts['python']} and numpy {facts['numpy']}")
    if built:
        print("calculator:      cext (C)")
        print(f"instruction set: {chosen_isa()} (available: {', '.join(available_isas())})")
        print(f"threads:         {available_cores()}")
    else:
        print("calculator: numpy. For the far faster C one, install a C compiler and reinstall.")
    return 0
