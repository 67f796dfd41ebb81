"""One peak, with one pair of bounds, for all transitions and channels of a precursor."""

from typing import Any

import numpy as np

from isoduck.udfs.arrays import Column, Floats, Lists, floats, struct_lists

FOOT = 0.02
VALLEY = 0.5
WINDOW = 90.0  # seconds around an expected time within which a peak is likely


def _smoothed(traces: Floats) -> Floats:
    for _ in range(2):
        framed = np.pad(traces, ((0, 0), (1, 1)), mode="edge")
        traces = (framed[:, :-2] + 2 * traces + framed[:, 2:]) / 4
    return traces


def common_bounds(times: Floats, traces: Floats, expected: float) -> tuple[int, int, int]:
    """The apex is where the transitions are high together, so that one with interference cannot decide."""
    smooth = _smoothed(traces)
    signal = np.maximum(smooth - np.quantile(smooth, 0.25, axis=1, keepdims=True), 0)
    floor = 0.01 * np.median(signal.max(axis=1)) + 1e-30
    together = np.exp(np.log(signal + floor).mean(axis=0)) - floor
    apex = int(np.argmax(together / (1 + np.nan_to_num((times - expected) / WINDOW) ** 4)))
    shape, ends = (signal / (signal[:, apex, None] + floor)).clip(max=1.5).T @ np.sqrt(signal[:, apex] + floor), []
    for side in (shape[apex::-1], shape[apex:]):
        lowest = np.minimum.accumulate(side)
        stops = np.flatnonzero(
            (side <= FOOT * side[0]) | ((lowest < VALLEY * side[0]) & (side > 1.5 * lowest + FOOT * side[0]))
        )
        ends.append(int(np.argmin(side[: stops[0] + 1])) if len(stops) else len(side) - 1)
    return apex - ends[0], apex, apex + ends[1]


def _given_bounds(times: Floats, traces: Floats, start: float, end: float) -> tuple[int, int, int]:
    first, last = (int(np.argmin(np.abs(times - time))) for time in (start, end))
    return first, first + int(np.argmax(_smoothed(traces).sum(axis=0)[first : last + 1])), last


def _integrate(times: Floats, traces: Floats, bounds: tuple[int, int, int]) -> dict[str, Floats]:
    first, apex, last = bounds
    width, inside = last - first + 1, slice(first, last + 1)
    beside = np.hstack([traces[:, max(first - 2 * width, 0) : first + 1], traces[:, last : last + 2 * width]])
    background = np.median(beside, axis=1, keepdims=True)
    noise = np.maximum(
        1.4826 * np.median(np.abs(beside - background), axis=1),
        0.3 * np.where(traces > 0, traces, np.inf).min(axis=1).clip(max=traces.max()),
    )
    steps, signal = np.gradient(times)[inside], traces[:, inside] - background
    unit = signal / np.maximum(np.linalg.norm(signal, axis=1, keepdims=True), 1e-30)
    typical, same = np.median(unit[signal.max(axis=1) >= np.median(signal.max(axis=1))], axis=0), np.ones(len(traces))
    return {
        "rt": times[apex] * same,
        "rt_start": times[first] * same,
        "rt_end": times[last] * same,
        "area": signal @ steps,
        "area_error": noise * np.linalg.norm(steps) * 1.2,  # with the error of the background itself
        "shape_correlation": unit @ typical / max(float(np.linalg.norm(typical)), 1e-30),
        "background": background[:, 0],
        "seconds": steps.sum() * same,
    }


def integrate_precursor(transitions: Column, expected_rt: Column, start: Column, end: Column) -> Column:
    return struct_lists(_precursors(transitions, floats(expected_rt), floats(start), floats(end)))


def integrate_transitions(transitions: Column, expected_rt: Column) -> Column:
    unset = np.full(len(expected_rt), np.nan)
    rows = _precursors(transitions, floats(expected_rt), unset, unset)
    return struct_lists([{name: row[name] for name in row if name not in ("background", "seconds")} for row in rows])


def _precursors(transitions: Column, expected: Floats, start: Floats, end: Floats) -> list[dict[str, Any]]:
    listed, rows = Lists.of(transitions).sorted_by("trace_id"), []
    time, height, numbers = (
        Lists.of(listed.field("times")),
        Lists.of(listed.field("intensities")),
        floats(listed.field("trace_id")),
    )
    x, y = floats(time.values), floats(height.values)
    for row, here in enumerate(map(listed.span, range(len(listed)))):
        spans = [time.span(i) for i in range(here.start, here.stop)]
        if not spans or min(len(x[span]) for span in spans) < 2:
            raise ValueError("a precursor needs a transition, and each transition two points")
        axis = np.unique(max((x[span] for span in spans), key=len))
        traces = np.array([np.interp(axis, x[span], y[span]) for span in spans])
        if start[row] <= end[row]:
            bounds = _given_bounds(axis, traces, start[row], end[row])
        else:
            bounds = common_bounds(axis, traces, expected[row])
        rows.append({"trace_id": numbers[here].astype(np.int32)} | _integrate(axis, traces, bounds))
    return rows
