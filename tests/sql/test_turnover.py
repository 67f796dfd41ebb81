"""Pulsed labelling, on tables with known half-lives."""

import numpy as np
import pytest
from simulated import column, one, table_file
from studies import SEQUENCES

from isoduck.reports import write_report
from isoduck.warehouse import IsoduckError

PROTEINS = 150
HALF_LIVES = np.append([0.02, 1e6], 20 * 2 ** np.random.default_rng(0).normal(0, 1.2, PROTEINS - 2))
HEADER = "Raw file\tModified sequence\tProteins\tCharge\tReverse\tIntensity L\tIntensity H"


def pulse(folder, samples, pool=1.0, doubling=np.inf, two_pools=()):
    """A sample is a condition, a time as written and in hours, and a factor on each half-life. Of a protein's four
    peptides one has two lysines. Half of each protein of `two_pools` is lost thirty times as fast."""
    rng, rows = np.random.default_rng(1), []
    for run, (_, _, hours, factors) in enumerate(samples):
        rates = np.log(2) * (1 / (HALF_LIVES * factors) + 1 / doubling) * 2 ** rng.normal(0, 0.08, PROTEINS)
        for p, rate in enumerate(rates):
            new = 1 - np.mean(np.exp(-rate * hours * np.array([1, 30 if p in two_pools else 1])))
            for i, lysines in enumerate([1, 1, 1, 2]):
                shares = np.array([1 - new + new * (1 - pool) ** lysines, new * pool**lysines])
                values = shares * 2 ** (rng.normal(22, 1) + rng.normal(0, 0.1, 2))
                sequence = SEQUENCES[4 * p + i] + "GK" * (lysines - 1)
                rows.append(
                    (f"r{run}", f"_{sequence}_", f"P{p:03}", 2, "", *np.where(values > 2**15, values.round(), 0))
                )
    design = [(f"r{run}", condition, written) for run, (condition, written, *_) in enumerate(samples)]
    return (
        table_file(folder / "evidence.txt", *rows, header=HEADER),
        table_file(folder / "design.tsv", *design, header="run\tcondition\ttime"),
    )


def fits(warehouse, condition):
    query = "select half_life, ci_low, ci_high from protein_turnover where condition = ? order by protein"
    return np.array(warehouse.sql(query, [condition]).fetchall(), float).T


TIMES = {"90 min": 1.5, "6": 6, "12,0 h": 12, "1 d": 24, "2 days": 48}


def test_half_lives_bounds_changes_and_proteins_with_two_pools(empty, tmp_path):
    factors, two_pools = np.where(np.arange(PROTEINS) % 10 == 5, 0.4, 1), [7, 17, 27]
    samples = [(name, *time, own) for name, own in (("wt", 1), ("ko", factors)) for time in TIMES.items()]
    table, design = pulse(tmp_path, samples, two_pools=two_pools)
    empty.quantify(table, design=design, pulse="heavy")
    value, low, high = np.delete(fits(empty, "wt"), two_pools, axis=1)
    truth = np.delete(HALF_LIVES, two_pools)
    assert 0.9 <= np.mean((low <= truth) & (truth <= high)) <= 0.995
    assert np.median(np.abs(np.log2(value / truth))) < 0.05
    query = "select status from protein_turnover where condition = 'wt' order by protein limit 2"
    assert column(empty, query) == ["upper_bound", "lower_bound"]
    flagged = column(empty, "select distinct protein from protein_turnover where not is_exponential order by 1")
    assert flagged == [f"P{p:03}" for p in two_pools]

    called = column(empty, "select protein[2:]::int from turnover_changes where q_value < 0.05")
    assert set(np.flatnonzero(factors < 1)) <= set(called)
    assert len(called) <= 15 + 3
    assert one(empty, "select median(log2_change) from turnover_changes where q_value < 0.05") == pytest.approx(
        -1.32, abs=0.1
    )
    assert one(empty, "select count(half_life) from peptide_turnover") > 0.95 * 8 * PROTEINS
    assert one(empty, "select max(abs(log2_offset)), count(q_value) from protein_ratios") == (0, 0)
    assert one(empty, "select min(incorporation) from label_recycling") == 1
    assert 'id="turnover"' in write_report(empty, tmp_path / "report", evidence=False).read_text("utf-8")


def test_one_time_point_with_recycling_and_cell_division(empty, tmp_path):
    table, design = pulse(tmp_path, [("wt", "8", 8, 1)], pool=0.7, doubling=30)
    empty.quantify(table, design=design, pulse="heavy", doubling_time="30 h")
    assert one(empty, "select incorporation from label_recycling") == pytest.approx(0.7, abs=0.04)
    value, low, high = fits(empty, "wt")
    assert np.nanmedian(np.log2(value / HALF_LIVES)[np.isfinite(high)]) == pytest.approx(0, abs=0.12)
    assert 0.88 < np.mean((low <= HALF_LIVES) & (high >= HALF_LIVES)) <= 0.995

    # One heavy lysine and two stand as 2 * 0.6 * 0.4 to 0.6 * 0.6.
    rows = [(f"{s}GK", *form) for s in SEQUENCES[:5] for form in (("Lys8", 48), ("2 Lys8", 36))]
    mixed = table_file(tmp_path / "mixed.txt", *rows, header="Sequence\tModifications\tIntensity r0")
    empty.quantify(mixed_labels=str(mixed))
    assert one(empty, "select incorporation from label_recycling") == 0.6


@pytest.mark.parametrize(
    ("written", "settings", "cause"),
    [
        ("soon", {}, 'Line 3 of the design: the time "soon"'),
        ("-2", {}, 'Line 3 of the design: the time "-2"'),
        ("", {}, 'Line 3 of the design: --pulse needs a time for "r1"'),
        ("4", {"pulse": "medium"}, "has the channels light, heavy"),
        ("4", {"design": None}, "needs the time of each run"),
        ("4", {"doubling_time": "fast"}, "--doubling-time cannot be"),
    ],
)
def test_what_does_not_give_times_is_refused(empty, tmp_path, written, settings, cause):
    table, design = pulse(tmp_path, [("wt", "2", 2, 1), ("wt", written, 4, 1)])
    with pytest.raises(IsoduckError, match=cause):
        empty.quantify(table, **{"design": design, "pulse": "heavy"} | settings)
