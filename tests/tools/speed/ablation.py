"""What each part of Hop-ES adds, on fresh instances: `python -m tests.tools.speed.ablation [RUNS]`."""

import sys

import pandas as pd

import niching
from tests.tools.landscapes.families import TUNING
from tests.tools.landscapes.instances import landscape
from tests.tools.speed.instances import fresh_composite, fresh_instance

PARTS = ("ascents", "vacancies", "glides", "deflation", "campaigns", "hops", "echoes", "taboo")
LABELS = {"all parts": "hop-es"} | {f"no {part}": f"hop-es:{part}=false" for part in PARTS}
FIRST_SEED = 10**7  # Above those that tuned it.


def problems(seed):
    """Each with its group. Problems 1 to 5 of CEC'2013, and `cec2026` in few dimensions, are too easy to show much."""
    for number in range(6, 21):
        yield "cec2013 " + ("6-10" if number <= 10 else "11-20"), fresh_instance(number, seed)[0]
    for place, name in enumerate(TUNING):
        yield "landscapes", landscape(name, (3, 6, 12)[(seed + place) % 3], seed)
    suite = fresh_composite(seed)
    for key in suite.keys:
        if key.dimension == 10 or (key.dimension == 20 and seed % 4 == key.number % 4):  # A quarter of the slowest.
            yield f"cec2026 D={key.dimension:02}", suite.problem(key, seed + key.number)


def main(runs=4):
    rows = [
        {"group": group} | {name: niching.run(label, problem, seed).score for name, label in LABELS.items()}
        for seed in range(FIRST_SEED, FIRST_SEED + runs)
        for group, problem in problems(seed)
    ]
    scores = pd.DataFrame(rows).set_index("group")
    changes = scores.drop(columns="all parts").sub(scores["all parts"], axis=0).groupby("group")
    print("Mean score:", scores.groupby("group").mean().T.to_string(float_format="%.3f"), sep="\n")
    print("Standard error of the change:", changes.sem().T.to_string(float_format="%.3f"), sep="\n")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
