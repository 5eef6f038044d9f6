"""The alarm: when it sounds, and what ends it."""

from typing import Any

from playwright.sync_api import Page, expect
from steps import add_file, amend_answers, check_layout, strip, tap, wait_for_refreshes
from van import Van, wait_for

MAX_SOUND_DELAY_S = 10
ALARM = "THE PUMP MAY STILL BE RUNNING. Switch it off by hand."
# Measures whatever is sent to the loudspeaker.
SOUND_METER = """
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


def alarm(text: str) -> dict[str, Any]:
    return {"level": "do_not_fly", "text": text, "alarm": True}


def expect_sound(page: Page) -> None:
    wait_for("the sound", lambda: page.evaluate("isLoud()"), MAX_SOUND_DELAY_S)


def expect_silence(page: Page) -> None:
    wait_for("the sound to end", lambda: not page.evaluate("isLoud()"), MAX_SOUND_DELAY_S)


def test_an_alarm_sounds_until_it_is_silenced_and_the_next_one_sounds_again(van: Van, page: Page) -> None:
    changes: dict[str, Any] = {}
    amend_answers(page, "status", changes)
    page.add_init_script(SOUND_METER)
    page.goto(van.start_daemon())
    top = page.locator("#top")
    sound_off = page.get_by_text("Sound is off")
    expect(top).to_contain_text("No verified mission")
    expect(sound_off).to_be_visible()
    check_layout(page, "sound-off")
    page.locator("#aircraft").tap()
    expect(sound_off).to_be_hidden()
    add_file(page, "strip.geojson", strip("strip"))
    tap(page, "Cancel job")
    expect_silence(page)

    changes["headline"] = alarm(ALARM)
    expect(top).to_have_attribute("data-level", "alarm")
    expect(page.locator("dialog")).to_be_hidden()
    expect_sound(page)
    check_layout(page, "alarm")
    tap(page, "Silence")
    expect_silence(page)
    wait_for_refreshes(page)
    assert not page.evaluate("isLoud()")
    expect(page.locator("#headline")).to_have_text(ALARM)

    del changes["headline"]
    expect(top).to_have_attribute("data-level", "waiting")
    changes["headline"] = alarm(ALARM)
    expect_sound(page)
    tap(page, "Silence")
    expect_silence(page)
    changes["headline"] = alarm("No link, and THE PUMP may be running.")
    expect_sound(page)
    del changes["headline"]
    expect_silence(page)


def test_an_alarm_outlasts_the_daemon_and_a_sleeping_screen(van: Van, page: Page) -> None:
    changes = {"headline": alarm(ALARM)}
    amend_answers(page, "status", changes)
    page.add_init_script(SOUND_METER)
    page.goto(van.start_daemon())
    top_line = page.locator("#headline")
    expect(top_line).to_have_text(ALARM)
    top_line.tap()
    expect_sound(page)

    van.kill_daemon()
    expect(top_line).to_contain_text(f"{ALARM} No contact with swathe")
    # In one script, so that no refresh can come between the two.
    level_on_waking = page.evaluate("""() => {
        document.dispatchEvent(new Event("visibilitychange"));
        return document.getElementById("top").dataset.level;
    }""")
    assert level_on_waking == "alarm"
    expect_sound(page)
    check_layout(page, "alarm-lost")

    changes.clear()
    van.start_daemon()
    expect(top_line).to_contain_text("No verified mission")
    expect_silence(page)


def take_off(van: Van, page: Page) -> None:
    page.add_init_script(SOUND_METER)
    page.goto(van.start_daemon())
    van.switch_aircraft_on(speedup=3)
    add_file(page, "strip.geojson", strip("strip"))
    expect(page.locator("#top")).to_have_attribute("data-level", "ready")
    page.locator("#headline").tap()
    van.order("fly")
    expect(page.locator("#headline")).to_contain_text("Flying sortie 1")


def test_a_pump_that_cannot_be_stopped_is_an_alarm_until_it_is(van: Van, page: Page) -> None:
    take_off(van, page)
    top = page.locator("#top")
    aircraft = page.locator("#aircraft")
    for order in ("uplink off", "at 20 rtl"):
        van.order(order)
    expect(top).to_contain_text("THE PUMP IS RUNNING")
    expect(aircraft).to_contain_text("pump RUNNING")
    expect_sound(page)
    check_layout(page, "pump")
    van.order("uplink on")
    expect(aircraft).to_contain_text("pump off")
    expect(top).not_to_have_attribute("data-level", "alarm")
    expect_silence(page)


def test_losing_the_daemon_in_a_flight_is_an_alarm(van: Van, page: Page) -> None:
    take_off(van, page)
    van.kill_daemon()
    expect(page.locator("#headline")).to_contain_text("No contact with swathe during a flight")
    expect_sound(page)
