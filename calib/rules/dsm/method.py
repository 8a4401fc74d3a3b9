"""From a global curve and two sets of coefficients to a model."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from calib.data.table import Array
from calib.data.units import FORCE, MOMENT
from calib.errors import InputError, listing
from calib.rules import local_buckling
from calib.rules.chain import first
from calib.rules.constants import Constant
from calib.rules.dsm import beams, columns, curve, overall, prequalified
from calib.rules.dsm.curve import DISTORTIONAL, LOCAL, Coefficients
from calib.rules.dsm.overall import Overall
from calib.rules.materials import MODULI, POISSON, Moduli
from calib.rules.model import Mode, Model, Parameter, Values
from calib.rules.section import geometry
from calib.rules.sheet import Columns, Sheet
from calib.rules.working import heading, step

HAND = Parameter("1 for N_crl and N_crd by hand formulas, in place of finite strips", (0.0, 1.0), 0.0, decimals=0)
_NAMES = {"local": LOCAL, "distortional": DISTORTIONAL}
_SLENDERNESSES = ("slenderness", "_lambda_F", "_lambda_TF")


class Choice(NamedTuple):
    """Coefficients that hang on a column of the table."""

    column: str
    by_value: Mapping[str, Coefficients]


class Rule(NamedTuple):
    overall: Overall
    local: Coefficients | Choice
    distortional: Coefficients | Choice | None  # None for angles, whose global load is that of flexure alone
    scope: Callable[[Sheet], None]
    material: str = ""
    moduli: Moduli = MODULI
    load: str = "N"  # or M
    hardens: bool = False  # Rossi and Rasmussen's lines from fu, at no slenderness, to fy at each curve's limit
    flats_only: bool = False  # effective widths of an angle's legs: the bend stays whole, and N_crl is by hand

    @property
    def curves(self) -> dict[str, Coefficients | Choice]:
        return {"local": self.local} | ({"distortional": self.distortional} if self.distortional else {})


def _options(coefficients: Coefficients | Choice) -> list[Coefficients]:
    return list(coefficients.by_value.values()) if isinstance(coefficients, Choice) else [coefficients]


def _settle(rule: Rule, sheet: Sheet, parameters: Values) -> None:
    if parameters.get("hand", 0) not in (0, 1):
        raise InputError(f"{sheet.model}: hand must be 0 or 1, and cannot be fitted.")
    if rule.load == "M":
        beams.settle(sheet, rule.material, rule.moduli)
    else:
        by_hand = rule.flats_only or parameters.get("hand") == 1
        columns.settle(sheet, rule.material, rule.moduli, by_hand, flexure_only=not rule.distortional)
    rule.scope(sheet)
    rule.overall.settle(sheet, parameters)
    c = sheet.columns
    for mode, coefficients in rule.curves.items():
        _settle_curve(sheet, parameters, mode, coefficients, rule.load)
    if rule.hardens:
        sheet.need("fu")
        sheet.refuse(sheet.numbers("fu") < c["fy"], "fu is below fy")
    if rule.distortional:
        c["_prequalified"] = prequalified.check(sheet, prequalified.BEAMS if rule.load == "M" else prequalified.COLUMNS)


def _settle_curve(sheet: Sheet, parameters: Values, mode: str, published: Coefficients | Choice, load: str) -> None:
    c, names = sheet.columns, _NAMES[mode]
    checked = sheet.has(f"{load}_cr{mode[0]}") | c["_sized" if mode == "local" else "_lipped"]
    needed = checked & any(name not in parameters for name in names)
    if unread := [name for name in names if name in sheet.table]:
        sheet.notes.append(f"Not read: the column {listing(unread)}. The method's coefficients are parameters.")
    values = np.tile(_options(published)[0].value, (len(checked), 1))
    if isinstance(published, Choice):
        sheet.need(published.column, needed)
        words, known = sheet.text(published.column), list(published.by_value)
        why = f"its {mode} curve is known only where {published.column} is {' or '.join(known)}; give {listing(names)}"
        sheet.refuse(needed & ~np.isin(words, known), why)
        for word, coefficients in published.by_value.items():
            values[words == word] = coefficients.value
            sheet.use(needed & (words == word), coefficients)
    else:
        sheet.use(needed, published)
    c |= {f"_{name}": own for name, own in zip(names, values.T, strict=True)}
    if any(name in parameters for name in names):
        short = np.isnan(curve.limit([parameters.get(name, c[f"_{name}"]) for name in names]) + np.zeros(len(values)))
        message = f"With these coefficients the {mode} curve never reaches 1. It is level up to its peak"
        sheet.note(checked & short, message)


def _prepare(rule: Rule, c: Columns) -> Columns:
    found = (beams if rule.load == "M" else columns).prepare(c) | rule.overall.keep(c)
    for mode in rule.curves:
        critical = found[f"{rule.load}_cr{mode[0]}"]
        # A finite stand-in keeps a sampler's gradient finite where a mode is not checked.
        found |= {f"_has_{mode}": np.isfinite(critical), f"_{mode}": first(critical, found["N_y"])}
        found |= {name: step(name, c[f"_{name}"], "", f"the {mode} curve") for name in _NAMES[mode]}
    if rule.hardens:
        found["_gain"] = step("fu/fy − 1", np.maximum(c["fu"] / c["fy"] - 1, 0))
    if rule.flats_only:
        g = geometry(c)
        flats = g.h + g.b - 2 * np.maximum(g.r_out, g.tf) / np.tan(np.radians(g.angle) / 2)
        found["_flats"] = step("A_flats/A", first(np.minimum(flats * g.tf / found["A"], 1), 1.0))
    return found | ({"_prequalified": c["_prequalified"]} if rule.distortional else {})


def _coefficients(p: Columns, values: Values, mode: str) -> list[Any]:
    return [values.get(name, p[name]) for name in _NAMES[mode]]


def _hardened(factor: Array, p: Columns, slenderness: Array, limit: Array, symbol: str) -> Array:
    """Hradil and Talja (2013), eqs. (19), (20) and (22), with the 1 that their first and last lack."""
    line = np.where(slenderness < limit, 1 + (1 - slenderness / limit) * p["_gain"], factor)
    return step(symbol, line, "", "Rossi and Rasmussen (2012)")


def _chi(rule: Rule, p: Columns, values: Values, xp: Any) -> Array:
    chi = rule.overall.chi(p, values, xp)
    return _hardened(chi, p, p["slenderness"], overall.plateau(p), "χ_h") if rule.hardens else chi


def _rho(rule: Rule, p: Columns, values: Values, mode: str, slenderness: Array, xp: Any, alone: bool) -> Array:
    """`alone` is with no global buckling."""
    coefficients, symbol = _coefficients(p, values, mode), f"ρ_{mode[0]}" + "0" * (alone and mode == "local")
    rho = curve.reduction(slenderness, coefficients, xp, symbol)
    if rule.hardens and alone:
        limit = step(f"λ_{mode[0]},lim", curve.limit(coefficients), "", "from continuity")
        return _hardened(rho, p, slenderness, limit, f"{symbol},h")
    return step("A_eff/A", 1 - (1 - rho) * p["_flats"]) if rule.flats_only else rho


def _loads(rule: Rule, p: Columns, values: Values, xp: Any = np) -> Columns:
    """Each mode's resistance and slenderness. One that is not checked has the global resistance."""
    N_y, name, unit = p["N_y"], rule.load, "N" if rule.load == "N" else "Nmm"
    N_ne = step(f"{name}_ne", _chi(rule, p, values, xp) * N_y, unit, "global")
    lambda_l = step("λ_l", xp.sqrt(N_ne / p["_local"]))
    N_nl = _rho(rule, p, values, "local", lambda_l, xp, alone=False) * N_ne
    if rule.hardens:
        own = step("λ_l0", np.sqrt(N_y / p["_local"]))
        N_nl = np.minimum(N_nl, _rho(rule, p, values, "local", own, np, alone=True) * N_y)
    found = {"global": N_ne, "lambda_l": lambda_l}
    found["local"] = xp.where(p["_has_local"], step(f"{name}_nl", N_nl, unit, "local, with global"), N_ne)
    if rule.distortional:
        lambda_d = found["lambda_d"] = step("λ_d", np.sqrt(N_y / p["_distortional"]))
        N_nd = step(f"{name}_nd", _rho(rule, p, values, "distortional", lambda_d, xp, True) * N_y, unit, "distortional")
        found["distortional"] = xp.where(p["_has_distortional"], N_nd, N_ne)
    return found


