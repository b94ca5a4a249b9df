"""The baseline of docs/tuning.md: random settings of `cde`, each run once on every training problem of CEC'2013.

python -m tests.tools.random_search SECONDS
"""

import sys

import numpy as np

import niching


def main(seconds):
    """It draws from the space that `niching tune cde` searches, on the same scales, until its runs cost so much."""
    rng, spent, scores = np.random.default_rng(0), 0.0, {}
    problems = [niching.cec2013(number, training=1) for number in range(1, 21)]
    while spent < seconds:
        population = round(10 ** rng.uniform(1, 4))
        label = f"cde:scale={rng.uniform(0, 2):.2f},crossover={rng.random():.2f},population={population}"
        results = [niching.run(label, problem, seed=1) for problem in problems]
        spent += sum(result.seconds for result in results)
        scores[label] = np.mean([result.score for result in results])
        best = max(scores, key=scores.get)
        print(f"{len(scores)} trials, {spent:.0f} s: {scores[best]:.3f} by {best}", flush=True)


if __name__ == "__main__":
    main(float(sys.argv[1]))
