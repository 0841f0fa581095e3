"""ZacrosTools opens what a lattice writes, and finds there what Titin's results say."""

import pytest
from zacrostools.kmc_output import KMCOutput
from zacrostools.procstat_output import parse_procstat_output_file

import titin
from conftest import COUPLINGS, REPOSITORY

MODELS = REPOSITORY / "tests" / "kmc"


@pytest.mark.parametrize(
    ("script", "sites", "area"),
    [
        (MODELS / "oxidation", 240, 900),
        (MODELS / "oxidation.lua", 240, 900),
        (COUPLINGS / "zgb.lua", 4096, 4096),
    ],
)
def test_the_output_has_the_results(tmp_path, script, sites, area):
    found = titin.run(script, out=tmp_path / "run")["results"]["kmc"]
    folder = str(tmp_path / "run" / "instances" / "kmc")
    whole = KMCOutput(job_path=folder)
    assert (whole.n_sites, whole.area, whole.final_time) == (sites, area, found["time"])
    assert whole.total_production == found["production"]
    assert whole.coverage["CO*"][-1] == pytest.approx(100 * found["coverage"]["CO*"])

    start = 100 * found["steady_state"]["from"] / found["time"]
    steady = KMCOutput(job_path=folder, analysis_range=[start, 100])
    rate = found["turnover_frequency"]["CO2"]
    # It fits a line to the same counts, and divides by the area.
    assert steady.tof["CO2"] * area / sites == pytest.approx(rate["mean"], abs=3 * rate["error"])


def test_the_steps_statistics_have_the_events(tmp_path):
    found = titin.run(MODELS / "oxidation", out=tmp_path / "run")["results"]["kmc"]
    steps, time, events, area = parse_procstat_output_file(tmp_path / "run/instances/kmc", [0, 100], "time")
    assert (time, events, area) == (found["time"], found["events"], 900)
    assert steps.loc["CO_adsorption", "noccur_rev"] == found["step_events"]["CO_adsorption_rev"]
    assert steps.loc["oxidation", "noccur_net"] == found["production"]["CO2"]
