"""Does what docs/tutorial-boat.md says, up to the water, with no edit by hand."""

import json
import re
import shlex
from pathlib import Path

import numpy as np

PAGE = (Path(__file__).resolve().parents[2] / "docs" / "tutorial-boat.md").read_text(encoding="utf-8")


def blocks(language):
    return re.findall(rf"^```{language}\n(.*?)^```", PAGE, re.MULTILINE | re.DOTALL)


def test_the_manual_leads_from_init_to_a_twin_screw_boat_that_holds(command, tmp_path, monkeypatch, capfd):
    monkeypatch.chdir(tmp_path)
    (scenario,), (promised,) = blocks("yaml"), blocks("text")
    Path("miswired.yaml").write_text(scenario, encoding="utf-8")
    for line in "".join(blocks("sh")).replace("\\\n", " ").splitlines():
        command(*shlex.split(line)[1:])

    assert promised in capfd.readouterr().err
    assert json.loads(Path("wired/summary.json").read_text())["verdict"] == "good"
    for run in ("breeze", "first-hold"):
        settled = np.genfromtxt(f"{run}/track.csv", delimiter=",", names=True, dtype=None, encoding="utf-8")[
            -400:
        ]
        assert {*settled["mode"]} == {"hold"}
        assert np.hypot(settled["north_m"], settled["east_m"]).max() < 0.5
        assert abs(settled["heading_deg"].mean() - 60) < 20  # the wind's direction
