"""The built-in models by name."""

from calib.errors import InputError, suggest
from calib.rules import (
    adm,
    aisc_360,
    aisc_370,
    as_nzs_4673,
    bare_curve,
    csm,
    en1993_1_1,
    en1993_1_1_ltb,
    en1993_1_4,
    en1999_1_1,
    en1999_1_1_bow,
    perry_robertson,
    ready,
    tangent,
)
from calib.rules.cold_formed import dolezal, en1993_1_3, jakab, jakab_truss, talja_salmi
from calib.rules.dsm import models as dsm
from calib.rules.model import Model
from calib.virtual import fibre, shell

MODELS = {
    model.name: model
    for model in (
        *(
            en1993_1_1.MODEL,
            en1993_1_1_ltb.GENERAL,
            en1993_1_1_ltb.ROLLED,
        ),
        *(en1993_1_3.MODEL, en1993_1_3.PRE_STANDARD, en1993_1_4.MODEL, en1993_1_4.AS_AMENDED, en1999_1_1.MODEL),
        *(en1999_1_1_bow.MODEL, aisc_360.MODEL, aisc_370.MODEL, adm.MODEL, as_nzs_4673.MODEL),
        *(bare_curve.MODEL, perry_robertson.MODEL, tangent.MODEL, tangent.WITH_AYRTON_PERRY),
        *(csm.MODEL, talja_salmi.MODEL, dolezal.FLEXURAL, dolezal.GROSS),
        *(*jakab.MODELS, jakab_truss.CHORD, jakab_truss.BRACE),
        *dsm.MODELS,
        *(fibre.MODEL, shell.MODEL, ready.MODEL),
    )
}


def named(name: str) -> Model:
    key = name.lower().replace(" ", "")
    if key not in MODELS:
        raise InputError(f"There is no model '{name}'. {suggest(key, MODELS)} `calib models` lists them.")
    return MODELS[key]
