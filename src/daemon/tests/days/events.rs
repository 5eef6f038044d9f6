//! What happens in a day besides the work, and when.

use std::collections::VecDeque;

use geo::{Coord, Rect};
use rand::RngExt;
use rand::seq::IndexedRandom;
use rand_chacha::ChaCha8Rng;

use super::ground::{WIDTH_M, spelt};
use super::setup::{Parameter, Setup};
use super::world::World;
use crate::daemon::view::JobState;
use crate::sim::Mode;

/// The share of days on which nothing happens.
const QUIET_SHARE: f64 = 0.1;
const MAX_EVENTS: u32 = 5;
/// The share of accidents that strike within seconds of the event before them.
const COMBINED_SHARE: f64 = 0.5;
/// Long enough for the daemon's next look at what the aircraft does not announce.
const LONG_BREAK_S: f64 = 60.0;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Kind {
    // The pilot, in flight.
    Pause,
    TakeOver,
    GoTo,
    Return,
    Land,
    Jump,
    SprayByHand,
    // The crew, on the ground.
    Reboot,
    BatterySwap,
    GroundTest,
    ArmAndDisarm,
    MovedIndex,
    Carry,
    StaleHome,
    SpoiltParameter,
    OtherMission,
    LostFence,
    RejectedMission,
    SpentMission,
    // Accidents, at any time.
    LostFix,
    Dropout,
    LostAcks,
    LostUplink,
    PowerCut,
    Twin,
    OtherAircraft,
    DaemonRestart,
    RevisedFile,
}

use Kind::*;

const IN_FLIGHT: [Kind; 7] = [Pause, TakeOver, GoTo, Return, Land, Jump, SprayByHand];
const ON_THE_GROUND: [Kind; 12] = [
    Reboot,
    BatterySwap,
    GroundTest,
    ArmAndDisarm,
    MovedIndex,
    Carry,
    StaleHome,
    SpoiltParameter,
    OtherMission,
    LostFence,
    RejectedMission,
    SpentMission,
];
/// The commoner ones are listed more than once.
const ACCIDENTS: [Kind; 13] = [
    LostFix,
    Dropout,
    Dropout,
    Dropout,
    LostAcks,
    LostUplink,
    PowerCut,
    Twin,
    OtherAircraft,
    DaemonRestart,
    DaemonRestart,
    RevisedFile,
    RevisedFile,
];

pub fn all_kinds() -> impl Iterator<Item = Kind> {
    IN_FLIGHT.into_iter().chain(ON_THE_GROUND).chain(ACCIDENTS)
}

/// A point in the work on one sortie.
#[derive(Debug, Clone, Copy)]
enum Stage {
    /// The flight before has ended, or the day begun.
    Landed,
    Green,
    Airborne,
    SprayedM(f64),
}

#[derive(Debug, Clone, Copy)]
struct Moment {
    flights_before: u32,
    stage: Stage,
    delay_s: f64,
}

#[derive(Debug)]
struct Planned {
    kind: Kind,
    moment: Moment,
    due_s: Option<f64>,
}

#[derive(Debug)]
enum Step {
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

#[derive(Debug)]
struct Running {
    kind: Kind,
    aircraft: usize,
    steps: VecDeque<Step>,
    waits_until_s: f64,
}

pub struct Events {
    random: ChaCha8Rng,
    planned: Vec<Planned>,
    running: Vec<Running>,
    pub happened: Vec<Kind>,
    sprayed_at_landing_m: f64,
}

impl Events {
    pub fn draw(setup: &Setup, mut random: ChaCha8Rng) -> Self {
        let count = if random.random_bool(QUIET_SHARE) {
            0
        } else {
            random.random_range(1..=MAX_EVENTS)
        };
        let mut planned: Vec<Planned> = Vec::new();
        for _ in 0..count {
            let group = *[&IN_FLIGHT[..], &ON_THE_GROUND, &ACCIDENTS]
                .choose(&mut random)
                .unwrap();
            let kind = *group.choose(&mut random).unwrap();
            let mut moment = draw_moment(kind, setup, &mut random);
            if let Some(before) = planned.last_mut()
                && ACCIDENTS.contains(&kind)
                && random.random_bool(COMBINED_SHARE)
            {
                moment = Moment {
                    delay_s: before.moment.delay_s + random.random_range(0.0..8.0),
                    ..before.moment
                };
                before.moment.delay_s += random.random_range(0.0..3.0);
            }
            planned.push(Planned {
                kind,
                moment,
                due_s: None,
            });
        }
        Self {
            random,
            planned,
            running: Vec::new(),
            happened: Vec::new(),
            sprayed_at_landing_m: 0.0,
        }
    }

