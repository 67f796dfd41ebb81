import pytest
from simulated import one

from isoduck.warehouse import IsoduckError


@pytest.fixture
def beside(empty, silac):
    empty.attach(silac.database, "The other")
    return empty


@pytest.mark.parametrize(
    "call",
    [
        "protein_across('DEMO001' || /* ) */ '')",
        "main.protein_matrix()",
        "chromatogram('run1', 650.3, ppm := 20, rt_to := 60)",
    ],
)
def test_a_macro_of_an_attached_study_reads_that_study(beside, results, call):
    expected = one(results, f"select count(*) from {call}")
    query = f"""select (select count(*) from "the other".{call}), count(*), '"the other".{call[:9]}(' from {call}"""
    assert one(beside, query) == (expected, 0, f'"the other".{call[:9]}(')
    assert expected > 0


def test_what_would_mix_the_studies_up_is_refused(beside):
    with pytest.raises(IsoduckError, match="settings of the main study"):
        beside.sql("""select "The other".setting('fdr')""")
    with pytest.raises(IsoduckError, match="its argument"):
        beside.sql('from "The other".protein_across((select min(protein) from protein_groups))')
