//! Each event as a series of steps for the simulator and the daemon.

use geo::{Coord, Rect};
use rand::RngExt;
use rand::seq::IndexedRandom;
use rand_chacha::ChaCha8Rng;

use super::event_kinds::DayEvent::{self, *};
use super::event_kinds::{IN_FLIGHT, ON_THE_GROUND};
use super::ground::{WIDTH_M, sim_position};
use super::setup::SafetyParameter;
use super::world::World;

/// Long enough for the daemon's next look at what the aircraft does not announce.
const LONG_BREAK_S: f64 = 60.0;

#[derive(Debug)]
pub enum ScriptStep {
    Wait(f64),
    Order(String),
    OrderOther(&'static str),
    /// Until the aircraft has got where it was sent.
    Arrive,
    /// The crew turns to the other aircraft.
    ChangeAircraft,
    KillDaemon,
    StartDaemon,
    DropFile {
        name: &'static str,
        field: Rect,
        has_far_field: bool,
    },
}

fn order(line: impl Into<String>) -> ScriptStep {
    ScriptStep::Order(line.into())
}

fn wait(random: &mut ChaCha8Rng, min_s: f64, max_s: f64) -> ScriptStep {
    ScriptStep::Wait(random.random_range(min_s..max_s))
}

/// Mostly a few seconds, and now and then as long as a flight.
fn outage(random: &mut ChaCha8Rng) -> ScriptStep {
    let max_s = *[3.0, 10.0, 10.0, 30.0, 200.0].choose(random).unwrap();
    wait(random, 0.3, max_s)
}

fn off_and_on(switch: &str, between: ScriptStep) -> Vec<ScriptStep> {
    vec![
        order(format!("{switch} off")),
        between,
        order(format!("{switch} on")),
    ]
}

/// In the field, or a little outside it.
fn somewhere(world: &World, random: &mut ChaCha8Rng) -> String {
    let corner = world.field.max();
    sim_position(Coord {
        x: random.random_range(0.0..corner.x + 10.0),
        y: random.random_range(0.0..corner.y + 10.0),
    })
}

pub fn script(kind: DayEvent, world: &World, random: &mut ChaCha8Rng) -> Vec<ScriptStep> {
    if IN_FLIGHT.contains(&kind) {
        return flight_script(kind, world, random);
    }
    if ON_THE_GROUND.contains(&kind) {
        return ground_script(kind, world, random);
    }
    match kind {
        LostFix => off_and_on("fix", wait(random, 1.0, 30.0)),
        Dropout => off_and_on("radio", outage(random)),
        LostAcks => off_and_on("acks", wait(random, 5.0, 60.0)),
        LostUplink => off_and_on("uplink", wait(random, 2.0, 40.0)),
        PowerCut => off_and_on("power", wait(random, 0.1, 20.0)),
        Twin => vec![
            ScriptStep::OrderOther("radio on"),
            wait(random, 3.0, 40.0),
            ScriptStep::OrderOther("radio off"),
        ],
        // The first goes out of range for good, and flies on if it was flying.
        OtherAircraft => {
            vec![
                order("radio off"),
                wait(random, 0.5, 20.0),
                ScriptStep::OrderOther("radio on"),
                ScriptStep::ChangeAircraft,
            ]
        }
        DaemonRestart => vec![
            ScriptStep::KillDaemon,
            outage(random),
            ScriptStep::StartDaemon,
        ],
        _ => vec![revision(world, random)],
    }
}

fn flight_script(kind: DayEvent, world: &World, random: &mut ChaCha8Rng) -> Vec<ScriptStep> {
    let ending = order(*["fly", "fly", "fly", "rtl"].choose(random).unwrap());
    let place = somewhere(world, random);
    match kind {
        Pause => vec![order("pause"), wait(random, 0.5, 25.0), order("resume")],
        TakeOver => vec![order("takeover"), wait(random, 0.3, 20.0), ending],
        GoTo => vec![
            order(format!("goto {place}")),
            wait(random, 1.0, 20.0),
            ending,
        ],
        Return if random.random_bool(0.25) => vec![order("rtl"), wait(random, 1.0, 12.0), ending],
        Return => vec![order("rtl")],
        Land => vec![order("land")],
        Jump => {
            vec![order(format!(
                "jump {}",
                random.random_range(0..world.aircraft().missions.mission.len())
            ))]
        }
        _ => vec![
            order("takeover"),
            wait(random, 4.0, 10.0),
            order("pump on"),
            order(format!("steer {place}")),
            ScriptStep::Arrive,
            order("pump off"),
            wait(random, 0.5, 4.0),
            ending,
        ],
    }
}

/// Whoever spoils something may start the next moment, or go for a break. Nobody starts a mission
/// of their own as a spray job, or an aircraft that they are carrying.
fn ground_script(kind: DayEvent, world: &World, random: &mut ChaCha8Rng) -> Vec<ScriptStep> {
    let a_while = ScriptStep::Wait(*[0.0, 10.0, LONG_BREAK_S].choose(random).unwrap());
    let place = sim_position(Coord {
        x: random.random_range(-30.0..60.0),
        y: random.random_range(-20.0..5.0),
    });
    let carry = order(format!(
        "carry {place},{}",
        [0, 0, 6, -3].choose(random).unwrap()
    ));
    match kind {
        Reboot => vec![order("reboot")],
        BatterySwap => off_and_on("power", wait(random, 10.0, 90.0)),
        GroundTest => vec![order("pump on"), wait(random, 2.0, 15.0), order("pump off")],
        ArmAndDisarm if random.random_bool(0.5) => {
            vec![
                order("arm"),
                wait(random, 1.0, 5.0),
                order("pump on"),
                ScriptStep::Wait(2.0),
                order("disarm"),
                a_while,
            ]
        }
        ArmAndDisarm => vec![order("arm"), wait(random, 1.0, 10.0), order("disarm")],
        MovedIndex => {
            vec![
                order(format!(
                    "jump {}",
                    random.random_range(0..world.aircraft().missions.mission.len())
                )),
                a_while,
            ]
        }
        Carry => vec![carry, wait(random, 3.0, 10.0)],
        StaleHome => vec![order("sethome"), carry, wait(random, 3.0, 10.0)],
        SpoiltParameter => {
            let SafetyParameter {
                name, unsafe_value, ..
            } = world.setup.parameters().choose(random).unwrap();
            vec![order(format!("set {name} {unsafe_value}")), a_while]
        }
        OtherMission => vec![
            order(*["replace", "erase"].choose(random).unwrap()),
            ScriptStep::Wait(LONG_BREAK_S),
        ],
        LostFence => vec![order("unfence"), a_while],
        RejectedMission => {
            vec![
                order("reject on"),
                order("reboot"),
                ScriptStep::Wait(LONG_BREAK_S),
                order("reject off"),
            ]
        }
        _ => vec![order("fly")],
    }
}

fn revision(world: &World, random: &mut ChaCha8Rng) -> ScriptStep {
    let changes = [
        (0.0, 0.0),
        (0.0, WIDTH_M),
        (0.0, -WIDTH_M),
        (10.0, 0.0),
        (-10.0, 0.0),
    ];
    let change = Coord::from(*changes.choose(random).unwrap());
    ScriptStep::DropFile {
        name: ["strip", "strip-north"].choose(random).unwrap(),
        field: Rect::new(world.field.min(), world.setup.field.max() + change),
        has_far_field: random.random_bool(0.3),
    }
}
