import pytest

from seahold.console.stations import CommandTransfer, Station
from seahold.errors import InputError


@pytest.fixture
def bridge():
    return Station("bridge")


@pytest.fixture
def tablet():
    return Station("tablet")


@pytest.fixture
def transfer(bridge):
    transfer = CommandTransfer()
    transfer.take(bridge, 0.0)
    return transfer


def test_a_second_station_only_asks_until_the_first_hands_over(transfer, bridge, tablet):
    transfer.take(tablet, 1.0)
    with pytest.raises(InputError, match="bridge is in command"):
        transfer.require(tablet)
    transfer.give(bridge)
    assert transfer.holder is tablet


def test_an_unmanned_station_can_be_relieved_after_ten_seconds(transfer, bridge, tablet):
    transfer.take(tablet, 1.0)
    transfer.take(tablet, 10.9)
    assert transfer.holder is bridge
    transfer.take(tablet, 11.0)
    assert transfer.holder is tablet


def test_a_station_that_answers_keeps_command(transfer, bridge, tablet):
    transfer.take(tablet, 1.0)
    transfer.keep(bridge)
    transfer.take(tablet, 20.0)
    assert transfer.holder is bridge


def test_a_station_that_comes_back_takes_command_from_nobody(transfer, bridge, tablet):
    transfer.leave(bridge)
    transfer.take(tablet, 1.0)
    transfer.resume(bridge)
    assert transfer.holder is tablet
