"""Running a mission from the page, in Chromium, with no network."""

import io
import math
import re

import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect

from seahold.guidance.routes.file import load_route
from seahold.signals import Goal, Mode, Route
from seahold.vessel import Vessel

pytestmark = pytest.mark.realtime
expect.set_options(timeout=20_000)


def armed(page):
    page.click("#take")
    page.click("[data-mode=hold]")
    page.click("#confirm")
    expect(page.locator("#mode")).to_have_text("hold")
    return page


def click_on_plot(page, *shares):
    box = page.locator("#chart").bounding_box()
    for across, down in shares:
        page.mouse.click(box["x"] + across * box["width"], box["y"] + down * box["height"])


def red_spot(page):
    """Where the chart's buoy is on the screen, as shares of the plot."""
    for _ in range(40):
        picture = np.array(Image.open(io.BytesIO(page.locator("#plot").screenshot())).convert("RGB"), int)
        down, across = np.nonzero(np.abs(picture - (255, 0, 0)).sum(axis=2) < 20)
        if len(down):
            return (across.mean() + 0.5) / picture.shape[1], (down.mean() + 0.5) / picture.shape[0]
        page.wait_for_timeout(250)
    raise AssertionError("the chart was not drawn")


def test_a_survey_is_drawn_over_the_chart_and_a_blueboat_sails_it_pauses_and_resumes(
    launch, chart, open_page, tmp_path
):
    boat = launch(Vessel.load("blueboat"), **chart)
    page = armed(open_page(boat.address))
    expect(page.locator("#world")).to_contain_text("Simulated")
    expect(page.locator("#credit")).to_have_text("A made-up bay")
    page.click("[data-tab=route]")
    page.click("#survey")
    page.click("#zoom-out", click_count=3)
    red_spot(page)
    page.fill("#spacing", "5")
    page.fill("#line-bearing", "0")
    page.fill("#route-speed", "1.2")
    click_on_plot(page, (0.55, 0.5), (0.55, 0.2), (0.75, 0.2), (0.75, 0.5))
    expect(page.locator("#question")).to_contain_text(re.compile(r"Follow the survey.* m, about \d+"))
    with page.expect_download() as download:
        page.click("#save-route")
    assert not any(isinstance(order, Route) for order in boat.orders)
    page.click("#confirm")
    expect(page.locator("#mode")).to_have_text("route")
    legs = boat.status.route
    download.value.save_as(tmp_path / "saved.yaml")
    assert load_route(tmp_path / "saved.yaml").waypoints[:, 2].tolist() == [1.2] * len(legs)

    boat.speedup = 10
    boat.wait_until(lambda: boat.progress.waypoint >= 2)
    boat.speedup = 1
    page.click("#pause")
    expect(page.locator("#waypoint")).to_contain_text("paused")
    boat.speedup = 30
    boat.wait_until(lambda: boat.status.mode is Mode.HOLD and math.hypot(*boat.truth.velocity_ned[:2]) < 0.05)
    boat.speedup = 1
    page.get_by_role("button", name="Resume").click()
    page.click("#confirm")
    expect(page.locator("#to-go")).to_contain_text(" m")
    boat.speedup, track = 60, []
    boat.wait_until(lambda: track.append(boat.truth.pose) or boat.progress.waypoints == 0, within_s=120)
    # The stock receiver wanders by a metre or so.
    assert math.dist(boat.truth.pose[:2], legs[-1]) < 3
    assert np.ptp(np.array(track)[:, 1]) > 9
    assert boat.status.alarms == ()
    assert page.locator("img[src=x]").count() == 0


def test_the_chart_lies_where_it_should_and_a_keep_out_or_a_slipped_digit_stops_an_order(
    launch, chart, open_page
):
    boat = launch(conditions=["start.heading_deg=50"], **chart)
    page = armed(open_page(boat.address))
    page.click("#zoom-out", click_count=2)
    page.click("#orientation")
    page.wait_for_timeout(500)
    across, down = buoy = red_spot(page)
    click_on_plot(page, buoy)
    expect(page.locator("#question")).to_contain_text(re.compile("towards 32[2-4]°"))
    place = [float(field.input_value()) for field in page.locator("#typed input").all()[:2]]
    assert place == pytest.approx((12, -9), abs=0.3)

    page.click("[data-tab=fence]")
    page.click("#add-keep-out")
    click_on_plot(page, (across - 0.06, down - 0.06), (across + 0.06, down - 0.06), (across, down + 0.08))
    page.click("#confirm")
    expect(page.locator("#question")).to_be_hidden()
    page.click("[data-tab=route]")
    page.click("#draw")
    click_on_plot(page, buoy)
    expect(page.locator("#question")).to_contain_text("inside keep-out area 1")
    expect(page.locator("#confirm")).to_be_disabled()

    page.click("[data-tab=setpoint]")
    page.locator("#setpoint").get_by_label("Latitude").fill("62 26.34 N")
    page.keyboard.press("Enter")
    page.click("#confirm")
    expect(page.locator("#question")).to_contain_text("111.5 km away, bearing 180°")
    assert boat.progress.from_setpoint_m < 1
    page.get_by_role("button", name="Yes, go").click()
    boat.wait_until(lambda: boat.progress.from_setpoint_m > 111_000)
    assert isinstance(boat.orders[-1], Goal) and boat.status.alarms == ()


