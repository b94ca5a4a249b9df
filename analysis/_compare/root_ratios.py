"""The root ratios that are printed for the suite `equations`. They are the work of those named."""

from niching._internal import SUITES

SUITE = SUITES["equations"]
CREDIT = (
    "W. Gong, Y. Wang, Z. Cai and L. Wang, IEEE Transactions on Systems, Man, and Cybernetics: Systems 50(4), 2020, "
    "and Table S-R-II of its supplement; 100 runs, model-transcribed"
)

_RADE = (
    *(1.0000, 0.9900, 0.9960, 0.9015, 1.0000, 0.9900, 1.0000, 0.9971, 0.9700, 1.0000),
    *(1.0000, 0.6310, 0.8908, 0.9867, 1.0000, 0.9954, 0.9444, 1.0000, 0.7950, 1.0000),
    *(1.0000, 1.0000, 0.5619, 0.9988, 0.8350, 1.0000, 0.9967, 1.0000, 0.9940, 1.0000),
)
RADE = dict(enumerate(_RADE, 1))  # By system.
MEANS = {"RADE": 0.9491, "I-HS": 0.7838, "R-JADE": 0.7750, "R-CLPSO": 0.6865, "NCDE": 0.6799, "MONES": 0.6675}
