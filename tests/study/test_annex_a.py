"""`[annex_a]` as a user meets it. Expected values are sums done by hand, so only rounding is allowed, unless stated."""

import json
import re
import statistics
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import calib
from calib.errors import InputError
from calib.study.annex_a.spec import AnnexASpec, FamilySpec

DOCS = Path(__file__).parents[2] / "docs"
HEAD = 'format = 1\n[[data]]\nsource = "tests.csv"\n'
SQUASH = '\n[[model]]\nname = "squash"\nformula = "200 * t * fy"\n'


def save(loads, **columns):
    base = {"id": [f"T{i}" for i in range(len(loads))], "fy": 350, "fy_nom": 350, "t": 2.0, "t_nom": 2.0}
    table = pd.DataFrame(base | {"resistance": loads, "product": "P"} | columns)
    table.dropna(axis=1, how="all").to_csv("tests.csv", index=False)


def run(keys, loads, **columns):
    save(loads, **columns)
    Path("s.toml").write_text(f"{HEAD}[annex_a]\n{keys}", encoding="utf-8")
    return calib.run("s.toml")


def warnings(results):
    return " ".join(results.assumptions.query("severity == 'warning'")["message"])


def test_each_size_of_group_gets_its_clause():
    results = run(
        'like = "product"\neta_k = { a = "yielding", b = "overall-instability" }\neta_sys = 0.9\ngamma_m = 1.25',
        [110, 104.5, 115.5, 99, 110, 110, 121],
        product=list("ABBCCCC"),
        mode=list("aabcccc"),  # four tests need no η_k
        fy=385,
    )
    rows = results.annex_a
    assert list(rows["method"]) == ["one test", "two or three", "statistical"] and "lowest η_k" in rows["note"][1]
    # k = 2.63 has three digits.
    r_k = [0.9 * 0.9 * 100, 0.7 * 100, 100 - 2.63 * statistics.stdev([90, 100, 100, 110])]
    assert list(rows["r_k"]) == pytest.approx(r_k, rel=5e-4)
    assert list(rows["r_d"]) == pytest.approx(list(0.72 * rows["r_k"]))
    assert list(results.annex_a_tests["group"]) == [f"product={name}" for name in "ABBCCCC"]


def test_rows_that_are_no_evidence_stay_out_and_are_listed(cli):
    results = run(
        'like = "product"\neta_k = 0.7',
        [100, 500, 500, None, 500, 500, 500, 500],
        kind=["test", "fe", *["test"] * 6],
        censored=[False, False, True, *[False] * 5],
        measured=[*[True] * 4, False, *[True] * 3],
        fy=[*[350] * 5, None, 262, 350],
        t=[*[2] * 7, 2.25],
    )
    assert results.annex_a[["ids", "r_d"]].to_numpy().tolist() == [["T0", pytest.approx(63)]]
    tests = results.annex_a_tests
    assert tests["status"].nunique() == 8 and tests["r_adj"].count() == 1
    out = cli("run", "s.toml").out
    assert "R_d = 63 kN" in out and all(f": T{i}." in out for i in range(1, 8))


@pytest.mark.parametrize(
    ("keys", "section", "b_p", "k_sigma"),
    [
        ("", {"shape": "lipped-channel", "h": 80, "b": 40, "c": 12}, 78, 4),
        ("", {"shape": "lipped-channel", "h": 60, "b": 40, "c": 25}, 24, 0.43),
        ("", {"shape": "channel", "h": 60, "b": 26}, 25, 0.43),
        ("", {"shape": "z", "h": 60, "b": 26, "c": 0}, 25, 0.43),
        ("", {"shape": "rhs", "h": 40, "b": 76, "centreline": True}, 76, 4),
        ("", {"shape": "angle", "h": 28, "b": 20}, 27, 0.43),
        ("", {"shape": "rhs", "h": 83, "h_nom": 80, "b": 40}, 78, 4),
        ("b_p = 'flat'\nk_sigma = 4", {"flat [cm]": 7}, 70, 4),
    ],
)
def test_beta_follows_the_most_slender_wall(keys, section, b_p, k_sigma):
    [test] = run(f"eta_k = 0.8\n{keys}", [100], t=2.1, **section).annex_a_tests.itertuples()
    beta = 1 + 2 * (b_p / 2 / (0.64 * (210_000 * k_sigma / 350) ** 0.5) - 1)
    assert 1 < beta < 2 and (test.beta, test.r_adj) == pytest.approx((beta, 100 / 1.05**beta))