def test_a_route_is_edited_by_hand_and_then_changed_under_way(boat, open_page):
    page = armed(open_page(boat.address))
    page.click("[data-tab=route]")
    page.click("#draw")
    click_on_plot(page, (0.5, 0.1), (0.2, 0.1), (0.8, 0.3))
    page.fill("#leg-speed", "0.4")
    page.keyboard.press("Enter")
    box = page.locator("#chart").bounding_box()
    page.mouse.click(box["x"] + 0.2 * box["width"], box["y"] + 0.1 * box["height"], button="right")
    page.mouse.move(box["x"] + 0.8 * box["width"], box["y"] + 0.3 * box["height"])
    page.mouse.down()
    page.mouse.move(box["x"] + 0.8 * box["width"], box["y"] + 0.5 * box["height"], steps=2)
    page.mouse.up()
    expect(page.locator("#question")).to_contain_text("2 waypoints")
    page.click("#confirm")
    expect(page.locator("#mode")).to_have_text("route")
    # The plot spans 17.5 m across its shorter side, with the vessel in the middle.
    width_m, height_m = (17.5 * box[side] / min(box["width"], box["height"]) for side in ("width", "height"))
    drawn = np.array([[0.4 * height_m, 0, math.nan], [0, 0.3 * width_m, 0.4]])
    assert boat.orders[-1].waypoints == pytest.approx(drawn, abs=0.5, nan_ok=True)
    assert boat.orders[-1].waypoints[1, 2] == 0.4

    page.fill("#speed", "0.2")
    page.keyboard.press("Enter")
    page.click("#confirm")
    expect(page.locator("#notice")).to_contain_text("milliAmpere (SIMULATED): The speed is 0.20 m/s")
    page.click("#skip")
    page.click("#confirm")
    expect(page.locator("#waypoint")).to_have_text("2 of 2")
    page.click("#return")
    page.click("#confirm")
    boat.speedup = 30
    boat.wait_until(lambda: boat.status.mode is Mode.HOLD)
    boat.speedup = 1
    assert math.hypot(*boat.truth.pose[:2]) < 1

    page.locator("#sensors button", has_text="imu").click()
    page.click("#confirm")
    expect(page.locator("#sensors")).to_contain_text("taken out")


def test_on_a_phone_held_sideways_one_failure_is_one_alarm_that_is_silenced_and_acknowledged_alone(
    boat, open_page
):
    page = armed(open_page(boat.address, width=844, height=390))
    assert page.locator("#chart").bounding_box()["height"] > 300
    click_on_plot(page, (0.3, 0.3))
    for button in ("#confirm", "#stop"):
        expect(page.locator(button)).to_be_in_viewport(ratio=1)
    page.click("#cancel")
    page.click("[data-tab=stick]")
    expect(page.locator("#pad")).to_be_in_viewport(ratio=0.99)

    boat.lose("gnss")
    boat.lose("heading")
    boat.speedup = 5
    boat.wait_until(
        lambda: {"gnss", "heading", "navigation"} <= {alarm.source for alarm in boat.status.alarms}
    )
    boat.speedup = 1
    expect(page.locator("#alarms li", has_text="dead reckoning")).to_contain_text("gnss")
    expect(page.locator("#alarms li")).to_have_count(2)
    expect(page.locator("#position-error")).not_to_have_class(re.compile("good"))
    page.click("#silence")
    expect(page.locator("#silence")).to_be_hidden()
    assert not any(alarm.acknowledged for alarm in boat.status.alarms)
    page.click("#acknowledge-all")
    expect(page.locator("#alarms button:visible")).to_have_count(1)
    assert {alarm.acknowledged for alarm in boat.status.alarms} == {True, False}
    page.click("#show-history")
    expect(page.locator("#history li")).to_have_count(len(boat.status.alarms))
