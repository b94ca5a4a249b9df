"""Which parameters matter, from the trials' scores on the instances that they all ran."""

import io
import math
from collections.abc import Sequence

import numpy as np
import optuna
from matplotlib.figure import Figure

from driver._tuning.race import Trial, distributions_of, quiet_optuna
from driver._tuning.space import Range, Space

_FEWEST_TRIALS = 10
_PANELS_A_ROW = 3


def importances(space: Space, trials: Sequence[Trial]) -> dict[str, float]:
    """Each parameter's share by PED-ANOVA, largest first. All are 0 if no score differs; few trials give none."""
    if len(trials) < _FEWEST_TRIALS:
        return {}
    if len({trial.means[0] for trial in trials}) == 1:
        return dict.fromkeys(space.axes, 0.0)
    distributions = distributions_of(space)
    with quiet_optuna():
        study = optuna.create_study(direction="maximize")
        for trial in trials:
            study.add_trial(optuna.create_trial(params=trial.values, distributions=distributions, value=trial.means[0]))
        evaluator = optuna.importance.PedAnovaImportanceEvaluator()
        shares = optuna.importance.get_param_importances(study, evaluator=evaluator)
    return {name: float(share) for name, share in shares.items()}


def picture(space: Space, trials: Sequence[Trial], shares: dict[str, float], best: str) -> bytes:
    """A PNG with a bar for each parameter's share, and the trials' scores against each parameter."""
    names = list(shares or space.axes)
    count = len(names) + bool(shares)
    rows, columns = math.ceil(count / _PANELS_A_ROW), min(count, _PANELS_A_ROW)
    figure = Figure((3.4 * columns + 0.6, 2.7 * rows + 0.4), dpi=150, layout="constrained")
    panels = (figure.add_subplot(rows, columns, place + 1) for place in range(count))
    if shares:
        bars = next(panels)
        bars.barh(names[::-1], [shares[name] for name in names[::-1]])
        bars.set(xlim=(0, 1), xlabel="importance")
    scores = np.array([trial.means[0] for trial in trials])
    is_best = np.array([trial.algorithm.label == best for trial in trials])
    for name, panel in zip(names, panels, strict=True):
        axis, values = space.axes[name], [trial.values[name] for trial in trials]
        if isinstance(axis, Range):
            panel.set_xscale("log" if axis.is_logarithmic else "linear")
        else:
            values = [axis.index(value) for value in values]
            panel.set_xticks(range(len(axis)), axis, parse_math=False)
        panel.scatter(values, scores, s=12, alpha=0.6)
        panel.scatter(np.array(values)[is_best], scores[is_best], s=90, marker="*", color="C3")
        panel.set(xlabel=name, ylabel="score on the first instances")
    figure.suptitle(f"{space.start.family}: a dot for each trial, and a star for the best", size=9, parse_math=False)
    stream = io.BytesIO()
    figure.savefig(stream, format="png")
    return stream.getvalue()
