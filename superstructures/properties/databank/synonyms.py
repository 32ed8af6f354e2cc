"""Tells a compound's name from that of a mixture, a polymer or a product, by its words.

PubChem's synonyms, which `chemicals` uses, list a product under its main ingredient and a polymer under its monomer:
petroleum ether is benzene there, flue gas is carbon monoxide, and Styropor is styrene.
"""

import re

_MIXTURE_WORDS = """
    air alkylate antifreeze aqueous asphalt battery beer benzin benzine biodiesel biogas bitumen bleach blend bottoms
    brine carbogen cellulose coal commercial condensate creosote cresylic crude denatured diesel dilute diphyl
    distillate dowtherm emulsion fatty formol fraction fuel fuming gasohol gasoline gel isomer kerosene kerosine latex
    lignin ligroin liquor lng lye mineral mix mixed mixture muriatic naphtha naphthenic ngl nylon oil oleum oligomer
    paraffin paraformaldehyde peg petrol petrolatum petroleum pvc raffinate reformate regia resin rubber rubbing
    seawater solution solvent spirit starch tar teflon thinner turpentine vaseline vinegar wax wine
"""
_GASES = (
    "bottled exhaust flue illuminating landfill natural off producer refinery sewer shale sour synthesis town water"
)
_MIXTURE = re.compile(
    rf"\b({'|'.join(_MIXTURE_WORDS.split())})s?\b|\b({'|'.join(_GASES.split())})[ -]?gas\b|\bpoly|polymer|%"
)
_STATE = re.compile(
    r"^(anhydrous|deionized|di|distilled|glacial|liquid|molecular|pure) | (anhydrous|gas|monomer|vapou?r)$"
)
_ENDINGS = """
    acid al ane ate benzol carbitol cellosolve ene ester ether form gen glyme ia id ide il ile in ine ite
    mer ol ole on one ose ran soda tan um urea water xan yde yl yne
"""
_CHEMICAL = re.compile(rf".*({'|'.join(_ENDINGS.split())})")
_SYSTEMATIC = re.compile(r"\d[,-]|-\d|, |[()\[\]]|-d\d*$")  # Locants, an inverted name, brackets or deuterium.


def is_mixture_name(text: str) -> bool:
    """Whether a name in lower case has a word that is used only of mixtures and polymers."""
    return bool(_MIXTURE.search(text.replace("_", " ")))


def without_state(text: str) -> str:
    """Nitrogen for nitrogen gas, and ammonia for anhydrous ammonia."""
    return _STATE.sub("", text.replace("_", " "))


def is_chemical_name(text: str) -> bool:
    """Whether a name in lower case is built as chemists build theirs, as against a trade name or a plural."""
    return bool(_CHEMICAL.fullmatch(text) or _SYSTEMATIC.search(text))
