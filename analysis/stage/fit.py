"""Fits a clinic's model to its assessments."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from statistics import median

import numpy as np

from analysis.errors import CanedockError
from analysis.stage.model import STAGES, Score, StageModel
from analysis.waist.result import Features

# With fewer, the component describes the difference between two people.
_FEWEST_PEOPLE = 3


@dataclass(frozen=True)
class Example:
    """One assessment."""

    person: str
    cycles: Sequence[Features]
    stage: int | None = None
    """As the therapist judged it, never an estimate."""
    healthy: bool = False


def fit_model(examples: Sequence[Example], basis: str, method: str = "default") -> StageModel:
    """The score from every example, and the tree from the stages that two people or more have.

    `basis` is that of the results the cycles come from. The `paper` method chooses C and σ by
    cycle-wise folds; the default chooses them by person-wise folds.
    """
    people = len({example.person for example in examples})
    if people < _FEWEST_PEOPLE:
        raise CanedockError(
            "A model needs assessments of at least {fewest} people, and there are {count}. "
            "Add more.",
            fewest=_FEWEST_PEOPLE,
            count=people,
        )
    model = StageModel(basis, people, len(examples), _fit_score(examples), None, None)
    holders = Counter(stage for _, stage in {(e.person, e.stage) for e in examples})
    stages = {stage for stage in STAGES if holders[stage] >= 2}
    if len(stages) < 2:
        return model
    try:
        from analysis.stage.machines import fit_tree
    except ImportError as error:
        raise CanedockError(
            "Fitting stages needs scikit-learn. In canedock's folder, run "
            "pip install '.[assessments]', or the installer with --assessments."
        ) from error
    staged = [(e.person, e.stage, e.cycles) for e in examples if e.stage in stages]
    tree, validation = fit_tree(staged, published=method == "paper")
    return replace(model, tree=tree, validation=validation)


def _fit_score(examples: Sequence[Example]) -> Score:
    values = np.abs([cycle for example in examples for cycle in example.cycles])
    means, deviations = values.mean(axis=0), values.std(axis=0)
    if deviations.min() < 1e-9:
        raise CanedockError("A feature is the same in every cycle. Add other people's assessments.")
    variances, components = np.linalg.eigh(np.corrcoef(values.T))
    # A component's sign is arbitrary. As in the paper, larger features score higher.
    weights = components[:, -1] * (1 if components[:, -1].sum() >= 0 else -1)
    score = Score(
        tuple(means.tolist()),
        tuple(deviations.tolist()),
        tuple(weights.tolist()),
        tuple((weights * np.sqrt(variances[-1])).tolist()),
        float(variances[-1] / variances.sum()),
        None,
    )
    healthy = [score.of(example.cycles) for example in examples if example.healthy]
    return replace(score, healthy=median(healthy) if healthy else None)
