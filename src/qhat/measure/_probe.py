"""Lists the modules that a Python process has loaded, so that `_isolation` can check their places.

qhat does not import this file. It becomes `sitecustomize` for the first run of each commit, in
whichever Python 3 the user's command starts, and writes beside itself.
"""

import atexit
import json
import os
import sys

_HERE = os.path.dirname(os.path.abspath(__file__))


def _report() -> None:
    places = {}
    for name, module in list(sys.modules.items()):
        try:
            # Plain attribute access would load a lazy module.
            file = object.__getattribute__(module, "__dict__").get("__file__")
        except AttributeError:
            continue
        if isinstance(file, str):
            places[name] = os.path.abspath(file)
    with open(os.path.join(_HERE, str(os.getpid()) + ".json"), "w") as report:
        json.dump(places, report)


def _make_way() -> None:
    """Load the `sitecustomize` that this one hides, if there is one."""
    sys.path[:] = [entry for entry in sys.path if os.path.abspath(entry) != _HERE]
    this = sys.modules.pop(__name__)
    try:
        __import__(__name__)
    except ImportError:
        sys.modules[__name__] = this


if __name__ == "sitecustomize":
    atexit.register(_report)
    _make_way()
