"""Whether the design can answer what is asked of it."""

import json
from itertools import combinations, permutations

from duckdb import DuckDBPyConnection

from isoduck.udfs.models.contrasts import weights_of
from isoduck.udfs.models.design import SAMPLE, Design, design_of
from isoduck.warehouse.errors import IsoduckError
from isoduck.warehouse.storage.catalog import relations
from isoduck.warehouse.storage.database import first_row
from isoduck.warehouse.storage.definitions import from_loaded_tables
from isoduck.warehouse.storage.sql_files import constants

_GAPS = """
    select line from design
    where covariates[$name] is null and not (is_reference or is_standard(condition) or is_unused(condition))
    order by line"""
_ODD_ONES = """
    select line, covariates[$name] as cell from design where cell is not null
    qualify try_cast(replace(cell, ',', '.') as double) is null
        and 2 * count(try_cast(replace(cell, ',', '.') as double)) over () > count(*) over ()
    order by line"""


def check_model(connection: DuckDBPyConnection) -> list[str]:
    """Refuses what cannot be estimated at all, and returns notices for the rest."""
    [(covariates, contrasts)] = connection.sql("select setting('covariate'), setting('contrast')").fetchall()
    query = from_loaded_tables(relations()["model_design"])
    if not (row := first_row(connection, query)):
        return []
    for name in covariates.split(",") if covariates else []:
        _check_covariate(connection, name)
    design = design_of(row[0])
    asked = [_check_contrast(design, name, expression) for name, expression in json.loads(contrasts or "{}").items()]
    return (
        _check_doses(design, set().union(*asked))
        + _check_confounding(design)
        + _check_pairs(connection, design.conditions)
    )


def _check_pairs(connection: DuckDBPyConnection, conditions: list[str]) -> list[str]:
    [(stored,)] = connection.sql("select setting('compare')").fetchall()
    named = json.loads(stored or "[]")
    if unknown := sorted(set(named) - {"all", *(f"{a}:{b}" for a, b in permutations(conditions, 2))}):
        raise IsoduckError(
            f"--compare {unknown[0]} does not name two conditions of the design.",
            f"They are {', '.join(conditions)}. --compare none clears the pairs that were given before.",
        )
    if named or len(conditions) <= int(constants()["most_conditions_for_all_pairs"].value):
        return []
    return [
        f"Of the {len(conditions)} conditions, each is compared with the first, {conditions[0]}. "
        f"For another pair give --compare {conditions[2]}:{conditions[1]}, or --compare all."
    ]


def _check_covariate(connection: DuckDBPyConnection, name: str) -> None:
    [(known,)] = connection.sql(
        "select list_sort(list_distinct(flatten(list(map_keys(covariates))))) from design"
    ).fetchall()
    if name not in (known or []):
        offered = f"Its further columns: {', '.join(known)}." if known else "Add it, and give --design again."
        raise IsoduckError(
            f'--covariate {name}: the design has no further column "{name}".',
            f"{offered} The columns subject and batch count without the flag, and --covariate none clears it.",
        )
    if gap := first_row(connection, _GAPS, {"name": name}):
        raise IsoduckError(f"Line {gap[0]} of the design has no {name}.", "Fill it in, or give --covariate none.")
    if odd := first_row(connection, _ODD_ONES, {"name": name}):
        raise IsoduckError(
            f'Line {odd[0]} of the design has the {name} "{odd[1]}", where most lines have a number.',
            "Correct it, or if these are groups, start them all with a letter.",
        )


def _culprits(design: Design, weights: dict[str, float]) -> list[str]:
    """The columns that stand in for the conditions: each alone, or else together. None if no experiment links them."""
    needed = ["condition", "mixture", *weights.keys() & design.slopes.keys()]
    others = [name for name, columns in design.fixed.items() if name not in needed and columns.std(axis=0).any()]
    if not design.can_estimate(weights, needed):
        return []
    return [name for name in others if not design.can_estimate(weights, [*needed, name])] or others


def _confounded(culprits: list[str]) -> str:
    return f"the column condition is confounded with {' and '.join(culprits)}"


def _check_contrast(design: Design, name: str, expression: str) -> set[str]:
    """Returns the terms that it uses."""
    remedy = "Give it again under that name, or clear all contrasts with --contrast none."
    try:
        weights = weights_of(expression, design.terms)
    except ValueError as error:
        known = ", ".join(design.terms) + "; and a column of numbers, once --covariate names it"
        raise IsoduckError(f"The contrast {name} = {expression}: {error}.", f"It may use {known}. {remedy}") from None
    if design.can_estimate(weights):
        return set(weights)
    if abs(sum(weights.get(condition, 0) for condition in design.conditions)) > 1e-9:
        cause = "the weights of its conditions do not add up to 0"
    elif culprits := _culprits(design, weights):
        cause = _confounded(culprits)
    else:
        cause = "by the columns experiment and condition, no mixture or reference links its conditions"
    raise IsoduckError(f"The contrast {name} = {expression} cannot be estimated: {cause}.", remedy)


def _check_doses(design: Design, asked: set[str]) -> list[str]:
    """A covariate that the condition fixes cannot be adjusted for, so it must be meant as a slope."""
    notices = []
    for name in sorted(design.doses.keys() - asked):
        remedy = f'To test its slope over the conditions, give --contrast "trend={name}".'
        if len(design.doses[name]) < 3:
            raise IsoduckError(
                f"In the design, {_confounded([name])}.",
                "No test can tell the two apart. If you are sure it has no effect, take that --covariate out. "
                + remedy,
            )
        notices.append(f"In the design, each condition has one {name}, so nothing is adjusted for it. {remedy}")
    return notices


def _check_confounding(design: Design) -> list[str]:
    pairs = [{later: 1.0, earlier: -1.0} for earlier, later in combinations(design.compared, 2)]
    lost = [(pair, _culprits(design, pair)) for pair in pairs if not design.can_estimate(pair)]
    causes = [
        f"{' against '.join(pair)} cannot be estimated: {_confounded(culprits)}" for pair, culprits in lost if culprits
    ]
    if causes and len(lost) == len(pairs):
        raise IsoduckError(
            f"In the design, {causes[0]}.",
            "No test can tell the two apart. If you are sure it has no effect, take that column or --covariate out.",
        )
    is_replicated = len(set(design.column("sample"))) > len(design.conditions)
    if is_replicated and SAMPLE not in design.random and len(design.fixed) > 3:
        causes.append("the covariates leave no replicates to tell the variance from")
    return [f"In the design, {cause}." for cause in causes]
