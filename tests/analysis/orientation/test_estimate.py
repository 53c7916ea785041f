import sys
from dataclasses import replace

import numpy as np
import pytest

from analysis.errors import CanedockError
from analysis.orientation import ekf, estimate
from analysis.orientation.estimate import dynamic_acceleration, estimate_orientation
from analysis.orientation.quaternions import from_euler, inverse, rotate, up_in_sensor
from analysis.recording import Recording
from benchmarks.accuracy.orientation import errors_deg, optical_recordings
from tests.analysis.orientation.legs import FIELD_UT, sensed

TIME_S = np.arange(3000) / 100
MOVING_S = (TIME_S - 2).clip(0)
# Head over heels, through 90° of pitch again and again.
TUMBLING = from_euler(np.c_[1 + 0.3 * MOVING_S, 0.9 * MOVING_S, np.sin(MOVING_S)])
both_methods = pytest.mark.parametrize("method", ["vqf", "ekf"])


def apart_deg(first, second):
    return np.degrees(2 * np.arccos(np.abs((first * second).sum(axis=1)).clip(max=1))).max()


@both_methods
def test_a_tumbling_sensor_is_followed_in_east_north_up(method):
    recording = sensed(TIME_S, TUMBLING)
    quaternions = estimate_orientation(recording, method)
    assert apart_deg(quaternions, TUMBLING) < 1
    assert np.abs(dynamic_acceleration(recording.acc_mps2, quaternions)).max() < 0.1


@both_methods
def test_lost_samples_and_a_long_pause_without_a_magnetometer(method):
    kept = (np.random.default_rng(0).random(3000) > 0.1) & (np.abs(TIME_S - 15) > 1)
    whole = sensed(TIME_S, TUMBLING)
    time_s = (TIME_S + 86400 * (TIME_S > 15))[kept]
    quaternions = estimate_orientation(
        Recording(time_s, whole.acc_mps2[kept], whole.gyr_dps[kept]), method
    )
    errors = np.linalg.norm(up_in_sensor(quaternions) - up_in_sensor(TUMBLING[kept]), axis=1)
    assert np.degrees(np.median(errors)) < 1


@both_methods
@pytest.mark.parametrize("count", [0, 1, 2])
@pytest.mark.parametrize("up", [*np.eye(3), *-np.eye(3)], ids=str)
def test_a_still_sensor_any_way_up(method, count, up):
    still = Recording(TIME_S[:count], np.tile(9.8 * up, (count, 1)), np.zeros((count, 3)))
    found = up_in_sensor(estimate_orientation(still, method))
    np.testing.assert_allclose(found, np.tile(up, (count, 1)), atol=1e-3)


@both_methods
def test_the_heading_carries_on_from_piece_to_piece(method, monkeypatch):
    recording = replace(sensed(TIME_S, TUMBLING), mag_ut=None)
    whole = estimate_orientation(recording, method)
    monkeypatch.setattr(estimate, "PIECE_SAMPLES", 700)
    monkeypatch.setattr(estimate, "_SETTLING_S", 6.0)
    assert apart_deg(estimate_orientation(recording, method), whole) < 2


def test_the_written_out_filter_equals_the_papers_matrices():
    def rates(state, turn):
        _, pitch, roll = state
        about_yaw = (np.sin(roll) * turn[1] + np.cos(roll) * turn[2]) / np.cos(pitch)
        about_pitch = np.cos(roll) * turn[1] - np.sin(roll) * turn[2]
        return np.array([about_yaw, about_pitch, turn[0] + about_yaw * np.sin(pitch)])

    def observed(state):
        return np.r_[state[0], up_in_sensor(from_euler(state))]

    def jacobian(function, state):
        return (
            np.column_stack([function(state + d) - function(state - d) for d in 1e-6 * np.eye(3)])
            / 2e-6
        )

    random, state, covariance = (
        np.random.default_rng(1),
        np.array([0.5, 0.3, -0.4]),
        0.01 * np.eye(3),
    )
    pose = inverse(from_euler(state))
    samples = np.r_[0, 0, 0, rotate(pose, np.eye(3)[2]), rotate(pose, FIELD_UT)] + random.normal(
        0, 0.03, (40, 9)
    )
    track, _ = ekf.follow(samples.tolist(), tuple(state), (0.01, 0, 0, 0.01, 0, 0.01), 0.01)
    noise = np.diag([ekf.HEADING_NOISE, *[ekf.TILT_NOISE] * 3]) / 0.01
    for (turn, acc, mag), found in zip(samples.reshape(-1, 3, 3), track, strict=True):
        middle = state + rates(state, turn) / 2
        f = np.eye(3) + jacobian(lambda x, turn=turn: rates(x, turn), middle)
        state = state + rates(middle, turn)
        covariance = f @ covariance @ f.T + ekf.PROCESS_NOISE * 0.01 * np.eye(3)
        h = jacobian(observed, state)
        gain = covariance @ h.T @ np.linalg.inv(h @ covariance @ h.T + noise)
        level = rotate(from_euler(state * [0, 1, 1]), mag)
        state = state + gain @ (np.r_[np.arctan2(level[0], level[1]), acc] - observed(state))
        covariance = (np.eye(3) - gain @ h) @ covariance
        np.testing.assert_allclose(found, state, atol=1e-7)


def test_what_is_missing_is_named(monkeypatch):
    recording = sensed(TIME_S, TUMBLING)
    with pytest.raises(CanedockError, match="needs a gyroscope"):
        estimate_orientation(replace(recording, gyr_dps=None))
    monkeypatch.setitem(sys.modules, "vqf", None)
    with pytest.raises(CanedockError, match=r"\.\[assessments\]"):
        estimate_orientation(recording)


def test_the_targets_hold_against_optical_capture(recordings):
    trials = optical_recordings()
    for method, most_deg in (("vqf", 0.65), ("ekf", 2.4)):
        assert np.mean([errors_deg(trial, method)[0] for trial in trials]) < most_deg
