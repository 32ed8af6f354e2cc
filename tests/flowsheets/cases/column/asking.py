"""Parameters of the case, in few words."""

METHANOL_WATER = {"methanol": 50, "water": 50}
ETHANOL_WATER = {"ethanol": 10, "water": 90}
AROMATICS = {"benzene": 30, "toluene": 40, "o-xylene": 30}


def at_least(**fractions):
    return {"min_mole_fraction": fractions}


def at_most(**fractions):
    return {"max_mole_fraction": fractions}


def recovering(**shares):
    return {"min_recovery": shares}


def column(flows, top=None, bottom=None, feed=None, **more):
    return {
        "feeds": {"feed": {"flows": flows, **(feed or {})}},
        "distillate": top or {},
        "bottoms": bottom or {},
        **more,
    }


def methanol_column(**changes):
    return column(METHANOL_WATER, at_least(methanol=0.99), at_least(water=0.99)) | changes
