"""A dynamic-acceleration assessment as HTML. Needs no numpy."""

from markupsafe import Markup

from analysis.orientation.result import AXES, BACK, SHANKS, DynamicResult, SensorGait
from analysis.report.charts.curves import band_chart
from analysis.report.document import table
from analysis.report.i18n import ENGLISH, Translator, phrase

POSITION_NAMES = {
    "left_shank": phrase("Left shank"),
    "right_shank": phrase("Right shank"),
    "lower_back": phrase("Lower back"),
}
_SHANK_AXES = dict(zip(AXES, (phrase("forward"), phrase("outward"), phrase("upward")), strict=True))
_BACK_AXES = _SHANK_AXES | {"sideways": phrase("to the right")}
_GRID = Markup('<div class="grid thirds">{}</div>')
_HINT = Markup('<p class="hint">{}</p>')


def draw_dynamics(result: DynamicResult, t: Translator = ENGLISH) -> Markup:
    """The figures, left against right, and each sensor beside its low-passed signal."""
    notice = Markup('<p class="notice warn">{}: {}</p>')
    parts = [notice.format(t(POSITION_NAMES[at]), t(why)) for at, why in result.reasons.items()]
    shanks = {t(POSITION_NAMES[at]): result.sensors[at] for at in SHANKS if at in result.sensors}
    if shanks:
        parts += [_figures(shanks, t), _HINT.format(_explanation(t))]
    if len(shanks) == len(SHANKS):
        charts = (
            band_chart(
                t("Left and right shank, {axis}", axis=t(_SHANK_AXES[axis])),
                {name: (g.dynamic[axis].mean, g.dynamic[axis].sd) for name, g in shanks.items()},
                "m/s²",
                t=t,
            )
            for axis in AXES
        )
        parts.append(_GRID.format(Markup().join(charts)))
    parts += [_beside_low_passed(at, gait, t) for at, gait in result.sensors.items()]
    if result.back_cycles_from:
        leg = t(POSITION_NAMES[result.back_cycles_from])
        parts.append(_HINT.format(t("The back's gait cycles are those of: {leg}.", leg=leg)))
    return Markup().join(parts)


def _explanation(t: Translator) -> str:
    return t(
        "Circumduction is how far the shank's sensor swings outside the straight line from "
        "toe-off to contact. It is an estimate, unchecked on real legs, and grows the "
        "lower the sensor is worn."
    )


def _figures(shanks: dict[str, SensorGait], t: Translator) -> Markup:
    headings = [
        t("Sensor"),
        t("Circumduction (cm)"),
        t("Swing phase"),
        t("Stride time (s)"),
        t("Strides"),
    ]
    rows = (
        [
            name,
            f"{t.number(gait.circumduction_cm, 1)} ± {t.number(gait.circumduction_sd_cm, 1)}",
            t.percent(gait.swing_share),
            t.number(gait.cycle_s, 2),
            t.number(gait.cycle_count),
        ]
        for name, gait in shanks.items()
    )
    return table(t("The legs in swing"), headings, rows)


def _beside_low_passed(position: str, gait: SensorGait, t: Translator) -> Markup:
    names = _BACK_AXES if position == BACK else _SHANK_AXES
    signals = {t("Gravity removed"): gait.dynamic, t("Low-passed"): gait.low_passed}
    charts = (
        band_chart(
            t("{sensor}, {axis}", sensor=t(POSITION_NAMES[position]), axis=t(names[axis])),
            {name: (bands[axis].mean, bands[axis].sd) for name, bands in signals.items()},
            "m/s²",
            t=t,
        )
        for axis in AXES
    )
    return _GRID.format(Markup().join(charts))
