"""One small matrix for the tests of the readers, and NetCDF files that hold it."""

import re
import shlex

import netCDF4
import numpy as np
import pytest

from harness import learn, noise, read, run

X = np.round(3 * noise(20, 12).cumsum(axis=0), 2)
CUBE = X.T.reshape(12, 4, 5)
NAMES = [f"Genève {i}" for i in range(20)]
DAYS = {"units": "days since 2000-01-01"}
_DOUBTS = ("--select", "--missing-value", "constant", "--vertices", "--per-file", "repeat")
one_and_three_ranks = pytest.mark.parametrize("ranks", [1, 3])


def values_read(*arguments, ranks=1):
    """The correlation model does not smooth, so its result holds the values as read."""
    learn(*arguments, "--model", "correlation", ranks=ranks)
    return read("signals")


def write_netcdf(path="in", form="NETCDF4", unlimited=(), **variables):
    """Each variable is (its dimensions, its stored values) or that with its attributes."""
    with netCDF4.Dataset(path, "w", format=form) as file:
        for name, (axes, values, *attributes) in variables.items():
            values = np.asarray(values)
            for axis, size in zip(axes.split(), values.shape, strict=True):
                if axis not in file.dimensions:
                    file.createDimension(axis, None if axis in unlimited else size)
            kind = str if values.dtype.kind == "U" else values.dtype
            variable = file.createVariable(name, kind, axes.split())
            variable.set_auto_maskandscale(False)
            variable.setncatts(attributes[0] if attributes else {})
            variable[...] = values
    return path


def characters(names):
    return np.char.encode(names, "utf-8").astype("S16").view("S1").reshape(len(names), -1)


def advice_in(message, flag):
    """The first use of a flag in a message, with its value, as a shell would split it."""
    words = re.search(rf"{flag} ('[^']*'|[^\s;]+)", message)[0]
    return shlex.split(words if words.endswith("'") else words.rstrip(",."))


def notes_of(*arguments, ranks=1):
    """As one text, from `learn`, and required to be in `inspect` too."""
    notes = learn(*arguments, ranks=ranks)["notes"]
    shown = run("inspect", *arguments, ranks=ranks).stdout
    doubts = [note for note in notes if any(word in note for word in _DOUBTS)]
    assert all(note in shown for note in doubts)
    return "\n".join(doubts)
