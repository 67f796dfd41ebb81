"""The one Benjamini-Hochberg and the one target-decoy q-value, each through a step that uses it."""

import numpy as np
import pytest
from scipy.stats import false_discovery_control
from steps import by, rows

from isoduck.warehouse.search.candidates import q_values


def test_benjamini_hochberg_agrees_with_scipy_within_each_family(empty):
    p = [0.01, 0.04, 0.04, 0.03, 0.5, 0.2]
    found = empty.sql(
        """with tests as (select unnest(?) as p_value, unnest(?) as comparison, unnest(range(8)) as place)
        select q_value from _steps.benjamini_hochberg(tests, comparison) order by place""",
        [[*p, None, 0.02], ["a"] * 7 + ["b"]],
    ).fetchall()
    assert [q for (q,) in found] == pytest.approx([*false_discovery_control(p), None, 0.02])


def test_a_value_as_large_as_the_limit_counts(empty):
    query = (
        "select count_at_least(*columns(*)) from (values ([2, 0, 9, null], [3, 1, 2, null, 2]), ([1], []), ([], [1]))"
    )
    assert empty.sql(query).fetchall() == [([3, 4, 0, None],), ([0],), ([],)]


def scored(step, scores, is_decoy, score_name="xcorr"):
    psms = [("r", score_name, score, decoy, False) for score, decoy in zip(scores, is_decoy, strict=True)]
    found = step(
        "score_q_values",
        read_matches=rows("run score_name", ("r", score_name)),
        competed_matches=rows("run score_name score is_decoy is_outscored", *psms),
    )
    return by(found, "score", "q_value")


def test_a_q_value_is_the_least_rate_of_any_cut_that_accepts_the_psm(step):
    found = scored(step, [9, 8, 7, 6, 5, 4, 4], [False, False, True, False, False, True, False])
    assert found == pytest.approx({9: 0, 8: 0, 7: 1 / 4, 6: 1 / 4, 5: 1 / 4, 4: 2 / 5})


def test_without_decoys_probabilities_count_the_wrong_psms(step):
    assert scored(step, [1, 0.9, 0.5], [False] * 3, "probability") == pytest.approx({1: 0, 0.9: 0.05, 0.5: 0.2})
    assert scored(step, [3, 2], [False] * 2) == {3: None, 2: None}


def test_the_search_gets_its_q_values_in_the_order_of_its_matches():
    scores, is_decoy = np.array([5, np.nan, 9, 7, 8]), np.array([False, True, False, True, False])
    assert q_values(scores, is_decoy) == pytest.approx([1 / 3, 2 / 3, 0, 1 / 3, 0])
    assert q_values(scores, is_decoy, extra_decoys=1) == pytest.approx([2 / 3, 1, 1 / 2, 2 / 3, 1 / 2])
    assert q_values(scores[:0], is_decoy[:0]).tolist() == []


def test_a_partner_counts_if_decoys_are_rarely_as_strong(step):
    """20 partners are absent for 19 decoys that are, so each decoy stands for one false partner."""
    partners = [("r", False, evidence) for evidence in [*range(10, 40), 3, *[0] * 20]]
    decoys = [("r", True, evidence) for evidence in [5, *[0] * 19]]
    [found] = step("partner_evidence", unidentified_partners=rows("run is_decoy evidence", *partners, *decoys))
    assert found["least_signal_to_noise"] == 10  # 1 of 30 passes 5%, and 2 of 31 does not
