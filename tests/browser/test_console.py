"""The console as a crew uses it."""

import json
import re
from pathlib import Path
from typing import NamedTuple

import pytest
from playwright.sync_api import Page, expect
from steps import add_file, amend_answers, check_layout, on_each_screen, strip, tap, wait_for_refreshes
from van import Van

EXAMPLE = sorted((Path(__file__).parents[2] / "config/example").glob("brook-farm.*"))
MARKUP = "<img src=x onerror=document.title='run'>"


class View(NamedTuple):
    x: float
    y: float
    width: float
    height: float


def map_view(page: Page) -> View:
    view_box = page.locator("svg.map").get_attribute("viewBox")
    assert view_box
    return View(*map(float, view_box.split()))


def pinch(page: Page, from_px: float, to_px: float) -> None:
    picture = page.locator("#map-picture")
    picture.evaluate("element => element.scrollIntoView({block: 'center'})")
    box = picture.bounding_box()
    assert box
    # Playwright itself has only one finger.
    screen = page.context.new_cdp_session(page)
    x = box["x"] + box["width"] / 2
    y = box["y"] + box["height"] / 2
    for kind, spread in [("touchStart", from_px), ("touchMove", (from_px + to_px) / 2), ("touchMove", to_px)]:
        fingers = [{"id": 0, "x": x - spread / 2, "y": y}, {"id": 1, "x": x + spread / 2, "y": y}]
        screen.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": fingers})
    screen.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})


def test_from_adding_a_file_to_a_finished_job(van: Van, page: Page) -> None:
    # The default, which gives the three files time to arrive together.
    page.goto(van.start_daemon("inbox.settle_s=2"))
    top_line = page.locator("#headline")
    title = page.locator("#job-title")
    expect(top_line).to_contain_text("No verified mission")
    expect(page.get_by_text("No aircraft on serial:radio:57600: there is no such device")).to_be_visible()
    page.locator("#files").set_input_files(EXAMPLE)
    expect(title).to_contain_text("ready")
    expect(page.locator(".sortie")).to_have_count(3)
    check_layout(page, "planned")

    page.get_by_label("Rate, L/ha").fill("8")
    page.get_by_label("Bearing of Long Acre").fill("90")
    page.get_by_label("Edge pass").check()
    page.get_by_label("Transit, m/s").fill("10")
    tap(page, "Apply")
    plan = van.folder / "outbox/brook-farm/plan.json"
    expect(page.get_by_label("Rate, L/ha")).to_have_attribute("value", "8")
    expect(title).to_contain_text("ready")
    changed = json.loads(plan.read_text())
    assert changed["fields"][0]["bearing_deg"] == 90 and changed["settings"]["spray"]["edge_pass"]
    assert changed["settings"]["vehicle"]["transit_speed_mps"] == 10
    expect(page.locator(".sortie")).to_have_count(len(changed["sorties"]))

    van.switch_aircraft_on()
    expect(top_line).to_contain_text("Do not fly. A return would fly below the safe height")
    check_layout(page, "doubt")
    van.order("set RTL_ALT 3000")
    expect(top_line).to_contain_text(re.compile(r"Sortie 1 of brook-farm .* verified\. Load [\d.]+ L"))
    check_layout(page, "uploaded")
    for sortie in range(1, len(json.loads(plan.read_text())["sorties"]) + 1):
        expect(top_line).to_contain_text(f"Sortie {sortie} of brook-farm is on the aircraft")
        van.order("fly")
        if sortie == 1:
            expect(top_line).to_contain_text("Flying sortie 1")
            expect(page.locator(".done path").first).to_be_attached()
            expect(page.locator(".aircraft")).to_be_visible()
            check_layout(page, "flying")
    expect(title).to_contain_text("done")
    expect(top_line).to_contain_text("brook-farm is done")
    check_layout(page, "done")
    with page.expect_download() as download:
        page.get_by_role("link", name="record.csv").tap()
    assert "commanded, not measured" in download.value.path().read_text()
    page.goto(f"{page.url}api/jobs/1/files/report.html")
    expect(page.get_by_text("Nothing is left to spray")).to_be_visible()
    check_layout(page, "report")


def test_no_line_breaks_between_a_number_and_its_unit(van: Van, page: Page) -> None:
    text = "Sortie 1 of north is on the aircraft, verified. Load 3.6 L."
    amend_answers(page, "status", {"headline": {"level": "ready", "text": text, "alarm": False}})
    page.goto(van.start_daemon())
    top_line = page.locator("#headline")
    expect(top_line).to_have_text(text)
    assert top_line.inner_text() == text
    lines_of_load = """(element, width) => {
        element.style.width = `${width}px`;
        const walker = document.createTreeWalker(element, NodeFilter.SHOW_TEXT);
        while (walker.nextNode() && !walker.currentNode.data.includes("3.6 L"));
        const start = walker.currentNode.data.indexOf("3.6 L");
        const range = new Range();
        range.setStart(walker.currentNode, start);
        range.setEnd(walker.currentNode, start + 5);
        return range.getClientRects().length;
    }"""
    for width in range(120, 360, 8):
        assert top_line.evaluate(lines_of_load, width) == 1, width