def test_unknown_walls_and_sheeting_take_the_square():
    unknown = run("eta_k = 0.8", [100], t=2.1, shape="lipped-channel", h=20, b=20)  # no lip is given
    assert unknown.annex_a_tests["beta"].item() == 2 and "safe side" in " ".join(unknown.assumptions["message"])
    keys = "eta_k = 0.8\ncomponent = 'sheeting'\nalpha = { local = 0.5 }"
    sheeting = run(keys, [100] * 3, t=[2.1, 2.1, 1.9], fy=[423.5, 423.5, 300], mode=["local", "shear", "local"])
    assert list(sheeting.annex_a_tests["mu_r"]) == pytest.approx([1.1 * 1.1025, 1.21 * 1.1025, 0.95])


@pytest.mark.parametrize(
    ("columns", "name"),
    [
        ({"L": [1000, 1100]}, "L"),
        ({"t_nom": [2, 2.05]}, "t_nom"),
        ({"ends": ["pinned", "fixed"]}, "ends"),
        ({"h": 200, "eccentricity": [0, 5]}, "eccentricity"),
        ({"L": [1000, 1003], "fy": [350, 380], "h": 200, "eccentricity": [0, 0.5]}, None),
    ],
)
def test_tests_that_are_not_alike_get_no_value(columns, name):
    [row] = run("like = 'product'\neta_k = 0.8", [100, 101], **columns).annex_a.itertuples()
    assert np.isnan(row.r_d) == bool(name) and (f"differ in {name}." in row.note) == bool(name)


RATIOS = np.array([0.9, 1.0, 1.0, 1.1, 1.0, 1.0])
THICKNESS = np.array([1.0, 1.5, 2.0, 2.5, 3.0, 2.0])
FAMILY = {"t": THICKNESS, "t_nom": THICKNESS, "mode": list("aaaaab")}


@pytest.mark.parametrize(("adjust", "fy", "mean"), [("true", 420, 1), ("false", 420, 1), ("true", 315, 0.9)])
def test_a_family_is_pooled_by_mode_and_loses_its_overstrength(adjust, fy, mean):
    results = run(f"gamma_m = 1.1\nfamily.adjust = {adjust}{SQUASH}", RATIOS * 0.2 * THICKNESS * fy, fy=fy, **FAMILY)
    factor = mean * (1 - 2.33 * statistics.stdev(RATIOS[:5])) / 1.1  # k = 2.33 has three digits: 0.05 % here
    assert "annex_a" not in results and list(results.annex_a_families["n"]) == [5, 1]
    assert list(results.annex_a_families["factor_d"]) == pytest.approx([factor, np.nan], rel=5e-4, nan_ok=True)
    assert list(results.annex_a_members["r_d"][:5]) == pytest.approx(list(factor * 70 * THICKNESS[:5]), rel=5e-4)


def test_a_family_keeps_its_rows_apart_under_two_filters():
    keys = f"where = 't > 1'\nfamily = {{}}{SQUASH}where = 't < 3'"
    results = run(keys, RATIOS * 70 * THICKNESS, t=THICKNESS, t_nom=THICKNESS)
    members = results.annex_a_members
    assert list(members["specimen"]) == [1, 2, 3, 5] and list(members["ratio"]) == pytest.approx([1, 1, 1.1, 1])
    assert "does not predict: T4" in warnings(results) and "one failure mode" in warnings(results)


def test_ready_predictions_cannot_hide_the_overstrength():
    loads = RATIOS * 84 * THICKNESS
    results = run("family = {}", loads, fy=420, predicted=84 * THICKNESS, **FAMILY)
    assert results.annex_a_families["mean"][0] == pytest.approx(1 / 1.2) and "predicts the same" in warnings(results)
    with pytest.raises(InputError, match=r"row 2: .*predicted_nom"):
        run("family.adjust = false", loads, fy=420, predicted=84 * THICKNESS, **FAMILY)


@pytest.mark.parametrize(
    ("keys", "columns", "message"),
    [
        ("beta = 2", {"t": 1.9}, "β = 1 for the 2 tests thinner"),
        ("beta = 1", {"t": 2.1}, "up to 2 for the 2 tests thicker"),
        ("mu_r = 1", {"fy": None, "t_nom": None}, "μ_R is taken as stated"),
        ("", {"material": "aluminium"}, "cold-formed steel"),
        ("", {}, "stands alone"),
    ],
)
def test_a_choice_that_can_raise_the_value_is_shown_beside_it(keys, columns, message):
    assert message in warnings(run(f"eta_k = 0.7\n{keys}", [100, 101], **columns))


def test_moments_stay_moments(cli, write):
    write("id,resistance [kNm],fy,fy_nom,t,t_nom\nB1,10,350,350,2,2\n")
    assert "R_d = 8.1 kNm" in cli("run", write(f"{HEAD}[annex_a]\neta_k = 'yielding'", "s.toml")).out


