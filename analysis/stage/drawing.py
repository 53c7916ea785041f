"""Estimates, visits and a model's worth as HTML, without headings. Needs no numpy."""

from collections.abc import Sequence

from markupsafe import Markup

from analysis.report.charts.plot import Rule
from analysis.report.charts.slots import visit_chart
from analysis.report.document import table
from analysis.report.i18n import ENGLISH, Translator, phrase
from analysis.stage.model import NO_STAGES, STAGES, Estimate, StageModel
from analysis.stage.visits import SCORE, SIGNIFICANT, Comparison
from analysis.waist.drawing import LABELS

COMPARED = LABELS | {SCORE: phrase("Recovery score (lower is better)")}
_STRONG = Markup("<strong>{}</strong>")
_GUESSING = phrase(
    "On new people this model does no better than guessing. Do not rely on its stages."
)


def describe_estimate(estimate: Estimate, t: Translator = ENGLISH) -> str:
    if estimate.stage is None:
        stage = t(estimate.stage_reason or "")
    else:
        stage = t(
            "Estimated Brunnstrom stage: {stage}. This does not replace the therapist's.",
            stage=STAGES[estimate.stage],
        )
        stage = t.sentences(stage, "" if estimate.beats_guessing else t(_GUESSING))
    if estimate.recovery_score is None:
        return stage
    score = t.number(estimate.recovery_score, 2)
    return t.sentences(stage, t("Recovery score: {score} (lower is better).", score=score))


def draw_comparison(
    comparison: Comparison,
    labels: Sequence[str],
    model: StageModel | None = None,
    t: Translator = ENGLISH,
) -> Markup:
    """`labels` has an entry, such as the date, for each result given to `compare_visits`."""
    if comparison.reason:
        return Markup("<p>{}</p>").format(t(comparison.reason))
    names = [labels[visit] for visit in comparison.visits]
    rows = [
        [
            t(COMPARED[name]),
            *(t.number(value, 2) for value in change.values),
            t.number(change.p, 3) if change.p >= 0.001 else f"< {t.number(0.001, 3)}",
            _STRONG.format(t("differ")) if change.p < SIGNIFICANT else t("unclear"),
        ]
        for name, change in comparison.changes.items()
    ]
    headings = [t("Feature"), *names, "p", t("The visits")]
    explained = t(
        "Friedman's test sets the visits against the variation between cycles. They differ where p "
        "is under {level}, which a good or bad day can also cause.",
        level=t.number(SIGNIFICANT, 2),
    )
    drawn = table(t("The waist, visit against visit"), headings, rows)
    drawn += Markup('<p class="hint">{}</p>').format(explained)
    if SCORE not in comparison.changes:
        return drawn
    healthy = model.score.healthy if model else None
    rules = [] if healthy is None else [Rule(t("Healthy walkers"), healthy)]
    scores = zip(names, comparison.changes[SCORE].values, strict=True)
    return visit_chart(t(COMPARED[SCORE]), scores, "", rules=rules, t=t) + drawn


def model_facts(model: StageModel, t: Translator = ENGLISH) -> list[tuple[str, str]]:
    facts = [
        (t("People in the fit"), t.number(model.people)),
        (t("Assessments in the fit"), t.number(model.assessments)),
        (t("Variance that the score explains"), t.percent(model.score.variance_share)),
        (t("Score of healthy walkers"), t.number(model.score.healthy, 2)),
    ]
    if model.tree is None or model.validation is None:
        return facts
    checked = model.validation
    return [
        *facts,
        (t("Stages that it can give"), ", ".join(STAGES[stage] for stage in model.tree.stages)),
        (t("Cycles right, cycle-wise folds (optimistic)"), t.percent(checked.cycle_wise)),
        (t("Cycles right, person-wise folds"), t.percent(checked.person_wise)),
        (t("Walks right, person-wise folds (new patients)"), t.percent(checked.person_wise_walks)),
        (t("Walks right by guessing the commonest stage"), t.percent(checked.commonest_stage)),
    ]


def model_warning(model: StageModel, t: Translator = ENGLISH) -> str:
    """Empty if there is nothing to warn of."""
    if model.validation is None:
        return t(NO_STAGES)
    return "" if model.validation.beats_guessing else t(_GUESSING)


def draw_model(model: StageModel, t: Translator = ENGLISH) -> Markup:
    warning = model_warning(model, t)
    loadings = zip(LABELS.values(), model.score.loadings, strict=True)
    return (
        (Markup('<p class="notice warn">{}</p>').format(warning) if warning else Markup())
        + table(t("The model"), [t("Property"), t("Figure")], model_facts(model, t))
        + table(
            t("What the score is made of"),
            [t("Feature"), t("Correlation with the score")],
            [(t(label), t.number(loading, 2)) for label, loading in loadings],
        )
    )
