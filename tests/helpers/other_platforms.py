"""What differs from one machine to the next, and a process that prints the JSON of some plans."""

import json
import sys

import numpy as np

import rglang

_ARGSORT = np.argsort


def argsort_with_ties_reversed(values, axis=-1, kind=None):
    """NumPy's default sort may order ties in any way, and does so by the processor."""
    if kind == "stable":
        return _ARGSORT(values, axis, kind)
    return np.shape(values)[axis] - 1 - _ARGSORT(np.flip(values, axis), axis, "stable")


def results_of(path):
    found = rglang.run(path, figures=False).to_json()
    del found["provenance"]["inputs"]  # the digests are those of the bytes
    return found


if __name__ == "__main__":
    print(json.dumps([*map(results_of, sys.argv[1:])]))
