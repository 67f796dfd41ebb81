"""Whatever commands led to an analysis, its results are those of a new warehouse that is given it at once.

The test keeps its own account of what is in force. For a long run, set ISODUCK_SEQUENCES and ISODUCK_SEED.
"""

import hashlib
import os
import shutil
import tempfile
import tomllib
from collections import Counter
from copy import deepcopy
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pytest
import tomli_w
from comparing import differences, results_of
from hypothesis import HealthCheck, Phase, note, seed, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, precondition, rule, run_state_machine_as_test
from simulated import Study, column, contents, one, table_file
from studies import SEQUENCES

from isoduck.warehouse import BadFilesError, Curation, IsoduckError, Warehouse

RUN, PSMS, FURTHER_PSMS, SILAC = "r.mzML", "r.pep.xml", "further.tsv", "silac-k8r10"
# By file, the runs of each of its two states. The second two.txt repeats a run of one.txt.
RUNS_IN = {
    "one.txt": [["c1", "t1", "c2"], ["t1", "c2", "c1"]],
    "two.txt": [["t2", "c3"], ["t2", "c3", "c2"]],
    PSMS: [["r"], ["r"]],
    FURTHER_PSMS: [["x"], ["x"]],
}
FILES = [*RUNS_IN, RUN, "a.fasta", "b.fasta"]
SETTINGS = [
    ("normalize", "median"), ("normalize", "none"), ("normalize", "P0,P1"), ("normalize", "ONLY_IN_B"),
    ("fdr", 0.01), ("fdr", 0.2), ("min_change", 0.0), ("min_change", 0.3), ("covariate", "age"), ("covariate", "none"),
    ("contrast", "gain=treated - control"), ("contrast", "none"), ("contaminant_pattern", "P2"), ("detector", "linear"),
]  # fmt: skip
REFUSED = [
    lambda study, folder: study.quantify(fdr=5),
    lambda study, folder: study.quantify(folder / "nowhere.txt", fdr=0.5),
    lambda study, folder: study.quantify(normalize="NO_PROTEIN", min_change=1),
    lambda study, folder: study.quantify(design=table_file(folder / "d.tsv", ("q", "a"), header="run\tcondition")),
    lambda study, folder: study.load(table_file(folder / "bad.tsv", ("r", 1, "two", "PEK", "P", 1))),
    lambda study, folder: study.remove("c1", "nowhere"),
    lambda study, folder: study.undo(99),
]


def write_inputs(folder):
    """Two states of each file, as bytes."""
    states = {name: [] for name in FILES}
    for state in range(2):
        study = Study(folder / str(state), proteins=2, seconds=60, noise_peaks=3)
        study.seed += state
        study.add_run("r")
        rng, header = np.random.default_rng(state), "Raw file\tModified sequence\tProteins\tCharge\tReverse\tIntensity"
        for name in ("one.txt", "two.txt"):
            rows = [
                (
                    run,
                    f"_{SEQUENCES[ion]}_",
                    f"P{ion // 2}",
                    2,
                    "",
                    round(2 ** rng.normal(20 + ion % 3 + (ion < 2 and "t" in run), 0.2)),
                )
                for run in RUNS_IN[name][state]
                for ion in range(12)
                if rng.random() < 0.9
            ]
            table_file(study.inputs / name, *rows, header=header)
        with Warehouse(study.database) as warehouse:
            warehouse.load(study.inputs / PSMS)
            known = warehouse.sql(
                "select 'x', rt, charge, peptide, proteins[1], 9 from matches order by all"
            ).fetchall()
        table_file(study.inputs / FURTHER_PSMS, *known[state::3], header="run\trt\tcharge\tpeptide\tprotein\tscore")
        chains = "".join(f">P{i} GN=G{i}_{state}\n{SEQUENCES[2 * i]}{SEQUENCES[2 * i + 1]}\n" for i in range(6))
        (study.inputs / "a.fasta").write_text(chains + (study.inputs / "proteins.fasta").read_text())
        (study.inputs / "b.fasta").write_text(f">ONLY_IN_B\n{''.join(SEQUENCES[state : state + 3])}\n>P5 other\nMK\n")
        for name in FILES:
            states[name].append((study.inputs / name).read_bytes())
    return states


