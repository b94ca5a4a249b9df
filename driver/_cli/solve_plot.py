"""A landscape and its optima, drawn from points that the search has already paid for."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import BoundaryNorm
from matplotlib.figure import Figure
from scipy.interpolate import griddata

from analysis._internal.wording import counted
from niching._internal import Box, Floats, Optima

_PIXELS = 400
_CELLS = 10_000
_SHADES = 12
_FEWEST_TO_INTERPOLATE = 10
_MARKS: dict[str, dict] = {
    "global": {"marker": "*", "s": 170, "c": "#d55e00"},
    "local": {"marker": "o", "s": 28, "c": "#f0e442"},
}


def draw(optima: Optima, box: Box, title: str, maximize: bool, are_roots: bool = False) -> Figure:
    points, values = _thinned(optima, box)
    figure = Figure((6.4, 5.2), layout="constrained")
    axes, quantity = figure.add_subplot(), "sum of squared residuals" if are_roots else "value"
    if box.dimension == 1:
        order = np.argsort(points[:, 0])
        axes.plot(points[order, 0], values[order], color="#59636e", linewidth=1)
        axes.set_ylabel(quantity)
        marked = np.column_stack([optima.x[:, box.free], optima.fun])
    else:
        _shade(axes, points, values, box, maximize, quantity)
        axes.set_ylabel(f"x[{box.free[1]}]")
        marked = optima.x[:, box.free]
    for kind, chosen in {"global": optima.is_global, "local": ~optima.is_global}.items():
        if chosen.any():
            label = counted(chosen.sum(), "root") if are_roots else f"{chosen.sum()} {kind}"
            axes.scatter(*marked[chosen].T, label=label, ec="black", lw=0.5, zorder=3, clip_on=False, **_MARKS[kind])
    axes.set_xlabel(f"x[{box.free[0]}]")
    axes.set_title(title, parse_math=False, pad=10)
    if len(optima.x):
        figure.legend(loc="outside lower center", ncols=2, frameon=False)
    return figure


def _thinned(optima: Optima, box: Box) -> tuple[Floats, Floats]:
    """The optima, and one evaluated point for each cell of a grid, since searches crowd their points together."""
    points = optima.history.x[:, box.free]
    shares = (points - box.lower[box.free]) / (box.upper - box.lower)[box.free]
    cells = np.floor(shares * _CELLS ** (1 / box.dimension))
    firsts = np.unique(cells, axis=0, return_index=True)[1]
    return np.vstack([points[firsts], optima.x[:, box.free]]), np.append(optima.history.fun[firsts], optima.fun)


def _shade(axes: Axes, points: Floats, values: Floats, box: Box, maximize: bool, quantity: str) -> None:
    """Darker is better. Shades change at quantiles, so that steep walls do not take up the whole scale."""
    lower, upper = box.lower[box.free], box.upper[box.free]
    shares, grid = (points - lower) / (upper - lower), tuple(np.meshgrid(*[np.linspace(0, 1, _PIXELS)] * 2))
    image = griddata(shares, values, grid, "nearest")
    if len(points) >= _FEWEST_TO_INTERPOLATE:
        smooth = griddata(shares, values, grid, "linear")
        image = np.where(np.isnan(smooth), image, smooth)
    crowded_at_zero = np.linspace(0, 1, _SHADES + 1) ** 2
    levels = np.unique(np.nanquantile(values, 1 - crowded_at_zero if maximize else crowded_at_zero))
    shading = axes.imshow(
        image,
        "Blues" if maximize else "Blues_r",
        BoundaryNorm(levels, 256) if len(levels) > 1 else None,
        extent=(lower[0], upper[0], lower[1], upper[1]),
        origin="lower",
        aspect="auto",
    )
    axes.figure.colorbar(shading, label=quantity, format="%.4g")
