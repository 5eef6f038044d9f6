//! A truthful crew, who do what the top line says, and a pilot who brings the aircraft down.

use rand::RngExt;
use rand_chacha::ChaCha8Rng;

use super::events::DayEvents;
use super::oracle::{RecordRule, RuleOutcome, fail};
use super::world::World;
use crate::daemon::view::{JobState, SortieState};
use crate::daemon::{Action, Mark};
use crate::sim::{SimFix, SimMode};

/// How long a line stands before the crew act on it, and then before they act on it again.
const READING_S: f64 = 8.0;
/// The pilot is slower than swathe must be, and so hides none of its failures.
const ALARM_REACTION_S: f64 = 12.0;
const MAX_HOVER_S: f64 = 5.0;

pub struct Crew {
    random: ChaCha8Rng,
    pub questions: u32,
    pub has_finished: bool,
    /// The top line, how long it has stood, and how long since they last acted on it.
    text: String,
    pub unchanged_s: f64,
    read_s: f64,
    /// How long filling the tank takes this time.
    loading_s: f64,
    alarm_s: f64,
    hovered_s: f64,
    /// The flights whose record has been judged.
    flights_judged: u32,
}

impl Crew {
    pub fn new(random: ChaCha8Rng) -> Self {
        Self {
            random,
            questions: 0,
            has_finished: false,
            text: String::new(),
            unchanged_s: 0.0,
            read_s: 0.0,
            loading_s: READING_S,
            alarm_s: 0.0,
            hovered_s: 0.0,
            flights_judged: 0,
        }
    }

    pub fn step(
        &mut self,
        world: &mut World,
        events: &DayEvents,
        record: &mut RecordRule,
    ) -> RuleOutcome {
        let text = world
            .headline
            .as_ref()
            .map_or("", |headline| &headline.text);
        if self.text != text {
            self.text = text.to_owned();
            self.unchanged_s = 0.0;
            self.read_s = 0.0;
        }
        self.unchanged_s += world.step_s;
        self.read_s += world.step_s;
        self.heed_alarm(world);
        if events.keep_crew_busy() {
            return Ok(());
        }
        if world.is_any_armed() {
            self.bring_down(world);
            return Ok(());
        }
        if world.is_green() {
            return self.load_and_start(world, record);
        }
        if self.read_s < READING_S || !world.is_daemon_running {
            return Ok(());
        }
        self.read_s = 0.0;
        self.has_finished =
            !events.is_running() && world.job().is_some_and(|job| job.state == JobState::Done);
        self.do_as_told(world, record)
    }

    fn heed_alarm(&mut self, world: &mut World) {
        let flight = &world.aircraft().flight;
        let is_at_work = flight.mode == SimMode::Mission && flight.is_under_way();
        let is_left_on = flight.pump.is_commanded_on() && !flight.pump.is_by_hand && !is_at_work;
        let has_alarm = world
            .headline
            .as_ref()
            .is_some_and(|headline| headline.alarm);
        self.alarm_s = if has_alarm && is_left_on {
            self.alarm_s + world.step_s
        } else {
            0.0
        };
        if self.alarm_s > ALARM_REACTION_S {
            world.order("pump off");
        }
    }

    /// An aircraft that is left hovering is flown home.
    fn bring_down(&mut self, world: &mut World) {
        for number in 0..world.stations.len() {
            let aircraft = &world.stations[number].aircraft;
            if !aircraft.flight.is_armed || aircraft.flight.is_under_way() {
                continue;
            }
            self.hovered_s += world.step_s;
            if self.hovered_s > MAX_HOVER_S {
                self.hovered_s = 0.0;
                let order = match aircraft.fix {
                    _ if !aircraft.flight.is_flying() => "disarm",
                    SimFix::Good => "rtl",
                    _ => "land",
                };
                world.order_aircraft(number, order);
            }
        }
    }

