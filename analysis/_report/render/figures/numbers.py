"""Many short texts as one artist. A heat map has thousands, and a `Text` for each takes five times as long."""

from collections.abc import Sequence
from functools import cache

import numpy as np
from matplotlib.artist import Artist
from matplotlib.backend_bases import RendererBase
from matplotlib.font_manager import FontProperties


class Numbers(Artist):
    """Each is centred on its place, in data coordinates, and has the type of the current settings."""

    zorder = 3

    def __init__(self, places: np.ndarray, texts: Sequence[str], colour: str) -> None:
        super().__init__()
        self.places, self.texts, self.colour, self.font = places, texts, colour, FontProperties()
        self.set_in_layout(False)

    def draw(self, renderer: RendererBase) -> None:
        size = cache(lambda text: renderer.get_text_width_height_descent(text, self.font, False))
        pen, (_, top) = renderer.new_gc(), renderer.get_canvas_width_height()
        pen.set_foreground(self.colour)
        for (x, y), text in zip(self.get_transform().transform(self.places), self.texts, strict=True):
            left, base = x - size(text)[0] / 2, y - size("1")[1] / 2
            renderer.draw_text(pen, left, top - base if renderer.flipy() else base, text, self.font, 0)
        pen.restore()
