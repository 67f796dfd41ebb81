"""How a function is declared to SQL, and the SQL types that several subjects share."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from typing import Any


@dataclass(frozen=True)
class Udf:
    """Its module is imported on the first call, so that plain queries start quickly."""

    name: str
    module: str
    parameters: dict[str, str]
    returns: str
    summary: str
    function: str | None = None  # in the module, if it has another name there

    @property
    def call(self) -> str:
        return f"{self.name}({', '.join(self.parameters)})"

    def gated(self, name: str, last_field: str) -> "Udf":
        """The same for runs with ion mobility: each m/z window, which ends with `last_field`, also has a range."""
        gate = f"{last_field}, mobility_low double, mobility_high double)"
        parameters = {key: kind.replace(f"{last_field})", gate) for key, kind in self.parameters.items()}
        summary = f"`{self.name}` within each window's range of ion mobility. A range, or `mobilities`, may be NULL."
        return Udf(name, self.module, parameters | MOBILITIES, self.returns, summary, self.name)

    def load_on_call(self) -> Callable[..., Any]:
        def call(*columns: Any) -> Any:
            return getattr(import_module(f"isoduck.udfs.{self.module}"), self.function or self.name)(*columns)

        names = [inspect.Parameter(name, inspect.Parameter.POSITIONAL_ONLY) for name in self.parameters]
        call.__signature__ = inspect.Signature(names)  # type: ignore[attr-defined]
        return call


def numbers(names: str) -> dict[str, str]:
    return dict.fromkeys(names.split(), "double")


def struct_of(names: str) -> str:
    return f"struct({', '.join(f'{name} double' for name in names.split())})"


FORM = "struct(chain varchar, open_sites varchar, added_atoms integer[], mass double)"
INSTRUMENT = (
    "struct(scatter double, shot_noise double, envelope_sd double, mass_sd double, weak_mass_sd double, "
    "isotope_mass_sd double, peptide_mass_sd double, tolerance_ppm double, blend_ppm double, peak_width double, "
    "baseline double)"
)
BLOCK = {"cycles": "integer[]", "mzs": "double[]", "intensities": "float[]"}
MOBILITIES = {"mobilities": "float[]"}
SCANS = "struct(cycle integer, rt double, detection_limit double)[]"
ISOTOPES = "struct(isotope smallint, height float, raw_height float, sd float, clean float)[]"
BANDS = "struct(band integer, median double[], low double[], high double[], defect double, defect_sd double)[]"
