"""Calibrating the pump on the console, with a jug and a watch."""

import json
import tomllib

from playwright.sync_api import Page, expect
from steps import add_file, check_layout, on_each_screen, strip, tap, wait_for_refreshes
from van import Van


@on_each_screen
def test_catches_in_a_jug_become_the_curve_that_sets_the_pump(van: Van, page: Page) -> None:
    page.goto(van.start_daemon("vehicle.pump=servo"))
    van.switch_aircraft_on()
    add_file(page, "strip.geojson", strip("strip"))
    note = page.locator("#rate-note")
    dialog = page.locator("dialog")
    folder = van.folder / "outbox/strip"
    expect(page.locator("#top")).to_have_attribute("data-level", "ready")
    expect(note).to_contain_text("The rate does not set the pump")
    expect(note).to_contain_text("set the pump to give 2.25 L/min")
    assert "The rate does not set the pump" in (folder / "report.html").read_text()

    page.get_by_text("Calibrate the pump", exact=True).tap()
    page.get_by_label("Nozzles").fill("4")
    tap(page, "Use this curve")
    expect(page.locator("#calibration-status")).to_contain_text("at least two rows")
    page.get_by_label("Signal with no flow").fill("1000")
    for row, millilitres in [(3, "700"), (5, "500")]:
        page.get_by_label(f"Millilitres {row}").fill(millilitres)
    tap(page, "Use this curve")
    expect(dialog).to_contain_text("falls from 5.6 L/min at 1500 µs")
    tap(dialog, "Close")

    page.get_by_label("Millilitres 3").fill("375")
    tap(page, "Use this curve")
    expect(note).to_contain_text("The pump is calibrated")
    curve = tomllib.loads(page.locator("#curve-line").inner_text())["flow_curve"]
    assert curve == [[1000, 0], [1500, 3], [2000, 4]]
    expect(page.locator("#top")).to_have_attribute("data-level", "ready")
    check_layout(page, "calibrated")

    page.get_by_label("Rate, L/ha").fill("40")
    tap(page, "Apply")
    expect(dialog).to_contain_text("the speed to 3.33 m/s")
    expect(dialog).to_contain_text('Not done: "Rate" is 40')
    tap(dialog, "Close")
    expect(page.locator("#not-applied")).to_be_visible()
    page.get_by_label("Speed, m/s").fill("3.33")
    tap(page, "Apply")
    expect(page.get_by_label("Speed, m/s")).to_have_attribute("value", "3.33")
    expect(page.get_by_label("Rate, L/ha")).to_have_attribute("value", "40")
    expect(page.locator("#not-applied")).to_be_hidden()
    expect(page.locator("#top")).to_have_attribute("data-level", "ready")
    assert json.loads((folder / "plan.json").read_text())["settings"]["vehicle"]["flow_curve"] == curve
    assert "does not set the pump" not in (folder / "report.html").read_text()


def test_a_calibration_holds_for_the_next_job_until_the_config_file_has_a_newer_curve(
    van: Van, page: Page
) -> None:
    def restart_and_expect(curve: list[list[int]]) -> None:
        van.kill_daemon()
        page.goto(van.start_daemon())
        expect(page.locator("#job-title")).to_contain_text("next")
        expect(page.locator("#curve-line")).to_have_text(f"flow_curve = {curve}")

    page.goto(van.start_daemon())
    add_file(page, "strip.geojson", strip("strip"))
    page.get_by_text("Calibrate the pump", exact=True).tap()
    page.get_by_label("Nozzles").fill("4")
    page.get_by_label("Signal with no flow").fill("1000")
    page.get_by_label("Millilitres 5").fill("500")
    tap(page, "Use this curve")
    expect(page.locator("#calibration-status")).to_contain_text("Every job now uses the curve")

    add_file(page, "next.geojson", strip("next").replace("48.213", "48.223"))
    expect(page.locator("#jobs")).to_contain_text("next")
    restart_and_expect([[1000, 0], [2000, 4]])
    with (van.folder / "swathe.toml").open("a") as config:
        config.write("vehicle.flow_curve = [[1000, 0], [2000, 5]]\n")
    restart_and_expect([[1000, 0], [2000, 5]])


def test_a_curve_is_said_back_as_rates_and_a_likely_slip_is_asked_about(van: Van, page: Page) -> None:
    def submit(nozzles: int, millilitres: list[int]) -> None:
        page.get_by_label("Nozzles").fill(str(nozzles))
        for row, caught in enumerate(millilitres, start=2):
            page.get_by_label(f"Millilitres {row}").fill(str(caught))
        tap(page, "Use this curve")

    page.goto(van.start_daemon())
    add_file(page, "strip.geojson", strip("strip"))
    page.get_by_text("Calibrate the pump", exact=True).tap()
    page.get_by_label("Signal with no flow").fill("1100")
    dialog = page.locator("dialog")
    curve_line = page.locator("#curve-line")
    for nozzles, millilitres, question in [
        (40, [120, 300, 450, 560], "at most 8 L/min"),
        (4, [120, 300, 450, 5600], "up to 299 L/ha"),
        (4, [12, 300, 450, 560], "from 0.096 L/min at 1250 µs to 2.4 L/min at 1500 µs"),
        (4, [141, 218, 422, 563], "At 1500 µs the flow is 1.74 L/min, but the rows on either side"),
    ]:
        submit(nozzles, millilitres)
        expect(dialog).to_contain_text(question)
        check_layout(page, "slip")
        tap(dialog, "Back")
    wait_for_refreshes(page)
    expect(curve_line).to_be_hidden()

    submit(4, [120, 300, 450, 560])
    said_back = "At 5 m/s and 5 m wide, it can spray up to 29.9 L/ha"
    expect(page.locator("#calibration-status")).to_contain_text(said_back)
    expect(page.locator("#rate-note")).to_contain_text("you set SPRAY_PUMP_RATE")
    expect(curve_line).to_contain_text("[[1100, 0], [1250, 0.96]")

    submit(4, [125, 320, 480, 600])
    expect(curve_line).to_contain_text("[2000, 4.8]")
    submit(6, [125, 320, 480, 600])
    expect(dialog).to_contain_text("now 7.2 L/min, but the last calibration gave 4.8 L/min")
    tap(dialog, "They are right")
    expect(curve_line).to_contain_text("[2000, 7.2]")
