//! Draws the events of a day, and runs each when its time comes.

use std::collections::VecDeque;

use rand::RngExt;
use rand::seq::IndexedRandom;
use rand_chacha::ChaCha8Rng;

use super::event_kinds::DayEvent::{self, *};
use super::event_kinds::{ACCIDENTS, IN_FLIGHT, ON_THE_GROUND};
use super::event_scripts::{ScriptStep, script};
use super::ground::WIDTH_M;
use super::setup::DaySetup;
use super::world::World;
use crate::daemon::view::JobState;
use crate::sim::SimMode;

/// The share of days on which nothing happens.
const QUIET_SHARE: f64 = 0.1;
const MAX_EVENTS: u32 = 5;
/// The share of accidents that strike within seconds of the event before them.
const COMBINED_SHARE: f64 = 0.5;

/// A point in the work on one sortie.
#[derive(Debug, Clone, Copy)]
enum SortieStage {
    /// The flight before has ended, or the day begun.
    Landed,
    Green,
    Airborne,
    SprayedM(f64),
}

#[derive(Debug, Clone, Copy)]
struct EventTime {
    flights_before: u32,
    stage: SortieStage,
    delay_s: f64,
}

#[derive(Debug)]
struct PlannedEvent {
    kind: DayEvent,
    time: EventTime,
    due_s: Option<f64>,
}

#[derive(Debug)]
struct RunningEvent {
    kind: DayEvent,
    aircraft: usize,
    steps: VecDeque<ScriptStep>,
    waits_until_s: f64,
}

pub struct DayEvents {
    random: ChaCha8Rng,
    planned: Vec<PlannedEvent>,
    running: Vec<RunningEvent>,
    pub happened: Vec<DayEvent>,
    sprayed_at_landing_m: f64,
}

impl DayEvents {
    pub fn draw(setup: &DaySetup, mut random: ChaCha8Rng) -> Self {
        let count = if random.random_bool(QUIET_SHARE) {
            0
        } else {
            random.random_range(1..=MAX_EVENTS)
        };
        let mut planned: Vec<PlannedEvent> = Vec::new();
        for _ in 0..count {
            let group = *[&IN_FLIGHT[..], &ON_THE_GROUND, &ACCIDENTS]
                .choose(&mut random)
                .unwrap();
            let kind = *group.choose(&mut random).unwrap();
            let mut time = draw_time(kind, setup, &mut random);
            if let Some(before) = planned.last_mut()
                && ACCIDENTS.contains(&kind)
                && random.random_bool(COMBINED_SHARE)
            {
                time = EventTime {
                    delay_s: before.time.delay_s + random.random_range(0.0..8.0),
                    ..before.time
                };
                before.time.delay_s += random.random_range(0.0..3.0);
            }
            planned.push(PlannedEvent {
                kind,
                time,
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
            if planned.due_s.is_none() && has_come(planned.time, world, self.sprayed_at_landing_m) {
                planned.due_s = Some(world.now_s() + planned.time.delay_s);
            }
        }
        let is_due =
            |planned: &PlannedEvent| planned.due_s.is_some_and(|due_s| due_s <= world.now_s());
        if let Some(index) = self.planned.iter().position(is_due) {
            let kind = self.planned.remove(index).kind;
            if self.is_possible(kind, world) {
                world.note(format_args!("== {kind:?}"));
                self.happened.push(kind);
                let steps = script(kind, world, &mut self.random).into();
                self.running.push(RunningEvent {
                    kind,
                    aircraft: world.in_use,
                    steps,
                    waits_until_s: 0.0,
                });
            }
        }
        self.running.retain_mut(|running| running.advance(world));
    }

    fn is_possible(&self, kind: DayEvent, world: &World) -> bool {
        let aircraft = world.aircraft();
        let has_mission = aircraft.missions.mission.len() > 1;
        let has_clash = self.running.iter().any(|running| clash(running.kind, kind));
        if has_clash || (!ACCIDENTS.contains(&kind) && self.keep_crew_busy()) {
            return false;
        }
        match kind {
            _ if IN_FLIGHT.contains(&kind) => {
                aircraft.flight.is_flying() && aircraft.flight.mode == SimMode::Mission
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

impl RunningEvent {
    /// Returns false once it is over.
    fn advance(&mut self, world: &mut World) -> bool {
        // A failsafe or a power cut has ended the flight under the pilot's hands.
        if IN_FLIGHT.contains(&self.kind) && !world.aircraft().flight.is_armed {
            return false;
        }
        while world.now_s() >= self.waits_until_s {
            if matches!(self.steps.front(), Some(ScriptStep::Arrive))
                && world.aircraft().flight.is_under_way()
            {
                return true;
            }
            let Some(step) = self.steps.pop_front() else {
                return false;
            };
            match step {
                ScriptStep::Wait(seconds) => self.waits_until_s = world.now_s() + seconds,
                ScriptStep::Order(line) => world.order_aircraft(self.aircraft, &line),
                ScriptStep::OrderOther(line) => world.order_aircraft(1 - self.aircraft, line),
                ScriptStep::Arrive => {}
                ScriptStep::ChangeAircraft => world.in_use = 1 - self.aircraft,
                ScriptStep::KillDaemon => world.kill_daemon(),
                ScriptStep::StartDaemon => world.start_daemon(),
                ScriptStep::DropFile {
                    name,
                    field,
                    has_far_field,
                } => world.drop_file(name, field, has_far_field),
            }
        }
        true
    }
}

/// Whether two events cannot go on at once. Only one of them can have the second aircraft.
fn clash(a: DayEvent, b: DayEvent) -> bool {
    a == b || matches!((a, b), (Twin | OtherAircraft, Twin | OtherAircraft))
}

fn has_come(time: EventTime, world: &World, sprayed_at_landing_m: f64) -> bool {
    world.flights() == time.flights_before
        && match time.stage {
            SortieStage::Landed => true,
            SortieStage::Green => world.is_green(),
            SortieStage::Airborne => world.aircraft().flight.is_flying(),
            SortieStage::SprayedM(metres) => world.sprayed_m() - sprayed_at_landing_m >= metres,
        }
}

fn draw_time(kind: DayEvent, setup: &DaySetup, random: &mut ChaCha8Rng) -> EventTime {
    let sortie_m = setup.field.width() * setup.field.height() / WIDTH_M / f64::from(setup.sorties);
    let flights_before = random.random_range(0..setup.sorties);
    let at = |stage, delay_s| EventTime {
        flights_before,
        stage,
        delay_s,
    };
    let landed = at(SortieStage::Landed, random.random_range(0.0..8.0));
    let green = at(SortieStage::Green, random.random_range(0.0..3.0));
    let airborne = at(
        SortieStage::Airborne,
        random.random_range(0.0..50.0 + sortie_m / 4.0),
    );
    let wet = at(
        SortieStage::SprayedM(random.random_range(0.5..sortie_m)),
        0.0,
    );
    let choices: &[EventTime] = match kind {
        SpentMission => &[EventTime {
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
