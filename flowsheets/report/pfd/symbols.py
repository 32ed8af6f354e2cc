"""The symbol of each type of unit, as SVG paths about its centre, and where streams meet it."""

from typing import NamedTuple

STEP = 10
"""The pitch, in pixels, of the grid on which lines run."""


class Symbol(NamedTuple):
    """A unit's symbol, in pixels about its centre.

    `outline` and `inside` are SVG paths, `reach` is the half-width, and `style` is a CSS class.
    """

    outline: str
    inside: str = ""
    reach: int = 20
    half_height: int = 20
    style: str = ""


def _capsule(half_width: int, half_height: int) -> str:
    straight, arc = 2 * half_height - half_width, f"a{half_width} {half_width / 2} 0 0 1"
    return f"M{-half_width} {-straight / 2}{arc} {2 * half_width} 0v{straight}{arc} {-2 * half_width} 0z"


_CIRCLE = "M-20 0a20 20 0 1 0 40 0a20 20 0 1 0 -40 0z"
_ZIGZAG = "M-20 0h7l6 -9l14 18l6 -9h7"
_TRAYS = "".join(f"M-20 {y}h30" if y % 20 else f"M20 {y}h-30" for y in range(-30, 31, 10))
_COLUMN = Symbol(_capsule(20, 50), _TRAYS, half_height=50)
_BOX = "M-20 -20h40v40h-40z"
_SYMBOLS = {
    "column": _COLUMN,
    "dividing-wall": _COLUMN._replace(inside=f"{_TRAYS}M0 -20v40"),
    "flash": Symbol(_capsule(20, 30), "M-20 8h40", half_height=30),
    "decanter": Symbol("M-20 -20h40a10 20 0 0 1 0 40h-40a10 20 0 0 1 0 -40z", "M-30 2h60", reach=30),
    "separator": Symbol(_BOX, "M-20 20l40 -40"),
    "heater": Symbol(_CIRCLE, _ZIGZAG, style="heated"),
    "cooler": Symbol(_CIRCLE, _ZIGZAG),
    "exchanger": Symbol(_BOX, "M-20 -10h6l5 -5l9 10l9 -10l5 5h6M-20 10h6l5 -5l9 10l9 -10l5 5h6"),
    "pump": Symbol(_CIRCLE, "M-8 -18L20 0L-8 18"),
    "compressor": Symbol("M-20 -20L20 -9V9L-20 20z"),
    "turbine": Symbol("M-20 -9L20 -20V20L-20 9z"),
    "valve": Symbol("M-20 -10V10L20 -10V10z", half_height=10),
    "mixer": Symbol("M-10 -20L10 0L-10 20z", reach=10),
    "splitter": Symbol("M10 -20L-10 0L10 20z", reach=10),
    "cstr": Symbol(_capsule(20, 30), "M0 -30V12M-11 7v10L11 7v10z", half_height=30, style="reacting"),
    "pfr": Symbol("M-30 -20h60v40h-60z", "M-22 -20v40M22 -20v40M-22 -10h44M-22 0h44M-22 10h44", 30, style="reacting"),
    "reactor": Symbol(_capsule(20, 30), "M-20 -16h40L-20 16h40z", half_height=30, style="reacting"),
}
_OUTLETS_APART = {"column": 80, "dividing-wall": 80, "flash": 40}
"""The least distance, in pixels, between the top and the bottom outlet of these types."""


def symbol_of(unit_type: str, heat: float, most_ports: int) -> Symbol:
    """The symbol of a unit with this duty, and with `most_ports` streams on its busier side.

    A heater with a negative duty is drawn as a cooler. If the streams do not fit, a column grows and any other unit
    becomes a tall box.
    """
    symbol = _SYMBOLS.get("cooler" if unit_type == "heater" and heat < 0 else unit_type, Symbol(_BOX))
    if (needed := STEP * most_ports) <= max(symbol.half_height, STEP) + STEP * (unit_type in ("mixer", "splitter")):
        return symbol
    if symbol.half_height == _COLUMN.half_height:
        return symbol._replace(outline=_capsule(20, needed), half_height=needed)
    return Symbol(f"M-20 {-needed}h40v{2 * needed}h-40z", half_height=needed, style=symbol.style)


def port_heights(unit_type: str, count: int, *, are_outlets: bool) -> list[int]:
    """The y of each of `count` ports on one side, in pixels from the centre, from the top down. Each is on the grid."""
    span = max(2 * STEP * (count - 1), _OUTLETS_APART.get(unit_type, 0) * (are_outlets and count > 1))
    return [STEP * round((span * n / max(count - 1, 1) - span / 2) / STEP) for n in range(count)]
