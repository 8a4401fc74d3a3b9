"""The amplitudes of a shell model's imperfections: as given, or by a preset."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from calib.data.schema import squash
from calib.data.table import Array
from calib.errors import InputError, suggest
from calib.rules import model_columns
from calib.rules.constants import SECOND_HAND, UNVERIFIED, Constant
from calib.rules.sheet import Sheet
from calib.virtual import words
from calib.virtual.fibre import BOW

NAMES = ("bow", "local", "distortional")
USUAL = "en1993-1-5"
PLATES = Constant(
    "amplitude: a panel's width over x; an outstand or a flange turned by 1/y: x, y",
    (200.0, 50.0),
    "EN 1993-1-5:2006, Table C.2",
    UNVERIFIED,
)
TUBE = Constant("a round tube's dent, √(r·t) over", 25.0, "EN 1993-1-6:2007, 8.5.2, class B", UNVERIFIED)
DAWSON_WALKER = Constant(
    "local amplitude over t·fy/σ_cr",
    0.023,
    "Dawson and Walker (1972), in Hradil and Talja (2013), eq. (23)",
    SECOND_HAND,
)
HRADIL = Constant("bow, L over", 1500.0, "Hradil and Talja (2013), 5.2", SECOND_HAND)
ANGLES = Constant(
    "local amplitude where it buckles locally; and else that with the bow",
    {
        "mesacasa": ("L/1000", "L/1000", "L/1000"),
        "silvestre": ("t/10", "t/10", "L/750"),
        "en": ("b/200", "b/200", "L/1000"),
        "variation-1": ("b/200", "b/200", "L/200"),
        "variation-2": ("L/200", "L/6000", "L/6000"),
    },
    "Doležal and Podgayskyy (2014), Table 7.6.1",
    SECOND_HAND,
)
CONSTANTS: tuple[Constant[Any], ...] = (BOW, PLATES, TUBE, DAWSON_WALKER, HRADIL, ANGLES)


class Facts(NamedTuple):
    """What a preset may read, in mm and MPa."""

    L: Array
    t: Array
    fy: Array
    wall: Array  # the width of the wall that buckles locally. A round tube's radius
    outstand: Array  # it has a free edge
    tube: Array
    flange: Array
    leg: Array  # an angle's notional width
    local_stress: Array
    global_stress: Array  # an angle's is that of flexure


Amplitudes = dict[str, Array]


def _annex_c(f: Facts) -> Amplitudes:
    panel, turn = PLATES.value
    local = np.where(f.tube, np.sqrt(f.wall * f.t) / TUBE.value, f.wall / np.where(f.outstand, turn, panel))
    return {"bow": f.L / BOW.value, "local": local, "distortional": f.flange / turn}


def _dawson_walker(f: Facts) -> Amplitudes:
    return {"local": DAWSON_WALKER.value * f.t * f.fy / f.local_stress}


def _hradil(f: Facts) -> Amplitudes:
    bow = f.L / HRADIL.value * np.minimum(f.local_stress / f.global_stress, 1)
    return _dawson_walker(f) | {"bow": bow, "distortional": 0 * f.L}


def _for_angles(texts: tuple[str, ...]) -> Callable[[Facts], Amplitudes]:
    def amplitudes(f: Facts) -> Amplitudes:
        alone, together, bow = ({"L": f.L, "t": f.t, "b": f.leg}[text[0]] / float(text[2:]) for text in texts)
        twists = f.local_stress < f.global_stress
        return {"local": np.where(twists, alone, together), "bow": np.where(twists, 0.0, bow)}

    return amplitudes


PRESETS: dict[str, tuple[Callable[[Facts], Amplitudes], tuple[Constant[Any], ...]]] = {
    USUAL: (_annex_c, (BOW, PLATES)),
    "dawson-walker": (_dawson_walker, (DAWSON_WALKER,)),
    "hradil": (_hradil, (DAWSON_WALKER, HRADIL)),
    **{f"dolezal-{name}": (_for_angles(texts), (ANGLES,)) for name, texts in ANGLES.value.items()},
}


def _read(text: str) -> str:
    if (name := {squash(name): name for name in PRESETS}.get(squash(text))) is None:
        raise InputError(f"There is no preset of imperfections '{text}'. {suggest(text, PRESETS)}")
    return name


def read(sheet: Sheet) -> None:
    """Leaves each row's preset in `_preset`."""
    sheet.columns["imperfections"] = np.array(
        [text.lower() for text in model_columns.words(sheet, "imperfections")], object
    )
    codes, names = words.read_each(sheet, "imperfections", _read)
    sheet.columns["_preset"] = preset = words.by_row(codes, [name or "" for name in names])
    for_angles = np.array([name.startswith("dolezal") for name in preset], dtype=bool)
    sheet.refuse(for_angles & ~sheet.columns["_angle"], "Doležal and Podgayskyy's imperfections are for angles")


def settle(sheet: Sheet, facts: Facts, lipped: Array) -> None:
    """A given amplitude wins over the preset, and what both leave open is as in EN 1993-1-5, with a warning."""
    c = sheet.columns
    sheet.note(
        ~lipped & (np.abs(sheet.numbers("distortional")) > 0), "Without lips, there is no distortional imperfection"
    )
    c["distortional"] = np.where(lipped, c["distortional"], 0.0)
    for preset, (amplitudes, constants) in PRESETS.items():
        for name, values in amplitudes(facts).items():
            sheet.assume(name, c["_preset"] == preset, values, f"{name} follows the preset {preset}", *constants)
    for name, values in _annex_c(facts).items():
        message = f"No {name} imperfection is given, so it follows the preset {USUAL}. Give {name} or imperfections."
        sheet.flag(~sheet.has(name), f"assumed {name}", message)
        sheet.use(facts.tube & ~sheet.has(name) & (name == "local"), TUBE)
        sheet.assume(name, sheet.ok, values, "", BOW if name == "bow" else PLATES)
    sheet.use(facts.tube & (c["_preset"] == USUAL), TUBE)
