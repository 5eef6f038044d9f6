"""The console as a crew uses it. With SCREENSHOTS set to a folder, each stage is saved there."""

import json
import os
import re
from pathlib import Path

import pytest
from playwright.sync_api import Error, expect

EXAMPLE = sorted((Path(__file__).parents[2] / "config/example").glob("brook-farm.*"))
MARKUP = "<img src=x onerror=document.title='run'>"


def look(page, stage):
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth"), "the page scrolls sideways"
    if folder := os.environ.get("SCREENSHOTS"):
        page.evaluate("scrollTo(0, 0)")
        page.screenshot(path=f"{folder}/{page.viewport_size['width']}-{stage}.png", full_page=True)


def tap(within, name):
    within.get_by_role("button", name=name, exact=True).tap()


def add(page, name, text):
    page.locator("#files").set_input_files({"name": name, "mimeType": "text/plain", "buffer": text.encode()})


def pinch(page, from_px, to_px):
    picture = page.locator("#map-picture")
    picture.evaluate("element => element.scrollIntoView({block: 'center'})")
    box, screen = picture.bounding_box(), page.context.new_cdp_session(page)
    x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    for kind, spread in [("touchStart", from_px), ("touchMove", (from_px + to_px) / 2), ("touchMove", to_px)]:
        fingers = [{"id": 0, "x": x - spread / 2, "y": y}, {"id": 1, "x": x + spread / 2, "y": y}]
        screen.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": fingers})
    screen.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})


def strip(name, east=15.3140):
    ring = [[15.3133, 48.2131], [east, 48.2131], [east, 48.2133], [15.3133, 48.2133], [15.3133, 48.2131]]
    polygon = {"type": "Polygon", "coordinates": [ring]}
    return json.dumps({"type": "Feature", "properties": {"name": name}, "geometry": polygon})


def test_from_adding_a_file_to_a_finished_job(van, page):
    page.goto(van.start())
    headline, title = page.locator("#headline"), page.locator("#job-title")
    expect(headline).to_contain_text("No verified mission")
    expect(page.get_by_text("No aircraft on serial:radio:57600: there is no such device")).to_be_visible()
    page.locator("#files").set_input_files(EXAMPLE)
    expect(title).to_contain_text("ready")
    expect(page.locator(".sortie")).to_have_count(3)
    look(page, "planned")

    page.get_by_label("Rate, L/ha").fill("8")
    page.get_by_label("Bearing of Long Acre").fill("90")
    page.get_by_label("Edge pass").check()
    tap(page, "Apply")
    plan = van.folder / "outbox/brook-farm/plan.json"
    expect(page.get_by_label("Rate, L/ha")).to_have_attribute("value", "8")
    expect(title).to_contain_text("ready")
    changed = json.loads(plan.read_text())
    assert changed["fields"][0]["bearing_deg"] == 90 and changed["settings"]["spray"]["edge_pass"]
    expect(page.locator(".sortie")).to_have_count(len(changed["sorties"]))

    van.connect()
    expect(headline).to_contain_text("Do not fly. A return would fly below the safe height")
    look(page, "doubt")
    van.order("set RTL_ALT 3000")
    expect(headline).to_contain_text(re.compile(r"Sortie 1 of brook-farm .* verified\. Load [\d.]+ L"))
    look(page, "uploaded")
    for sortie in range(1, len(json.loads(plan.read_text())["sorties"]) + 1):
        expect(headline).to_contain_text(f"Sortie {sortie} of brook-farm is on the aircraft")
        van.order("fly")
        if sortie == 1:
            expect(headline).to_contain_text("Flying sortie 1")
            expect(page.locator(".done path").first).to_be_attached()
            expect(page.locator(".aircraft")).to_be_visible()
            look(page, "flying")
    expect(title).to_contain_text("done")
    look(page, "done")
    with page.expect_download() as download:
        page.get_by_role("link", name="record.csv").tap()
    assert "commanded, not measured" in download.value.path().read_text()


