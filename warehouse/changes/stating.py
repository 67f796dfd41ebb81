"""Writing a change into the tables that hold the analysis, inside the caller's transaction."""

from duckdb import DuckDBPyConnection

from isoduck.warehouse.changes.change import Change
from isoduck.warehouse.errors import IsoduckError
from isoduck.warehouse.loading import removal, run_names, sources
from isoduck.warehouse.loading.intake import Intake
from isoduck.warehouse.study import curation
from isoduck.warehouse.study.analysis import Analysis
from isoduck.warehouse.study.design import store_design
from isoduck.warehouse.study.gene_sets import store_gene_sets
from isoduck.warehouse.study.labels import assign_label
from isoduck.warehouse.study.settings import store_settings


def state_change(intake: Intake, change: Change) -> None:
    """All but the labels and the design, which wait until it is known which files fit."""
    connection = intake.connection
    store_settings(connection, change.settings, change.start.settings if change.start else None)
    intake.add_others()
    intake.stop_if_fruitless()
    if change.start:
        _state_inputs(intake, change.start)
    _remove(intake, change)
    intake.reject_misplaced(run_names.rename_runs(connection, change.rename))
    intake.stop_if_fruitless()
    if change.start:
        _state_shared_ids(intake, change.start)
        _state_corrections(intake, change.start)
    run_names.share_identifications(connection, change.share_ids)
    if change.gene_sets is not None:
        store_gene_sets(connection, change.gene_sets, intake.notices)
    if change.correction:
        curation.add_curation(connection, change.correction)
    if change.undone is not None:
        curation.undo_curation(connection, change.undone)


def state_runs(intake: Intake, change: Change) -> None:
    """Take all runs into the study, each with its label and its place in the design."""
    connection = intake.connection
    intake.reject_psms_without_run()
    intake.stop_if_fruitless()
    if change.start:
        connection.execute("delete from experiments")
    own_labels = {
        source.name: label
        for source in sources.loaded_files(connection)
        if source.kind == "run" and source.source_id in intake.given
        if (label := intake.requests[source.source_id].label)
    }
    assign_label(connection, change.label, [] if change.start else intake.given, own_labels)
    if change.design is not None:
        store_design(connection, change.design, intake.notices)


def _remove(intake: Intake, change: Change) -> None:
    before = curation.curations_in_force(intake.connection) if change.removed else {}
    for name in change.removed:
        removal.remove(intake.connection, name)
    for number in sorted(before.keys() - curation.curations_in_force(intake.connection).keys()):
        intake.notices.append(f'Correction {number} is taken back with its run "{before[number].run}".')


def _refuse_to_drop(intake: Intake, what: list[str]) -> None:
    if what and not intake.replace:
        raise IsoduckError(
            f"{intake.database} holds what the analysis does not list: {'; '.join(what[:10])}.",
            "Add that to the analysis, or name a new warehouse, or add --replace to take it out.",
        )


def _state_inputs(intake: Intake, analysis: Analysis) -> None:
    connection, in_force = intake.connection, run_names.renames_in_force(intake.connection)
    files = sources.loaded_files(connection)
    unlisted = [file for file in files if file.source_id not in intake.given and analysis.inputs is not None]
    _refuse_to_drop(intake, [file.name for file in unlisted])
    for file in unlisted:
        removal.delete_source(connection, file.source_id)
    for file in (file for file in files if file.source_id in intake.given):
        request = intake.requests[file.source_id]
        if named := {*(request.rename or ()), *request.removed_runs}:
            _check_named(connection, file, named if not request.sha256 else named - set(file.removed_runs))
        if request.rename is not None and request.rename != in_force.get(file.source_id, {}):
            run_names.assign_runs(connection, file.source_id, request.rename)
        if set(request.removed_runs) - set(file.removed_runs):
            removal.leave_out_runs(connection, file.source_id, request.removed_runs)


def _check_named(connection: DuckDBPyConnection, file: sources.Source, runs: set[str]) -> None:
    if unknown := sorted(runs - (known := run_names.named_runs(connection, file.source_id))):
        raise IsoduckError(
            f'The analysis renames or removes the run "{unknown[0]}" of {file.name}, which has no PSMs of it.',
            f"It names: {', '.join(sorted(known)[:20]) or 'none'}.",
        )


def _state_shared_ids(intake: Intake, analysis: Analysis) -> None:
    intake.connection.execute("delete from loans")
    for identified_in, run in dict.fromkeys(analysis.share_ids):
        intake.connection.execute("insert into loans values (?, ?)", [run, identified_in])
        if not run_names.has_psms_to_share(intake.connection, identified_in, run):
            intake.notices.append(f'There are no PSMs of another run "{identified_in}" to share with "{run}".')


def _state_corrections(intake: Intake, analysis: Analysis) -> None:
    """Those in force stay, as far as they are the analysis's first ones."""
    in_force, wanted = curation.curations_in_force(intake.connection), list(analysis.corrections.values())
    _refuse_to_drop(intake, [f"correction {number}" for number, own in in_force.items() if own not in wanted])
    kept = 0
    for place, (number, own) in enumerate(in_force.items()):
        if kept == place and wanted[place : place + 1] == [own]:
            kept += 1
        else:
            curation.undo_curation(intake.connection, number)
    for correction in wanted[kept:]:
        curation.store_curation(intake.connection, correction)
