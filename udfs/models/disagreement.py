"""How the changes of one protein's peptides differ, alike in all replicates."""

from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from isoduck.udfs.arrays import Column, Floats


class Disagreement(NamedTuple):
    """By question."""

    spread: Floats
    slope_spread: Floats
    wrong_share: Floats
    wrong_spread: Floats

    @classmethod
    def from_rows(cls, rows: list[dict[str, Any]], questions: list[int]) -> "Disagreement":
        by_question = {row["question"]: row for row in rows}
        return cls(
            *(np.array([by_question.get(one, {}).get(name) or 0.0 for one in questions]) for name in cls._fields)
        )


def learn_disagreement(levels: Column, design: Column, priors: Column, questions: Column, proteins: Column) -> Column:
    return pa.array([[dict(question=1, spread=0.0, slope_spread=0.0, wrong_share=0.0, wrong_spread=0.0)]] * len(levels))