def test_every_job_action_and_the_map(van, page):
    page.goto(van.start("--set", "dispatch.automatic=false", "--set", "vehicle.tank_l=1"))
    van.connect()
    add(page, "strip.geojson", strip("strip"))
    state, dialog = page.locator("#job-title .badge"), page.locator("dialog")
    expect(page.locator("#headline")).to_contain_text("waits for you")
    for action, outcome in [("Hold", "held"), ("Release", "ready"), ("Upload next sortie", "uploaded")]:
        tap(page, action)
        expect(state).to_have_text(outcome)
    second = page.locator("#sorties li").nth(1)
    tap(second, "Upload")
    expect(page.locator("#headline")).to_contain_text("Sortie 2 of strip is on the aircraft")
    tap(second, "Mark…")
    look(page, "mark")
    tap(dialog, "Flown")
    expect(second).to_contain_text("flown")
    tap(page, "Plan again")
    expect(page.locator("#sorties")).to_contain_text("Sortie 3")
    for action, outcome in [("Cancel job", "cancelled"), ("Spray again", "ready")]:
        tap(page, action)
        tap(dialog, action)
        expect(state).to_have_text(outcome)

    def view():
        return [float(number) for number in page.locator("svg.map").get_attribute("viewBox").split()]

    whole = view()
    tap(page, "Zoom in")
    zoomed = view()
    page.locator("#map-picture").hover(position={"x": 200, "y": 150})
    page.mouse.down()
    page.locator("#map-picture").hover(position={"x": 100, "y": 150})
    page.mouse.up()
    assert zoomed[2] < whole[2] and view()[0] > zoomed[0]
    tap(page, "Show all")
    assert view() == whole
    pinch(page, from_px=60, to_px=180)
    assert view()[2] == pytest.approx(whole[2] / 3, rel=0.05)

    add(page, "strip.geojson", strip("strip", east=15.3147))
    tap(dialog, "Replace it")
    expect(page.locator("#job-title")).to_contain_text("of 0.23 ha")


def test_names_stay_text_and_a_lost_daemon_blanks_the_page(van, page):
    page.goto(van.start())
    add(page, "odd.geojson", strip(MARKUP))
    expect(page.locator("svg .name")).to_have_text(MARKUP)
    add(page, f"{MARKUP}.kml", "not a boundary")
    expect(page.locator("#job-messages")).to_contain_text(MARKUP)
    look(page, "refused")
    assert page.locator("img").count() == 0 and page.title() == "swathe"

    van.kill("run")
    expect(page.locator("#headline")).to_contain_text("No contact with the ground station")
    expect(page.locator("#jobs")).to_be_hidden()
    look(page, "lost")

    (van.folder / "token").write_text("0123456789abcdef")
    van.start("--set", "console.token_file=token")
    page.get_by_label("Token").fill("0123456789abcdef")
    tap(page, "Open")
    expect(page.locator("#jobs")).to_contain_text("odd")


ALARM = "THE PUMP MAY STILL BE RUNNING. Switch it off by hand."
# Taps whatever is sent to the loudspeaker.
MICROPHONE = """
const connect = AudioNode.prototype.connect;
const meters = [];
AudioNode.prototype.connect = function (target) {
  if (target instanceof AudioDestinationNode) {
    meters.push(connect.call(this, new AnalyserNode(this.context)));
  }
  return connect.call(this, target);
};
window.isLoud = () => meters.some((meter) => {
  const samples = new Float32Array(meter.fftSize);
  meter.getFloatTimeDomainData(samples);
  return samples.some((sample) => Math.abs(sample) > 0.2);
});
"""


def amend(page, route, changes):
    """Has the daemon's answers on that route carry `changes`, as they are at the time."""

    def answer(request):
        try:
            found = request.fetch().json()
        except Error:
            return request.abort()
        return request.fulfill(json=found | changes)

    page.route(re.compile(f"/api/{route}$"), answer)


def alarm(text):
    return {"level": "do_not_fly", "text": text, "alarm": True}


def expect_sound(page, is_loud):
    for _ in range(100):
        if page.evaluate("isLoud()") == is_loud:
            return
        page.wait_for_timeout(100)
    pytest.fail("there is no sound" if is_loud else "the sound goes on")


def test_an_alarm_sounds_until_it_is_silenced_and_the_next_one_sounds_again(van, page):
    changes = {}
    amend(page, "status", changes)
    page.add_init_script(MICROPHONE)
    page.goto(van.start())
    top, sound_off = page.locator("#top"), page.get_by_text("Sound is off")
    expect(top).to_contain_text("No verified mission")
    expect(sound_off).to_be_visible()
    look(page, "sound-off")
    page.locator("#aircraft").tap()
    expect(sound_off).to_be_hidden()
    add(page, "strip.geojson", strip("strip"))
    tap(page, "Cancel job")
    expect_sound(page, False)

    changes["headline"] = alarm(ALARM)
    expect(top).to_have_attribute("data-level", "alarm")
    expect(page.locator("dialog")).to_be_hidden()
    expect_sound(page, True)
    look(page, "alarm")
    tap(page, "Silence")
    expect_sound(page, False)
    page.wait_for_timeout(1500)
    assert not page.evaluate("isLoud()")
    expect(page.locator("#headline")).to_have_text(ALARM)

    del changes["headline"]
    expect(top).to_have_attribute("data-level", "waiting")
    changes["headline"] = alarm(ALARM)
    expect_sound(page, True)
    tap(page, "Silence")
    expect_sound(page, False)
    changes["headline"] = alarm("No link, and THE PUMP may be running.")
    expect_sound(page, True)
    del changes["headline"]
    expect_sound(page, False)