@pytest.mark.parametrize(
    ("keys", "columns", "message"),
    [
        ("", {"mode": "web"}, "State `eta_k`.*The modes are 'web'"),
        ("eta_k = 1.0", {}, "line 5: 'annex_a.eta_k' must be a number up to 0.9"),
        ("eta_k = { a = 'lokal' }", {}, "local-buckling.*'lokal' for the mode 'a'"),
        ("eta_k = { a = 0.7 }", {}, "no column 'mode'"),
        ("eta_k = { a = 0.7 }", {"mode": ["a", "b"]}, "row 3, column 'mode'.*no value for 'b'"),
        ("eta_k = { a = 0.7 }", {"mode": ["a", ""]}, "row 3, column 'mode'.*has none"),
        ("eta_k_column = 'eta'", {"eta": [0.7, 7]}, "row 3, column 'eta'.*allows 0.9"),
        ("eta_k_column = 'eta'", {"eta": [0.7, None]}, "row 3, column 'eta'.*positive number"),
        ("eta_k_column = 'eta'\neta_k = 0.7", {}, "Keep one"),
        ("etak = 0.7", {}, "Did you mean 'eta_k'"),
        ("eta_k = 0.7\nlike = 'produkt'", {}, "Did you mean 'product'"),
        ("eta_k = 0.7", {"t_nom": None}, "no values for column 't_nom'.*`set` in a study"),
        ("eta_k = 0.7", {"t": [2, -2]}, "row 3, column 't'.*positive"),
        ("eta_k = 0.7", {"kind": "fe"}, r"no test to evaluate: not a test \(2 rows\)"),
        ("eta_k = 0.7\nalpha = 0.5", {}, "only for sheeting"),
        ("component = 'sheeting'\nalpha = { lokal = 0.5 }", {"mode": "local"}, "Did you mean 'local'"),
        ("b_p = 50", {}, "b_p and k_sigma together"),
        ("b_p = 'fy'\nk_sigma = 4", {"t": 2.1}, "must have a unit like mm"),
        ("beta = 2\nsigma_com = 200", {}, "no use for sigma_com"),
        ("mu_r = 1\nbeta = 2", {}, "no use for beta"),
        ("family = {}", {}, "there is no model"),
        (f"family.model = 'sqash'{SQUASH}", {}, "Did you mean 'squash'"),
        ("family.modle = 'x'", {}, "Did you mean 'model'"),
    ],
)
def test_errors_name_the_place_and_the_cure(keys, columns, message):
    with pytest.raises(InputError, match=message):
        run(keys, [100, 101], **columns)


@pytest.mark.slow
def test_format_1_runs_with_every_key():
    columns = {"product": list("AAAABBC"), "mode": ["local"] * 6 + ["flexural"], "series": "<lab>", "L": 1000}
    save([150, 155, 160, 149, 120, 125, 90], fy=380, t=2.05, flat=70, eta=0.75, mu=1.1, **columns)
    text = Path(__file__).with_name("format-1-annex-a.toml").read_text(encoding="utf-8")
    studies = [
        re.sub(rf"^({'|'.join(old.split())}) =.*\n", "", text, flags=re.M).replace(
            "\n[annex_a]\n", f"\n[annex_a]\n{new.replace('; ', chr(10))}\n"
        )
        for new, old in re.findall(r"^# or: (.*) \| (.*)", text, re.M)
    ]
    sections = [tomllib.loads(study)["annex_a"] for study in (text, *studies)]
    assert {key for section in sections for key in section} == set(AnnexASpec.model_fields)
    assert set(sections[0]["family"]) == set(FamilySpec.model_fields)
    for study in (*studies, text):
        Path("s.toml").write_text(study, encoding="utf-8")
        results = calib.run("s.toml", "out")
        assert results.annex_a["r_d"].notna().all() and results.annex_a_members["r_d"].count() == 6

    stored = json.loads(Path("out/results.json").read_bytes(), parse_constant=pytest.fail)
    tables = [name for name in stored if name.startswith("annex_a")]
    manual = (DOCS / "results.md").read_text(encoding="utf-8")
    assert len(tables) == 4
    assert [key for name in tables for key in (name, *stored[name][0]) if f"`{key}`" not in manual] == []
    report = Path("out/report.html").read_text(encoding="utf-8")
    assert "Resistance from tests" in report and "<lab>" not in report and "A.6.3.3" in report


def test_the_example_in_the_manual(write):
    page = (DOCS / "annex-a.md").read_text(encoding="utf-8")
    rows = calib.run(write(re.findall(r"```toml\n(.*?)```", page, re.S)[0], "s.toml")).annex_a.set_index("ids")
    for ids in ("C01", "C66, C81, C82", "C23, C34"):
        assert re.search(rf"\| {ids} \|.*\| {rows['r_d'][ids]:.2f} \|", page)
