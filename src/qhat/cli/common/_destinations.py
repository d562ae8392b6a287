"""Refusing, before the work, an output file that could not be saved or would replace another."""

import errno
import os
from collections.abc import Iterable, Mapping


def check_destinations(inputs: Iterable[str], paths_by_flag: Mapping[str, str | None]) -> None:
    taken = {os.path.realpath(path): "one of the inputs" for path in inputs}
    for flag, path in paths_by_flag.items():
        if path is None:
            continue
        place = os.path.realpath(path)
        if place in taken:
            raise ValueError(f"{flag} {path} would overwrite {taken[place]}")
        if not os.path.isdir(os.path.dirname(place)):
            raise FileNotFoundError(errno.ENOENT, "its folder does not exist", path)
        if flag == "--plot":
            from qhat.plot import check_format

            check_format(path)
        taken[place] = f"the file of {flag}"