@dataclass
class InForce:
    files: dict = field(default_factory=dict)  # the state of each
    removed: dict = field(default_factory=dict)  # runs, by file
    peaks: str | None = None
    is_renamed: bool = False  # whether the run x of FURTHER_PSMS is r
    shares_ids: bool = False
    label: str | None = None
    design: list = field(default_factory=list)
    settings: dict = field(default_factory=dict)
    has_gene_sets: bool = False
    corrections: dict = field(default_factory=dict)
    is_computed: bool = False

    def runs_of(self, name):
        named = RUNS_IN[name][self.files[name]] if name in RUNS_IN else ["r"] * (name == RUN)
        return [
            "r" if run == "x" and self.is_renamed else run for run in named if run not in self.removed.get(name, ())
        ]

    def runs(self):
        return sorted({run for name in self.files for run in self.runs_of(name)})

    def take_in(self, name, state):
        self.files[name] = state
        self.removed.pop(name, None)

    def take_out(self, name):
        del self.files[name]
        self.removed.pop(name, None)
        self.is_renamed &= name != FURTHER_PSMS
        self.label = None if name == RUN else self.label

    def remove_run(self, run):
        for name in [name for name in self.files if run in self.runs_of(name)]:
            if self.runs_of(name) == [run]:
                self.take_out(name)
            else:
                self.removed[name] = [*self.removed.get(name, ()), run]
        self.shares_ids &= run not in "rx"
        self.corrections = {number: own for number, own in self.corrections.items() if own.run != run}

    def as_analysis(self, states):
        inputs = [
            {"path": name, "sha256": hashlib.sha256(states[name][state]).hexdigest()}
            | {"removed_runs": self.removed.get(name, [])}
            | ({"peaks": self.peaks} if name == RUN and self.peaks else {})
            | ({"rename": {"x": "r"}} if name == FURTHER_PSMS and self.is_renamed else {})
            for name, state in reversed(self.files.items())  # not in the order in which they came
        ]
        return ({"label": self.label} if self.label else {}) | {
            "inputs": inputs,
            "share_ids": [{"identified_in": "x", "run": "r"}] * self.shares_ids,
            "design": [{**row, "covariates": {"age": age}} for row, age in self.design],
            "settings": self.settings,
            "gene_sets": [{"name": "set", "description": "all", "members": "P0,P1,P2,P3,P4"}] * self.has_gene_sets,
            "corrections": [own.given() for own in self.corrections.values()],
        }


def exported(warehouse, path):
    warehouse.export("analysis", path)
    analysis = tomllib.loads(path.read_text("utf-8"))
    return analysis | {"inputs": [entry | {"path": Path(entry["path"]).name} for entry in analysis.get("inputs", [])]}