def _resistance(rule: Rule, p: Columns, values: Values, xp: Any = np) -> Array:
    heading("The three modes")
    loads = _loads(rule, p, values, xp)
    return xp.minimum(loads["local"], loads["distortional"]) if rule.distortional else loads["local"]


def _alone(rule: Rule, p: Columns, values: Values) -> Columns:
    loads = _loads(rule, p, values)
    return {mode: loads[mode] for mode in ("global", *rule.curves)}


def _details(rule: Rule, p: Columns, values: Values) -> Columns:
    loads = _loads(rule, p, values)
    shown = {name: p[name] for name in (beams if rule.load == "M" else columns).SHOWN}
    shown |= {"chi": loads["global"] / p["N_y"], f"{rule.load}_ne": loads["global"]}
    shown |= rule.overall.used(p, values)
    governs, least = np.full(len(p["N_y"]), "global", dtype=object), loads["global"]
    for mode in rule.curves:
        own = {f"L_cr{mode[0]}": p[f"L_cr{mode[0]}"], f"lambda_{mode[0]}": loads[f"lambda_{mode[0]}"]}
        own[f"{rule.load}_n{mode[0]}"] = loads[mode]
        shown |= {name: np.where(p[f"_has_{mode}"], each, np.nan) for name, each in own.items()}
        governs[loads[mode] < least * (1 - 1e-9)], least = mode, np.minimum(least, loads[mode])
    return shown | {"governs": governs} | ({"prequalified": p["_prequalified"]} if rule.distortional else {})