    pub fn is_running(&self) -> bool {
        !self.running.is_empty()
    }

    /// Whether the pilot or the crew is in the middle of something, and so starts nothing else.
    pub fn keep_crew_busy(&self) -> bool {
        self.running
            .iter()
            .any(|running| !ACCIDENTS.contains(&running.kind) || running.kind == OtherAircraft)
    }

    pub fn step(&mut self, world: &mut World) {
        if !world.is_any_armed() {
            self.sprayed_at_landing_m = world.sprayed_m();
        }
        for planned in &mut self.planned {
            if planned.due_s.is_none() && has_come(planned.moment, world, self.sprayed_at_landing_m)
            {
                planned.due_s = Some(world.now_s() + planned.moment.delay_s);
            }
        }
        let is_due = |planned: &Planned| planned.due_s.is_some_and(|due_s| due_s <= world.now_s());
        if let Some(index) = self.planned.iter().position(is_due) {
            let kind = self.planned.remove(index).kind;
            if self.is_possible(kind, world) {
                world.note(format_args!("== {kind:?}"));
                self.happened.push(kind);
                let steps = script(kind, world, &mut self.random).into();
                self.running.push(Running {
                    kind,
                    aircraft: world.in_use,
                    steps,
                    waits_until_s: 0.0,
                });
            }
        }
        self.running.retain_mut(|running| running.go_on(world));
    }

    fn is_possible(&self, kind: Kind, world: &World) -> bool {
        let aircraft = world.aircraft();
        let has_mission = aircraft.missions.mission.len() > 1;
        let involves_other = |kind| matches!(kind, Twin | OtherAircraft);
        let clashes = |running: &Running| {
            running.kind == kind || (involves_other(running.kind) && involves_other(kind))
        };
        if self.running.iter().any(clashes) || (!ACCIDENTS.contains(&kind) && self.keep_crew_busy())
        {
            return false;
        }
        match kind {
            _ if IN_FLIGHT.contains(&kind) => {
                aircraft.flight.is_flying() && aircraft.flight.mode == Mode::Mission
            }
            _ if ON_THE_GROUND.contains(&kind) && world.is_any_armed() => false,
            MovedIndex | SpentMission | LostFence | GroundTest => has_mission,
            RejectedMission => world.setup.pump.is_px4(),
            OtherAircraft => world.in_use == 0 && !self.keep_crew_busy(),
            Twin => world.in_use == 0,
            // A job that is done stays done, whatever becomes of its file.
            RevisedFile => world.job().is_some_and(|job| job.state != JobState::Done),
            _ => true,
        }
    }
}

impl Running {
    /// Returns false once it is over.
    fn go_on(&mut self, world: &mut World) -> bool {
        // A failsafe or a power cut has ended the flight under the pilot's hands.
        if IN_FLIGHT.contains(&self.kind) && !world.aircraft().flight.is_armed {
            return false;
        }
        while world.now_s() >= self.waits_until_s {
            if matches!(self.steps.front(), Some(Step::Arrive))
                && world.aircraft().flight.is_under_way()
            {
                return true;
            }
            let Some(step) = self.steps.pop_front() else {
                return false;
            };
            match step {
                Step::Wait(seconds) => self.waits_until_s = world.now_s() + seconds,
                Step::Order(line) => world.order_aircraft(self.aircraft, &line),
                Step::OrderOther(line) => world.order_aircraft(1 - self.aircraft, line),
                Step::Arrive => {}
                Step::ChangeAircraft => world.in_use = 1 - self.aircraft,
                Step::KillDaemon => world.kill_daemon(),
                Step::StartDaemon => world.start_daemon(),
                Step::DropFile {
                    name,
                    field,
                    has_far_field,
                } => world.drop_file(name, field, has_far_field),
            }
        }
        true
    }
}

fn has_come(moment: Moment, world: &World, sprayed_at_landing_m: f64) -> bool {
    world.flights() == moment.flights_before
        && match moment.stage {
            Stage::Landed => true,
            Stage::Green => world.is_green(),
            Stage::Airborne => world.aircraft().flight.is_flying(),
            Stage::SprayedM(metres) => world.sprayed_m() - sprayed_at_landing_m >= metres,
        }
}

fn draw_moment(kind: Kind, setup: &Setup, random: &mut ChaCha8Rng) -> Moment {
    let sortie_m = setup.field.width() * setup.field.height() / WIDTH_M / f64::from(setup.sorties);
    let flights_before = random.random_range(0..setup.sorties);
    let at = |stage, delay_s| Moment {
        flights_before,
        stage,
        delay_s,
    };
    let landed = at(Stage::Landed, random.random_range(0.0..8.0));
    let green = at(Stage::Green, random.random_range(0.0..3.0));
    let airborne = at(
        Stage::Airborne,
        random.random_range(0.0..50.0 + sortie_m / 4.0),
    );
    let wet = at(Stage::SprayedM(random.random_range(0.5..sortie_m)), 0.0);
    let choices: &[Moment] = match kind {
        SpentMission => &[Moment {
            flights_before: flights_before + 1,
            delay_s: landed.delay_s / 3.0,
            ..landed
        }],
        GroundTest | MovedIndex | LostFence => &[green],
        _ if IN_FLIGHT.contains(&kind) => &[airborne, wet, wet],
        _ if ON_THE_GROUND.contains(&kind) => &[landed, green],
        _ => &[landed, green, airborne, wet, wet],
    };
    *choices.choose(random).unwrap()
}

fn order(line: impl Into<String>) -> Step {
    Step::Order(line.into())
}

fn wait(random: &mut ChaCha8Rng, min_s: f64, max_s: f64) -> Step {
    Step::Wait(random.random_range(min_s..max_s))
}

/// Mostly a few seconds, and now and then as long as a flight.
fn outage(random: &mut ChaCha8Rng) -> Step {
    let max_s = *[3.0, 10.0, 10.0, 30.0, 200.0].choose(random).unwrap();
    wait(random, 0.3, max_s)
}

fn off_and_on(switch: &str, between: Step) -> Vec<Step> {
    vec![
        order(format!("{switch} off")),
        between,
        order(format!("{switch} on")),
    ]
}

/// In the field, or a little outside it.
fn somewhere(world: &World, random: &mut ChaCha8Rng) -> String {
    let corner = world.field.max();
    spelt(Coord {
        x: random.random_range(0.0..corner.x + 10.0),
        y: random.random_range(0.0..corner.y + 10.0),
    })
}

fn script(kind: Kind, world: &World, random: &mut ChaCha8Rng) -> Vec<Step> {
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
            Step::OrderOther("radio on"),
            wait(random, 3.0, 40.0),
            Step::OrderOther("radio off"),
        ],
        // The first goes out of range for good, and flies on if it was flying.
        OtherAircraft => {
            vec![
                order("radio off"),
                wait(random, 0.5, 20.0),
                Step::OrderOther("radio on"),
                Step::ChangeAircraft,
            ]
        }
        DaemonRestart => vec![Step::KillDaemon, outage(random), Step::StartDaemon],
        _ => vec![revision(world, random)],
    }
}

