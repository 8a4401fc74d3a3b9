"""What holds for every built-in curve."""

from itertools import product

import numpy as np
import pandas as pd
import pytest

import calib
from calib.data.combining import combine
from calib.data.reading import Options, read
from calib.errors import InputError
from calib.rules.applied import apply
from calib.study.assembly import model_from_text
from calib.study.catalogue import MODELS

CURVES = [name for name, model in MODELS.items() if model.curve_keys]
FITTED = [name for name in CURVES if MODELS[name].parameters]
MEMBER = {"shape": "i", "forming": "rolled", "h": 200, "b": 100, "tw": 9, "tf": 12, "fy": 250, "E": 200_000, "n": 6}
MEMBER |= {"temper": "T6", "buckling_class": "A", "material": "carbon", "k_c": 0.9}


def applied(name, slenderness):
    model, rows = MODELS[name], pd.DataFrame(MEMBER | {"slenderness": slenderness})
    if name == "aisc-360:2016":
        rows["tw"] = 2.5
    if "ltb" in name:
        rows["resistance [kNm]"] = 1.0
    needed = {"alpha": 0.3} if "ayrton" in name else {}
    return apply(model, combine(read([rows], Options())), needed, name)


def corners(model):
    ranges = [(*parameter.bounds, parameter.start) for parameter in model.parameters.values()]
    return np.array(list(product(*ranges)))


@pytest.mark.parametrize("name", FITTED)
def test_draws_of_the_parameters_broadcast_and_give_sound_curves(name):
    slenderness = np.linspace(0, 3, 1201)
    found, model = applied(name, slenderness), MODELS[name]
    draws = corners(model)
    loads = model.resistance(found.prepared, {key: draws[:, [i]] for i, key in enumerate(model.parameters)}, np)
    for draw, load in zip(draws[::5], loads[::5], strict=True):
        one = dict(zip(model.parameters, draw, strict=True))
        np.testing.assert_allclose(model.resistance(found.prepared, one, np), load)
    chi = loads / found.prepared["N_y"]
    assert (chi > 0).all() and (chi * np.maximum(slenderness**2, 1) < 1 + 1e-9).all()
    assert all(key in found.prepared and p.prior_sd and p.decimals is not None for key, p in model.parameters.items())


@pytest.mark.parametrize("name", [name for name in FITTED if not MODELS[name].no_gradient])
def test_the_gradient_is_finite_everywhere(name):
    import pytensor
    import pytensor.tensor as pt

    found, model = applied(name, [0.0, 0.2, 0.25, 0.4, 1.0, 1.5, 3.0]), MODELS[name]
    values = {key: pt.dscalar(key) for key in model.parameters}
    total = pt.log(model.resistance(found.prepared, values, pt)).sum()
    outputs = [total, *pytensor.grad(total, list(values.values()))]
    function = pytensor.function(list(values.values()), outputs, mode=pytensor.compile.Mode("py", None))
    for draw in corners(model):
        value, *gradient = function(*draw)
        plain = model.resistance(found.prepared, dict(zip(values, draw, strict=True)), np)
        assert np.isfinite(gradient).all() and value == pytest.approx(np.log(plain).sum())


@pytest.mark.slow
@pytest.mark.parametrize("name", FITTED)
def test_a_fit_finds_the_curve_and_the_report_draws_it(name, cli, write, tmp_path):
    slenderness, model = np.linspace(0.3, 2.4, 15), MODELS[name]
    found, (free, parameter) = applied(name, slenderness), next(iter(model.parameters.items()))
    wanted = 0.9 * parameter.start
    loads = model.resistance(found.prepared, {free: wanted}, np) * (1 + 1e-4 * (-1) ** np.arange(15))
    rows = found.table.shown()[[*MEMBER, "slenderness"]].assign(
        **{f"resistance [{'Nmm' if 'ltb' in name else 'N'}]": loads}
    )
    path = write(rows.to_csv(index=False))
    assert cli("evaluate", str(path), "--model", name, "--fit", free, "--out", str(tmp_path / "out")).status == 0
    report = (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    assert "without a partial factor" in report and "best fit:" in report
    fit = calib.evaluate(rows, name, fit=[free]).fit
    assert fit["value"][0] == pytest.approx(wanted, rel=0.02)


def test_a_near_name_is_no_formula():
    names = [name for name in MODELS if name != "dsm"]  # that one may be a column, so the table decides
    assert [model_from_text(name.upper()) for name in names] == [{"rule": name} for name in names]
    for text in ("aisc-360", "as-nzs-4673", "adm:2020", "tangent-modulos", "en1993-1-1:2005-lt"):
        with pytest.raises(InputError, match="Did you mean"):
            model_from_text(text)