@on_each_screen
def test_every_job_action_and_the_map(van: Van, page: Page) -> None:
    page.goto(van.start_daemon("dispatch.automatic=false", "vehicle.tank_l=1"))
    van.switch_aircraft_on()
    add_file(page, "strip.geojson", strip("strip"))
    state = page.locator("#job-title .badge")
    dialog = page.locator("dialog")
    expect(page.locator("#headline")).to_contain_text("strip is planned")
    for action, outcome in [("Hold", "held"), ("Release", "ready"), ("Upload next sortie", "uploaded")]:
        tap(page, action)
        expect(state).to_have_text(outcome)
    second = page.locator("#sorties li").nth(1)
    tap(second, "Upload")
    expect(page.locator("#headline")).to_contain_text("Sortie 2 of strip is on the aircraft")
    tap(second, "Mark…")
    check_layout(page, "mark")
    tap(dialog, "Flown")
    expect(second).to_contain_text("flown")
    tap(page, "Plan again")
    expect(page.locator("#sorties")).to_contain_text("Sortie 3")
    for action, outcome in [("Cancel job", "cancelled"), ("Spray again", "ready")]:
        tap(page, action)
        tap(dialog, action)
        expect(state).to_have_text(outcome)

    whole = map_view(page)
    tap(page, "Zoom in")
    zoomed = map_view(page)
    page.locator("#map-picture").hover(position={"x": 200, "y": 150})
    page.mouse.down()
    page.locator("#map-picture").hover(position={"x": 100, "y": 150})
    page.mouse.up()
    assert zoomed.width < whole.width and map_view(page).x > zoomed.x
    tap(page, "Show all")
    assert map_view(page) == whole
    pinch(page, from_px=60, to_px=180)
    assert map_view(page).width == pytest.approx(whole.width / 3, rel=0.05)

    add_file(page, "strip.geojson", strip("strip", east=15.3147))
    tap(dialog, "Replace it")
    expect(page.locator("#job-title")).to_contain_text("of 0.23 ha")


def test_names_stay_text_and_a_lost_daemon_blanks_the_page(van: Van, page: Page) -> None:
    page.goto(van.start_daemon())
    add_file(page, "odd.geojson", strip(MARKUP))
    expect(page.locator("svg .name")).to_have_text(MARKUP)
    add_file(page, f"{MARKUP}.kml", "not a boundary")
    expect(page.locator("#job-messages")).to_contain_text(MARKUP)
    check_layout(page, "refused")
    assert page.locator("img").count() == 0 and page.title() == "swathe"

    van.kill_daemon()
    expect(page.locator("#headline")).to_contain_text("No contact with swathe")
    expect(page.locator("#jobs")).to_be_hidden()
    check_layout(page, "lost")

    (van.folder / "token").write_text("0123456789abcdef")
    van.start_daemon("console.token_file=token")
    page.get_by_label("Token").fill("0123456789abcdef")
    tap(page, "Open")
    expect(page.locator("#jobs")).to_contain_text("odd")


def test_doubts_come_before_warnings_and_each_is_shown_once(van: Van, page: Page) -> None:
    first = "The fence is off"
    second = "Home is 30 m away"
    warning = "The site is taken as flat"
    mission = {"doubts": [first, second], "warnings": [warning, first, second]}
    top_line = {"level": "do_not_fly", "text": f"Do not fly: {first}.", "alarm": False}
    amend_answers(page, "status", {"headline": top_line, "doubts": [first, second], "mission": mission})
    amend_answers(
        page,
        r"jobs/\d+",
        {"state": "blocked", "doubts": ["No unit"], "warnings": ["Narrow", "No unit", warning]},
    )
    page.goto(van.start_daemon())
    add_file(page, "strip.geojson", strip("strip"))
    expect(page.locator("#alerts li")).to_have_text([f"Doubt: {second}", warning])
    expect(page.locator("#job-messages li")).to_have_text(["Doubt: No unit", "Narrow"])
    expect(page.locator("#job-title .badge")).to_have_text("blocked")
    expect(page.locator("#job-actions button")).to_have_text(["Hold", "Plan again", "Cancel job"])
    check_layout(page, "doubts")


def test_releasing_a_job_with_doubts_asks_the_crew_to_accept_them(van: Van, page: Page) -> None:
    doubt = "Two fields that were joined had different rates"
    amend_answers(page, r"jobs/\d+", {"doubts": [doubt]})
    page.goto(van.start_daemon())
    add_file(page, "strip.geojson", strip("strip"))
    state = page.locator("#job-title .badge")
    dialog = page.locator("dialog")
    expect(state).to_have_text("ready")
    tap(page, "Hold")
    tap(page, "Accept doubts and release")
    expect(dialog).to_contain_text(doubt)
    check_layout(page, "release")
    tap(dialog, "Back")
    wait_for_refreshes(page)
    expect(state).to_have_text("held")
    tap(page, "Accept doubts and release")
    tap(dialog, "Accept doubts and release")
    expect(state).to_have_text("ready")