fn flight_script(kind: Kind, world: &World, random: &mut ChaCha8Rng) -> Vec<Step> {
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
            Step::Arrive,
            order("pump off"),
            wait(random, 0.5, 4.0),
            ending,
        ],
    }
}

/// Whoever spoils something may start the next moment, or go for a break. Nobody starts a mission of their
/// own as a spray job, or an aircraft that they are carrying.
fn ground_script(kind: Kind, world: &World, random: &mut ChaCha8Rng) -> Vec<Step> {
    let a_while = Step::Wait(*[0.0, 10.0, LONG_BREAK_S].choose(random).unwrap());
    let place = spelt(Coord {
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
                Step::Wait(2.0),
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
            let Parameter { name, spoilt, .. } = world.setup.parameters().choose(random).unwrap();
            vec![order(format!("set {name} {spoilt}")), a_while]
        }
        OtherMission => vec![
            order(*["replace", "erase"].choose(random).unwrap()),
            Step::Wait(LONG_BREAK_S),
        ],
        LostFence => vec![order("unfence"), a_while],
        RejectedMission => {
            vec![
                order("reject on"),
                order("reboot"),
                Step::Wait(LONG_BREAK_S),
                order("reject off"),
            ]
        }
        _ => vec![order("fly")],
    }
}

fn revision(world: &World, random: &mut ChaCha8Rng) -> Step {
    let changes = [
        (0.0, 0.0),
        (0.0, WIDTH_M),
        (0.0, -WIDTH_M),
        (10.0, 0.0),
        (-10.0, 0.0),
    ];
    let change = Coord::from(*changes.choose(random).unwrap());
    Step::DropFile {
        name: ["strip", "strip-north"].choose(random).unwrap(),
        field: Rect::new(world.field.min(), world.setup.field.max() + change),
        has_far_field: random.random_bool(0.3),
    }
}
