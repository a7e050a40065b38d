import io

import pytest

from seahold.commissioning.first_file import LAYOUTS, LINKS
from seahold.errors import InputError
from seahold.vessel import Vessel
from seahold.vessel.steerage import Steerage

SIZE = ("--length", 4, "--beam", 1.8, "--mass", 300)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_layout_can_do_what_such_a_boat_can(command, tmp_path, layout):
    command("init", tmp_path / "boat.yaml", *SIZE, "--layout", layout)
    steerage = Steerage.of(Vessel.load(tmp_path / "boat.yaml"))
    assert steerage.steers
    assert steerage.sideways == (layout not in ("twin", "rudder", "outboard"))
    assert steerage.turns_on_the_spot == (layout not in ("rudder", "outboard"))


@pytest.mark.parametrize("link", LINKS[1:])
def test_each_link_is_written_and_the_name_stays_text(command, tmp_path, link):
    address, name = () if link == "topic" else ("--address", "tcp://127.0.0.1:2009"), 'Måke: "no" #1 {x}'
    command("init", tmp_path / "boat.yaml", *SIZE, "--link", link, *address, "--name", name)
    vessel = Vessel.load(tmp_path / "boat.yaml")
    assert (vessel.name, len(vessel.outputs.all_links)) == (name, 1)


def test_it_asks_for_what_the_flags_do_not_give(command, tmp_path, monkeypatch):
    monkeypatch.setattr("sys.stdin", io.StringIO("2.5\n\n80\nazimuths\n" + "\n" * 5))
    command("init", tmp_path / "boat.yaml")
    vessel = Vessel.load(tmp_path / "boat.yaml")
    assert (vessel.hull.length_m, list(vessel.thrusters)) == (2.5, ["fore", "aft"])


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (("--length", 120, "--beam", 90, "--mass", 30), "size in metres"),
        ((*SIZE, "--layout", "twins"), "Did you mean twin"),
        ((*SIZE, "--link", "line"), "needs --address"),
        (("--length", "nan", "--mass", 30), "above zero"),
    ],
)
def test_a_slip_is_named_and_nothing_is_written(command, tmp_path, flags, words):
    with pytest.raises(InputError, match=words):
        command("init", tmp_path / "boat.yaml", *flags)
    assert not list(tmp_path.iterdir())


def test_a_file_that_is_there_is_kept(command, tmp_path):
    (path := tmp_path / "boat.yaml").write_text("mine")
    with pytest.raises(InputError, match="--force"):
        command("init", path, *SIZE)
    assert path.read_text() == "mine"
