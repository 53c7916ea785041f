import json
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import chi2, friedmanchisquare
from sklearn.decomposition import PCA
from sklearn.svm import SVC

from analysis.errors import CanedockError
from analysis.stage import model as models
from analysis.stage.drawing import describe_estimate, draw_comparison, model_warning
from analysis.stage.fit import Example, fit_model
from analysis.stage.model import StageModel, estimate
from analysis.stage.visits import SCORE, TOO_FEW_VISITS, compare_visits, friedman
from analysis.waist.result import Features, SteadyWalk, WaistResult

BASIS = "default, with gyroscope"
SIZES = np.array([0.5, 0.1, 0.1, 0.1, 2])


def cycles(severity, seed=0):
    """Made-up features that grow with `severity`; odd seeds limp on the other side."""
    values = SIZES * (severity + np.random.default_rng(seed).normal(0, 0.1, (10, 5)))
    values[:, :4] *= (-1) ** seed
    return tuple(Features(*row) for row in values.tolist())


def result(severity, seed=0):
    steady = SteadyWalk(0, 11, cycles(severity, seed), (0, 1), (0, 1), (0.1, 0.5, 0.6))
    return WaistResult("default", "sensor", True, 40, 20, steady, None)


STAGED = [Example(f"p{n}", cycles(5 - n % 4, n), 3 + n % 4) for n in range(8)]
CLINIC = [*STAGED, Example("well", cycles(1), healthy=True)]


@pytest.fixture(scope="module")
def model():
    return fit_model(CLINIC, BASIS)


@pytest.mark.parametrize("stage", [3, 4, 5, 6])
@pytest.mark.parametrize("seed", [20, 21])
def test_estimates_a_new_persons_stage_whichever_side_limps(model, stage, seed):
    document = estimate(model, result(8 - stage, seed)).to_json()
    assert (document["stage"]["value"], document["stage"]["estimated"]) == (stage, True)


def test_the_stored_machine_decides_as_scikit_learn_does(model):
    tree = StageModel.from_json(json.loads(json.dumps(model.to_json()))).tree
    points = [tree.scaled(cycle) for example in STAGED for cycle in example.cycles]
    third = [example.stage == 3 for example in STAGED for _ in example.cycles]
    svm = SVC(C=tree.c, gamma=0.5 / tree.sigma**2).fit(points, third)
    decisions = [tree.machines[0].decision(point, tree.sigma) for point in points]
    assert decisions == pytest.approx(svm.decision_function(points))


def test_the_score_is_the_first_component_and_falls_towards_health(model):
    every = [cycle for example in CLINIC for cycle in example.cycles]
    values = np.abs(every)
    pca = PCA(1)
    expected = pca.fit_transform((values - values.mean(axis=0)) / values.std(axis=0))[:, 0]
    assert np.abs([model.score.of_cycle(cycle) for cycle in every]) == pytest.approx(abs(expected))
    assert model.score.variance_share == pytest.approx(pca.explained_variance_ratio_[0])
    assert model.score.healthy < model.score.of(cycles(2)) < model.score.of(cycles(4))


def test_person_wise_folds_expose_stages_that_mean_nothing(model):
    alternating = [Example(f"p{n}", cycles(n + 1, n), 4 + n % 2) for n in range(6)]
    memorised = fit_model(alternating, BASIS, "paper")
    assert memorised.validation.cycle_wise > 0.9
    assert memorised.validation.person_wise < 0.5
    assert "no better than guessing" in model_warning(memorised)
    doubtful = estimate(memorised, result(3))
    assert doubtful.to_json()["stage"]["beats_guessing"] is False
    assert "no better than guessing" in describe_estimate(doubtful)
    assert (model.validation.person_wise_walks, model_warning(model)) == (1, "")


def test_a_score_needs_neither_stages_nor_scikit_learn(monkeypatch):
    monkeypatch.setitem(sys.modules, "sklearn.svm", None)
    monkeypatch.delitem(sys.modules, "analysis.stage.machines", raising=False)
    scored = estimate(fit_model([replace(e, stage=None) for e in CLINIC], BASIS), result(5))
    assert (scored.stage, scored.stage_reason) == (None, models.NO_STAGES)
    assert scored.recovery_score > 1
    with pytest.raises(CanedockError, match=r"pip install '\.\[assessments"):
        fit_model(CLINIC, BASIS)


def test_too_few_people_are_refused():
    with pytest.raises(CanedockError, match="at least 3 people, and there are 2"):
        fit_model(STAGED[:2] * 3, BASIS)


def test_an_absent_stage_says_why(model):
    assert estimate(None, result(3)).stage_reason == models.NO_MODEL
    assert estimate(model, replace(result(3), steady=None)).stage_reason == models.NO_FEATURES
    assert estimate(model, replace(result(3), gyroscope=False)).stage_reason == models.OTHER_BASIS
    assert estimate(model, result(12)).stage_reason == models.OUT_OF_RANGE


@pytest.mark.parametrize(
    "damage", [{"sigma": 0}, {"spans": [1]}, {"last_stage": 9}, {"lows": None}]
)
def test_a_damaged_model_is_refused(model, damage):
    document = model.to_json()
    document["tree"] |= damage
    with pytest.raises(CanedockError, match="not a stage model"):
        StageModel.from_json(document)


@pytest.mark.parametrize("visits", [3, 4, 5, 8])
def test_friedman_agrees_with_scipy_despite_ties(visits):
    values = np.random.default_rng(visits).integers(0, 6, (visits, 10)).tolist()
    assert friedman(values) == pytest.approx(tuple(friedmanchisquare(*values)))


def test_friedman_takes_two_visits_and_equal_ones():
    assert friedman([[1] * 10, [2] * 10]) == pytest.approx((10, chi2.sf(10, 1)))
    assert friedman([[1, 2], [1, 2]]) == (0, 1)


def test_only_comparable_visits_are_compared(model):
    odd = [replace(result(3), steady=None), replace(result(3), method="paper")]
    comparison = compare_visits([result(4), *odd, result(3, 1)], model)
    assert comparison.visits == (0, 3)
    assert comparison.changes[SCORE].p < 0.01
    html = draw_comparison(comparison, ["May", "June", "July", "<August>"], model)
    assert "&lt;August&gt;" in html and "June" not in html
    assert compare_visits([result(4), *odd]).reason == TOO_FEW_VISITS
    assert compare_visits([result(3), result(3, 1)]).changes["ha_cm"].p > 0.05


def test_applying_and_drawing_need_no_numpy():
    code = "import sys, analysis.stage.drawing; sys.exit('numpy' in sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)
