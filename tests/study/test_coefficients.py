import pytest

import calib


def coefficients(table, model, **options):
    rows = calib.evaluate(table, model, **options).coefficients
    return {row.parameter: (row.value_min, row.value_max, row.stated) for row in rows.itertuples()}


def test_a_standards_own_values_stand_beside_the_stated_ones(columns):
    """EN 1993-1-1, Tables 6.1 and 6.2: curve a if hot-finished, and c if cold-formed."""
    found = coefficients(
        columns(forming=["hot-finished", "cold-formed"] * 20), "en1993-1-1:2005", parameters={"lambda_0": 0.3}
    )
    assert found == {"alpha": (0.21, 0.49, False), "lambda_0": (0.3, 0.3, True)}


@pytest.mark.parametrize(
    ("model", "name", "value"), [("jakab:2009-eq28", "exponent", 0.65), ("en1993-1-3:2006", "exponent", 0.8)]
)
def test_a_value_that_no_row_shows(model, name, value):
    """Jakab's eq. (28), and EN 1993-1-3, eq. (6.36)."""
    found = coefficients("jakab-2009", model, where="kind == 'test' and arrangement == 'SimpleC'")
    assert found[name] == (value, value, False)
