"""The usual font, cut down to the common letters.

Each PDF file gets its own subset of its fonts. Making one from the whole font takes longer than drawing most figures.
"""

import atexit
import dataclasses
import os
import tempfile
from functools import cache
from pathlib import Path

from fontTools import subset
from matplotlib.font_manager import FontProperties, findfont, fontManager

from analysis._report.render.figures.fonts import COMMON, USUAL

SHORT = "niching-short"


@cache
def short_font() -> str:
    """Its family, which is the usual one if no temporary file can be written. Call it before any fork."""
    regular = str(findfont(FontProperties(family=[USUAL], weight="normal", style="normal")))
    options = subset.Options(glyph_names=True, legacy_kern=True, notdef_outline=True)
    options.drop_tables += ["FFTM", "GDEF", "GPOS", "GSUB", "MATH"]  # Its table "kern" has the same spacing.
    subsetter = subset.Subsetter(options)
    subsetter.populate(text="".join(COMMON))
    try:
        handle, file = tempfile.mkstemp(".ttf", "niching-")
        atexit.register(Path(file).unlink, missing_ok=True)
        with os.fdopen(handle, "wb") as stream, subset.load_font(regular, options) as font:
            subsetter.subset(font)
            font.save(stream)
    except OSError:
        return USUAL
    for entry in [each for each in fontManager.ttflist if each.name == USUAL]:
        is_regular = os.path.realpath(entry.fname) == regular
        fontManager.ttflist.append(dataclasses.replace(entry, name=SHORT, fname=file if is_regular else entry.fname))
    return SHORT