def test_an_alarm_outlasts_the_daemon_and_a_sleeping_screen(van, page):
    changes = {"headline": alarm(ALARM)}
    amend(page, "status", changes)
    page.add_init_script(MICROPHONE)
    page.goto(van.start())
    headline = page.locator("#headline")
    expect(headline).to_have_text(ALARM)
    headline.tap()
    expect_sound(page, True)

    van.kill("run")
    expect(headline).to_contain_text(f"{ALARM} No contact with the ground station")
    wake = (
        "document.dispatchEvent(new Event('visibilitychange')), document.getElementById('top').dataset.level"
    )
    assert page.evaluate(wake) == "alarm"
    expect_sound(page, True)
    look(page, "alarm-lost")

    changes.clear()
    van.start()
    expect(headline).to_contain_text("No verified mission")
    expect_sound(page, False)


def take_off(van, page):
    page.add_init_script(MICROPHONE)
    page.goto(van.start())
    van.connect(speedup=3)
    add(page, "strip.geojson", strip("strip"))
    expect(page.locator("#top")).to_have_attribute("data-level", "ready")
    page.locator("#headline").tap()
    van.order("fly")
    expect(page.locator("#headline")).to_contain_text("Flying sortie 1")


def test_a_pump_that_cannot_be_stopped_is_an_alarm_until_it_is(van, page):
    take_off(van, page)
    top, aircraft = page.locator("#top"), page.locator("#aircraft")
    for order in ("uplink off", "at 20 rtl"):
        van.order(order)
    expect(top).to_contain_text("THE PUMP IS RUNNING")
    expect(aircraft).to_contain_text("pump RUNNING")
    expect_sound(page, True)
    look(page, "pump")
    van.order("uplink on")
    expect(aircraft).to_contain_text("pump off")
    expect(top).not_to_have_attribute("data-level", "alarm")
    expect_sound(page, False)


def test_losing_the_daemon_in_a_flight_is_an_alarm(van, page):
    take_off(van, page)
    van.kill("run")
    expect(page.locator("#headline")).to_contain_text("No contact with the ground station during a flight")
    expect_sound(page, True)


def test_doubts_come_before_warnings_and_each_is_shown_once(van, page):
    first, second, warning = "The fence is off", "Home is 30 m away", "The site is taken as flat"
    mission = {"doubts": [first, second], "warnings": [warning, first, second]}
    headline = {"level": "do_not_fly", "text": f"Do not fly: {first}.", "alarm": False}
    amend(page, "status", {"headline": headline, "doubts": [first, second], "mission": mission})
    amend(
        page,
        r"jobs/\d+",
        {"state": "blocked", "doubts": ["No unit"], "warnings": ["Narrow", "No unit", warning]},
    )
    page.goto(van.start())
    add(page, "strip.geojson", strip("strip"))
    expect(page.locator("#alerts li")).to_have_text([f"Doubt: {second}", warning])
    expect(page.locator("#job-messages li")).to_have_text(["Doubt: No unit", "Narrow"])
    expect(page.locator("#job-title .badge")).to_have_text("blocked")
    expect(page.locator("#job-actions button")).to_have_text(["Hold", "Plan again", "Cancel job"])
    look(page, "doubts")


def test_releasing_a_job_with_doubts_asks_the_crew_to_accept_them(van, page):
    doubt = "Two fields that were joined had different rates"
    amend(page, r"jobs/\d+", {"doubts": [doubt]})
    page.goto(van.start())
    add(page, "strip.geojson", strip("strip"))
    state, dialog = page.locator("#job-title .badge"), page.locator("dialog")
    expect(state).to_have_text("ready")
    tap(page, "Hold")
    tap(page, "Accept doubts and release")
    expect(dialog).to_contain_text(doubt)
    look(page, "release")
    tap(dialog, "Back")
    page.wait_for_timeout(1500)
    expect(state).to_have_text("held")
    tap(page, "Accept doubts and release")
    tap(dialog, "Accept doubts and release")
    expect(state).to_have_text("ready")