def _modes(rule: Rule, p: Columns, values: Values) -> dict[str, Mode]:
    loads, n = _loads(rule, p, values), len(p["N_y"])

    def along(mode: str, row: int, grid: Array) -> Array:
        own = {name: np.repeat(each[row : row + 1], len(grid)) for name, each in p.items()}
        if mode != "global":
            return _rho(rule, own, values, mode, grid, np, alone=mode == "distortional")
        stretched = {name: grid * own[name] / own["slenderness"] for name in _SLENDERNESSES if name in own}
        return _chi(rule, own | stretched, values, np)

    found = {"global": Mode(p["slenderness"], p["N_y"], np.full(n, np.nan), partial(along, "global"))}
    for mode in rule.curves:
        slenderness = np.where(p[f"_has_{mode}"], loads[f"lambda_{mode[0]}"], np.nan)
        limit = np.broadcast_to(curve.limit(_coefficients(p, values, mode)), n)
        found[mode] = Mode(slenderness, loads["global"] if mode == "local" else p["N_y"], limit, partial(along, mode))
    return found


def _shortfalls(rule: Rule, p: Columns, values: Values) -> Array:
    """A design curve must give a stocky section its full strength."""
    given = [mode for mode in rule.curves if any(name in values for name in _NAMES[mode])]
    heights = [np.where(p[f"_has_{mode}"], curve.height(_coefficients(p, values, mode)), 2).min() for mode in given]
    return 1 / np.maximum(heights, 0.01) - 1e-12


def model(rule: Rule, name: str, title: str, scope: str, source: str, gamma_m: Constant[float] | None) -> Model:
    load, elastic = rule.load, beams if rule.load == "M" else columns
    parameters: dict[str, Parameter] = {}
    for mode, coefficients in rule.curves.items():
        parameters |= curve.parameters(_NAMES[mode], _options(coefficients)[0])
    by_hand = {"hand": HAND} if load == "N" and not rule.flats_only else {}
    formula = f"{load}_ne = χ·{load}_y;  {rule.overall.formula};  {load}_nl = {load}_ne·(c1/λ_l^c3 − c2/λ_l^c4)"
    formula += f" ≤ {load}_ne;  λ_l = √({load}_ne/{load}_crl)"
    if rule.distortional:
        formula = f"{load} = min({load}_nl, {load}_nd);  {formula};  {load}_nd = {load}_y·(d1/λ_d^d3 − d2/λ_d^d4)"
        formula += f" ≤ {load}_y;  λ_d = √({load}_y/{load}_crd)"
    constants: list[Any] = [
        gamma_m,
        *rule.overall.constants,
        *(c for each in rule.curves.values() for c in _options(each)),
    ]
    constants += [rule.distortional and (prequalified.BEAMS if load == "M" else prequalified.COLUMNS), POISSON]
    return Model(
        name=name,
        title=title,
        formula=formula,
        scope=scope,
        source=source,
        settle=partial(_settle, rule),
        hold=elastic.hold,
        prepare=partial(_prepare, rule),
        review=elastic.review,
        resistance=partial(_resistance, rule),
        details=partial(_details, rule),
        modes=partial(_modes, rule),
        alone=partial(_alone, rule),
        shortfalls=partial(_shortfalls, rule),
        parameters=parameters | dict(rule.overall.parameters) | by_hand,
        no_gradient=(*by_hand, *(parameters if rule.hardens else ())),
        gives=MOMENT if load == "M" else FORCE,
        gamma_m=gamma_m,
        constants=(*filter(None, constants), *[local_buckling.FACTORS] * (load == "N"), *rule.moduli.values()),
        step=1e-3,  # a minimum of the strips' curve is found to about 1e-7
    )
