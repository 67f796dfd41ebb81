"""How long the first page of a report takes to open in Chromium. Without a report, that of a made-up 100-run study."""

import argparse
import shutil
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from measuring import ISODUCK, show
from playwright.sync_api import sync_playwright

STAGES = {
    "text and tables": "document.querySelector('nav a')",
    "the first screen's figures": """[...document.querySelectorAll('#summary .canvas')]
        .every((canvas) => canvas.getBoundingClientRect().top > innerHeight || canvas.querySelector('.main-svg'))""",
    "all figures of the page": "document.body.dataset.ready !== undefined",
}


def made_up_report(folder, runs=100, conditions=5, proteins=5000):
    rng, names = np.random.default_rng(1), [f"run{number:03}" for number in range(runs)]
    changes = rng.normal(0, 1, (proteins, conditions)) * (rng.random((proteins, 1)) < 0.1)
    levels = (
        rng.normal(22, 2, (proteins, 1))
        + changes[:, np.arange(runs) % conditions]
        + rng.normal(0, 0.3, (proteins, runs))
    )
    lines = ["\t".join(["sequence", "proteins", "gene", "charge", *names])]
    for protein in np.repeat(np.arange(proteins), 2):
        values = (2 ** (levels[protein] + rng.normal(0, 0.2, runs))).round() * (rng.random(runs) > 0.1)
        sequence = "".join(rng.choice(list("ADEFGHLNQSTVWY"), 11)) + "K"
        lines.append("\t".join([sequence, f"P{protein}", f"GENE{protein}", "2", *map(str, values)]))
    (folder / "ions.tsv").write_text("\n".join(lines))
    (folder / "design.tsv").write_text(
        "run\tcondition\n" + "".join(f"{name}\tc{i % conditions}\n" for i, name in enumerate(names))
    )
    show(
        "quantify", ISODUCK, "quantify", folder / "study.duckdb", folder / "ions.tsv", "--design", folder / "design.tsv"
    )
    show("report", ISODUCK, "report", folder / "study.duckdb", "--out", folder)
    return folder / "index.html"


def seconds_to_open(browser, path):
    page, seconds = browser.new_page(viewport={"width": 1280, "height": 800}), []
    time.sleep(1)  # for the tab to start
    page.goto(path.resolve().as_uri(), wait_until="commit")
    for condition in STAGES.values():
        seconds.append(page.wait_for_function(f"({condition}) && performance.now()").json_value() / 1000)
    page.close()
    return seconds


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("page", nargs="?", type=Path)
    with tempfile.TemporaryDirectory() as scratch, sync_playwright() as playwright:
        path = parser.parse_args().page or made_up_report(Path(scratch))
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium") or sys.exit("No chromium"))
        for stage, seconds in zip(
            STAGES, np.median([seconds_to_open(browser, path) for _ in range(5)], axis=0), strict=True
        ):
            print(f"{stage:34}{seconds:8.2f} s")


if __name__ == "__main__":
    main()
