"""How each engine is drawn. Colour, dashes and marker each tell the engines apart without the others."""

from collections.abc import Sequence
from typing import NamedTuple

# Okabe and Ito's palette for colour-blind readers, without its pale yellow.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#222222", "#E69F00", "#56B4E9")
_DASHES = ((), (4, 2), (1, 1.5), (6, 1.5, 1, 1.5), (8, 3), (3, 1.5, 1, 1.5, 1, 1.5))
_MARKERS = (
    *(("o", "circle"), ("s", "square"), ("^", "triangle-up"), ("D", "diamond")),
    *(("v", "triangle-down"), ("P", "cross"), ("X", "x"), ("*", "star")),
)
_MARKERS_ON_A_CURVE = 7


class Style(NamedTuple):
    colour: str
    dashes: tuple[float, ...]
    """The lengths of dash and gap in turn, in line widths. Empty for a solid line."""
    marker: str
    """Matplotlib's name."""
    symbol: str
    """Plotly's name for the same marker."""
    phase: float
    """Each engine's markers stand at places of their own, so that curves that coincide both show."""

    def marker_places(self, low: float, high: float) -> list[float]:
        """Spread evenly along a logarithmic axis."""
        return [
            low * (high / low) ** ((place + self.phase) / _MARKERS_ON_A_CURVE)
            for place in range(_MARKERS_ON_A_CURVE)
        ]


def styles(engines: Sequence[str]) -> dict[str, Style]:
    return {
        engine: Style(
            _COLOURS[index % len(_COLOURS)],
            _DASHES[index % len(_DASHES)],
            *_MARKERS[index % len(_MARKERS)],
            phase=(index + 0.5) / len(engines),
        )
        for index, engine in enumerate(engines)
    }
