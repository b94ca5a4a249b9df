"""For maintainers: algorithms on landscapes that no suite has. From the top of a checkout:

python -m tests.tools.landscapes tuning|held-out [INSTANCES [LABEL...]]    the scores on those families
python -m tests.tools.landscapes tune [TRIALS]                             tune Hop-ES, into results/tune-hop-es
"""

import sys

import pandas as pd

import driver
import niching
from tests.tools.landscapes import tuning
from tests.tools.landscapes.families import HELD_OUT, TUNING
from tests.tools.landscapes.instances import landscape

DIMENSIONS = (2, 3, 6, 12, 20)
LABELS = ("hop-es", "hillvallea", "rs-cmsa-es2", "fbk-de")
FIRST_INSTANCE = 10**7  # Above those that tuned Hop-ES.


def compare(families, instances=3, *labels):
    labels = labels or LABELS
    cases = [(name, dimension, i) for name in families for dimension in DIMENSIONS for i in range(int(instances))]
    rows = []
    for name, dimension, i in cases:
        problem = landscape(name, dimension, FIRST_INSTANCE + i)
        rows.append([niching.run(label, problem, seed=i).score for label in labels])
    index = pd.MultiIndex.from_tuples(cases, names=["family", "dimension", "instance"])
    scores = pd.DataFrame(rows, index, labels)
    for level in ("family", "dimension"):
        print(scores.groupby(level, sort=False).mean().to_string(float_format="%.2f"))
    errors = scores.groupby(["family", "dimension"]).sem()
    whole = {"mean": scores.mean(), "standard error": (errors**2).sum(skipna=False) ** 0.5 / len(errors)}
    print(pd.DataFrame(whole).T.to_string(float_format="%.3f"))


def tune(trials=100):
    print(driver.tune(tuning.hop_es, tuning.SPACE, tuning.problems(), trials=int(trials), out="results/tune-hop-es"))


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["tune", *arguments]:
            tune(*arguments)
        case ["tuning" | "held-out" as which, *arguments]:
            compare(TUNING if which == "tuning" else HELD_OUT, *arguments)
        case _:
            sys.exit(__doc__)