class Routes(RuleBasedStateMachine):
    def __init__(self, states, shared, tally):
        """`shared` keeps what several sequences need: their beginnings, and new warehouses' results."""
        super().__init__()
        self.states, self.shared, self.tally = states, shared, tally
        self.scratch = Path(tempfile.mkdtemp())
        self.folder, self.moves, self.is_apart, self.study = self.scratch / "study", 0, False, None

    def open(self, path):
        self.study = Warehouse(path, threads=1)

    @initialize(beginning=st.sampled_from(["tables", "tables", "tables", "nothing", "run", "both"]))
    def begin(self, beginning):
        """The first commands are the same in many sequences, and are carried out once."""
        self.folder.mkdir()
        if beginning not in self.shared:
            self.now = InForce()
            self.open(self.folder / "s.duckdb")
            if beginning in ("tables", "both"):
                self.give(["one.txt", "two.txt", "a.fasta"], 0, "quantify", False, None)
            if beginning in ("run", "both"):
                self.give([RUN, PSMS], 0, "quantify", False, None)
            if beginning != "nothing":
                self.design(False, False)
            self.study.close()
            self.shared[beginning] = shutil.copytree(self.folder, self.shared["folder"] / beginning), self.now
        kept, now = self.shared[beginning]
        shutil.copytree(kept, self.folder, dirs_exist_ok=True)
        self.now = deepcopy(now)
        self.open(self.folder / "s.duckdb")

    def quantify(self, *paths, label=None, **arguments):
        label = label or (
            SILAC if not self.now.label and (RUN in self.now.files or self.folder / RUN in paths) else None
        )
        failure = None
        try:
            self.study.quantify(*paths, label=label, **arguments)
        except BadFilesError as error:
            failure = error
        self.now.is_computed = True
        self.now.label = (label or self.now.label) if column(self.study, "select run from runs") else None
        if failure:
            raise failure

    def is_accepted(self, command, *arguments, **options):
        try:
            command(*arguments, **options)
        except IsoduckError:
            self.tally[f"refused: {command.__name__}"] += 1
            return False
        self.tally[f"accepted: {command.__name__}"] += 1
        return True

    @rule(
        names=st.sampled_from([*([name] for name in FILES), ["one.txt"], ["two.txt", "one.txt"], [RUN, PSMS]]),
        state=st.integers(0, 1),
        command=st.sampled_from(["quantify", "load"]),
        replace=st.booleans(),
        peaks=st.sampled_from([None, "centroid"]),
    )
    def give(self, names, state, command, replace, peaks):
        now, replace = self.now, replace or self.is_apart  # then a changed file is known only by its name
        for name in names:
            (self.folder / name).write_bytes(self.states[name][state])
        is_run_read = RUN in names and (RUN not in now.files or replace)  # it stays, even if the rest is refused
        if is_run_read:
            now.is_computed &= (now.files.get(RUN), now.peaks) == (state, peaks)
            now.files[RUN], now.peaks = state, peaks
        try:
            paths = [self.folder / name for name in names]
            (self.quantify if command == "quantify" else self.study.load)(*paths, replace=replace, peaks=peaks)
            kept = names
        except BadFilesError as error:
            kept = [path.name for path in error.outcome.loaded]
        except IsoduckError:
            kept = []
        self.tally[f"{'accepted' if kept else 'refused'}: {command} with files"] += 1
        for name in kept:
            now.take_in(name, state)
        now.is_computed &= command == "quantify" or not kept

    @precondition(lambda self: self.now.files)
    @rule(data=st.data())
    def remove(self, data):
        name = data.draw(st.sampled_from([*self.now.runs(), *(name for name in self.now.files if name != RUN)]))
        if self.is_accepted(self.study.remove, name):
            (self.now.take_out if name in self.now.files else self.now.remove_run)(name)

    @rule(what=st.sampled_from(["folder", "warehouse"]))
    def move(self, what):
        self.study.close()
        self.moves += 1
        path, new = self.study.path, self.scratch / f"moved {self.moves}"
        if what == "warehouse":
            new.mkdir()
            path, self.is_apart = path.rename(new / path.name), True
        else:
            path = new / path.name if path.parent == self.folder else path
            self.folder = self.folder.rename(new)
        self.open(path)

    @precondition(lambda self: self.now.runs())
    @rule(is_reversed=st.booleans(), is_dropped=st.sampled_from([False, False, False, True]))
    def design(self, is_reversed, is_dropped):
        cells = [(run, "light", "treated" if "t" in run else "control") for run in self.now.runs() if run not in "rx"]
        cells += [("r", "light", "control"), ("r", "heavy", "treated")] * (RUN in self.now.files)
        rows = [(*own, 30 + 7 * place**2 % 11) for place, own in enumerate(cells[::-1] if is_reversed else cells)]
        path = table_file(self.folder / "design.tsv", *rows, header="run\tchannel\tcondition\tage")
        if self.is_accepted(self.quantify, design="none" if is_dropped else path):
            keys = ("run", "channel", "condition")
            self.now.design = [] if is_dropped else [(dict(zip(keys, row, strict=False)), row[3]) for row in rows]

    @precondition(lambda self: RUN in self.now.files)
    @rule(label=st.sampled_from([SILAC, "K+8.0142,R+10.0083", "none"]))
    def label(self, label):
        self.is_accepted(self.quantify, label=label)

    @precondition(lambda self: FURTHER_PSMS in self.now.files)
    @rule(is_shared=st.booleans())
    def use_further_psms(self, is_shared):
        if is_shared and self.is_accepted(self.quantify, share_ids=[("x", "r")]):
            self.now.shares_ids = True
        if not is_shared and self.is_accepted(self.quantify, rename={"x": "x" if self.now.is_renamed else "r"}):
            self.now.is_renamed ^= True

    @rule(setting=st.sampled_from([*SETTINGS, ("gene_sets", True), ("gene_sets", False)]))
    def set(self, setting):
        name, value = setting
        if name == "gene_sets":
            (path := self.folder / "sets.gmt").write_text("set\tall\tP4\tP3\tP2\tP1\tP0\n")
            if self.is_accepted(self.quantify, gene_sets=path if value else "none"):
                self.now.has_gene_sets = value
        elif self.is_accepted(self.quantify, **{name: value}):
            self.now.settings[name] = value

    @precondition(lambda self: self.now.runs())
    @rule(data=st.data(), is_for_one_run=st.booleans())
    def curate(self, data, is_for_one_run):
        run = data.draw(st.sampled_from(self.now.runs()))
        peptides = column(self.study, "select distinct peptide from psms where run = ? order by 1 limit 2", [run])
        correction = Curation("a trial", peptides[-1] if peptides else "WWWK", run if is_for_one_run else None)
        if self.is_accepted(self.study.curate, correction):
            self.now.corrections[one(self.study, "select max(curation_id) from curations")] = correction

    @precondition(lambda self: self.now.corrections)
    @rule(data=st.data())
    def undo(self, data):
        if self.is_accepted(self.study.undo, number := data.draw(st.sampled_from(sorted(self.now.corrections)))):
            del self.now.corrections[number]

    @rule(number=st.integers(0, len(REFUSED) - 1))
    def be_refused(self, number):
        before = contents(self.study)
        with pytest.raises(IsoduckError):
            REFUSED[number](self.study, self.folder)
        assert contents(self.study) == before

    def teardown(self):
        try:
            if self.study:
                self.compare_with_a_new_warehouse()
        finally:
            if self.study:
                self.study.close()
            shutil.rmtree(self.scratch)

    def compare_with_a_new_warehouse(self):
        now = self.now
        has_runs = any(name in now.files for name in (RUN, "one.txt", "two.txt"))
        fits = (now.is_computed and has_runs) or self.is_accepted(self.quantify)
        now.label = now.label or (SILAC if RUN in now.files else None)
        self.tally[f"compared: {'results' if fits else 'refusals'}"] += 1
        if (by_hand := tomli_w.dumps(now.as_analysis(self.states))) not in self.shared:
            self.tally["distinct analyses"] += 1
            self.shared[by_hand] = self.from_a_new_warehouse(by_hand)
        assert fits == bool(self.shared[by_hand])
        if fits:
            results, analysis = self.shared[by_hand]
            found = differences(results_of(self.study), results)
            assert not found, str(found)
            own = self.scratch / "own.toml"
            assert exported(self.study, own) == analysis
            own.write_text(tomli_w.dumps(analysis), "utf-8")
            assert self.study.quantify(analysis=own).computed == []

    def from_a_new_warehouse(self, by_hand):
        """Its results and its export, or None if it refuses the analysis."""
        (folder := self.scratch / "elsewhere").mkdir()
        for name, state in self.now.files.items():
            (folder / name).write_bytes(self.states[name][state])
        (folder / "by hand.toml").write_text(by_hand, "utf-8")
        with Warehouse(folder / "new.duckdb", threads=1) as new:
            try:
                new.quantify(analysis=folder / "by hand.toml")
            except IsoduckError as error:
                note(str(error))
                return None
            return results_of(new), exported(new, folder / "new.toml")


def test_the_results_do_not_depend_on_the_route(tmp_path):
    states, shared, tally = write_inputs(tmp_path), {"folder": tmp_path}, Counter()

    @seed(int(os.environ.get("ISODUCK_SEED", 0)))
    def machine():
        return Routes(states, shared, tally)

    run_state_machine_as_test(
        machine,
        settings=settings(
            max_examples=int(os.environ.get("ISODUCK_SEQUENCES", 5)),
            stateful_step_count=8,
            phases=[Phase.generate],  # shrinking would take hours, and the sequences are short
            deadline=None,
            database=None,
            suppress_health_check=list(HealthCheck),
        ),
    )
    print(*(f"{count:5} {what}" for what, count in sorted(tally.items())), sep="\n")
    assert tally["compared: results"]
