import csv

import numpy as np
import pytest


@pytest.fixture(scope="session")
def columns():
    """Reads the numeric columns of a CSV file."""

    def read(path):
        with path.open() as file:
            names, *rows = csv.reader(file)
        found = dict(zip(names, zip(*rows, strict=True), strict=True))
        return {name: np.array(cells, float) for name, cells in found.items() if name != "mode"}

    return read
