"""Families of landscapes with several equal minima. Those in HELD_OUT must have no part in design or tuning."""

from typing import NamedTuple

from tests.tools.landscapes.shapes import Shape


class Family(NamedTuple):
    """A landscape is made of copies of one shape, each with its own centre, width and rotation."""

    shape: Shape
    optima: int = 8
    width: float = 1.0  # One unit of the shape, in a box of side 10.
    widths_differ: float = 1.0  # The ratio of the widest optimum's basin to the narrowest's.
    elongation: float = 1.0  # The ratio of a basin's longest axis to its shortest.
    is_rotated: bool = True
    is_tiled: bool = False  # A point takes its value from the nearest centre. Otherwise the lowest copy counts.
    crowding: float = 1.0  # The optima shrink towards one of them, the nearest ones to this share of their distance.
    on_walls: float = 0.0  # The share of the optima's coordinates that lie on a bound.
    decoys: int = 0  # Copies that are higher, by up to `decoy_height`.
    decoy_height: float = 0.0
    decoy_width: float = 1.0  # As a multiple of `width`.


TUNING = {
    "ellipsoids": Family(Shape.BOWL, elongation=1000),
    "valleys": Family(Shape.ROSENBROCK, 6, width=2),
    "ridges": Family(Shape.RIDGE, elongation=3),
    "boxes": Family(Shape.BOX, 24, elongation=10),
    "thorns": Family(Shape.THORN, 5, is_rotated=False),
    "crowd": Family(Shape.CONE, 16, widths_differ=4, crowding=0.2),
    "walls": Family(Shape.CONE, 10, elongation=10, on_walls=0.4),
    "steps": Family(Shape.STEPS, width=0.5, elongation=5, is_tiled=True),
    "needles": Family(Shape.BOWL, width=0.4, decoys=12, decoy_height=1.0, decoy_width=2.5),
    "wells": Family(Shape.WELL, width=0.7, widths_differ=2, elongation=3, decoys=20, decoy_height=0.4, decoy_width=2),
    "rastrigin": Family(Shape.RASTRIGIN, 4, width=0.6, elongation=3, is_tiled=True),
    "griewank": Family(Shape.GRIEWANK, 6, width=0.02, is_tiled=True),
    "rings": Family(Shape.SALOMON, width=0.5, is_tiled=True),
    "schaffer": Family(Shape.SCHAFFER, elongation=10, is_tiled=True),
    "spirals": Family(Shape.SPIRAL, is_tiled=True),
    "weierstrass": Family(Shape.WEIERSTRASS, 3, width=2, is_tiled=True),
}
HELD_OUT = {
    "cigars": Family(Shape.BENT_CIGAR),
    "sectors": Family(Shape.SECTOR, elongation=3, on_walls=0.2),
    "pyramids": Family(Shape.PYRAMID, 40, widths_differ=2, elongation=10),
    "grooves": Family(Shape.GROOVE, 4, width=0.5),
    "foxholes": Family(Shape.FOXHOLE, 12, width=0.6, crowding=0.5, decoys=30, decoy_height=0.3, decoy_width=1.5),
    "levy": Family(Shape.LEVY, width=0.7, elongation=2, is_tiled=True),
    "false funnels": Family(Shape.RASTRIGIN, 2, is_tiled=True, decoys=4, decoy_height=2.0, decoy_width=1.3),
    "rough": Family(Shape.ROUGH, elongation=10),
}
FAMILIES = TUNING | HELD_OUT