    fn load_and_start(&mut self, world: &mut World, record: &mut RecordRule) -> RuleOutcome {
        if self.read_s < self.loading_s {
            return Ok(());
        }
        self.read_s = 0.0;
        self.loading_s = self.random.random_range(4.0..12.0);
        // A green line also says that the record is settled, unless the aircraft has just lost
        // contact.
        if self.flights_judged < world.flights() && world.is_telemetry_received() {
            self.flights_judged = world.flights();
            record.judge_record(world)?;
        }
        world.order("fly");
        Ok(())
    }

    fn do_as_told(&mut self, world: &mut World, record: &mut RecordRule) -> RuleOutcome {
        let text = self.text.to_lowercase();
        if text.contains("tap \"mark") {
            return self.answer(world, record);
        }
        accept_second_dose(world, record);
        if text.contains("switch one off") && world.has_twin_on_the_air() {
            world.order_aircraft(1 - world.in_use, "radio off");
        }
        if text.contains("switch it off") {
            world.order("pump off");
        }
        for parameter in world.setup.parameters() {
            if self.text.contains(parameter.shown_as) {
                world.order(&format!("set {} {}", parameter.name, parameter.safe_value));
            }
        }
        if text.contains("arm and disarm it") {
            self.move_home(world);
        } else if text.contains("tap \"upload") || text.contains("will not fly it") {
            let outcome = world.rig.upload(None, None);
            world.note(format_args!("crew: upload {outcome:?}"));
        } else if text.contains("tap \"plan again")
            && let Some(job) = world.job()
        {
            let outcome = world.rig.act(job.id, Action::Replan);
            world.note(format_args!("crew: plan again {outcome:?}"));
        }
        Ok(())
    }

    /// They try either of the two remedies. Only a restart undoes a "set home".
    fn move_home(&mut self, world: &mut World) {
        if self.random.random_bool(0.5) {
            return world.order("reboot");
        }
        for order in ["takeover", "arm"] {
            world.order(order);
        }
    }

    fn answer(&mut self, world: &mut World, record: &mut RecordRule) -> RuleOutcome {
        let Some(job) = world.job() else {
            return Ok(());
        };
        let sorties = world.rig.job(job.id).sorties;
        let is_open = |state| matches!(state, SortieState::Unsure | SortieState::Flying);
        let Some(sortie) = sorties.iter().find(|sortie| is_open(sortie.state)) else {
            return fail("a question with no sortie to mark", "");
        };
        self.questions += 1;
        let mut mark = record.truthful_answer(world, self.text.contains("as planned in that time"));
        let unrecorded_m2 = record.unrecorded_m2(world);
        let mut outcome = world.rig.act(job.id, Action::Mark(sortie.number, mark));
        world.note(format_args!(
            "crew: {mark:?} for {unrecorded_m2:.1} m² unrecorded: {outcome:?}"
        ));
        // More was used than the sortie can account for, so they give the most that it can.
        if let (Err(refusal), Some(_)) = (&outcome, mark.litres)
            && let Some(litres) = max_litres_in(&refusal.to_string())
        {
            mark = Mark {
                flown: true,
                litres: Some(litres),
            };
            outcome = world.rig.act(job.id, Action::Mark(sortie.number, mark));
        }
        if let Err(refusal) = outcome {
            return fail("a truthful answer was refused", refusal.to_string());
        }
        record.note_answer(world, mark);
        Ok(())
    }
}

fn max_litres_in(refusal: &str) -> Option<f64> {
    let (_, rest) = refusal.split_once("from 0 to ")?;
    rest.split_whitespace().next()?.parse().ok()
}

/// They have ground sprayed again that they sprayed by hand, once they have been told how much.
fn accept_second_dose(world: &mut World, record: &mut RecordRule) {
    let Some(job) = world.job() else { return };
    let Some(doubt) = job
        .doubts
        .iter()
        .find(|doubt| doubt.contains("would be sprayed again"))
    else {
        return;
    };
    let told_m2 = doubt.split(' ').find_map(|word| word.parse().ok());
    record.accepted_again_m2 = told_m2.unwrap_or(0.0);
    let outcome = world.rig.act(job.id, Action::Release(None));
    world.note(format_args!(
        "crew: release in spite of '{doubt}': {outcome:?}"
    ));
}
