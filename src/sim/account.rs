//! The simulator's own account of what it holds and where it has sprayed.

use std::path::PathBuf;
use std::time::Duration;

use anyhow::Context;
use serde_json::{Value, json};

use super::aircraft::SimAircraft;
use super::firmware::SimMissionItem;
use super::flight::SimMode;
use super::place::SimLatLon;

const UPDATE_INTERVAL: Duration = Duration::from_millis(50);

pub struct SimStateFile {
    path: PathBuf,
    written: String,
    next_update: Duration,
}

impl SimStateFile {
    pub fn new(path: PathBuf) -> Self {
        Self {
            path,
            written: String::new(),
            next_update: Duration::ZERO,
        }
    }

    pub fn is_due(&self, now: Duration) -> bool {
        now >= self.next_update
    }

    /// Replaces the file in one step, if the account has changed.
    pub fn update(&mut self, aircraft: &SimAircraft, now: Duration) -> anyhow::Result<()> {
        self.next_update = now + UPDATE_INTERVAL;
        let text = account(aircraft).to_string();
        if text != self.written {
            self.replace_with(&text)
                .with_context(|| format!("cannot write the account {}", self.path.display()))?;
            self.written = text;
        }
        Ok(())
    }

    fn replace_with(&self, text: &str) -> std::io::Result<()> {
        let draft = self.path.with_added_extension("part");
        std::fs::write(&draft, text)?;
        std::fs::rename(&draft, &self.path)
    }
}

fn account(aircraft: &SimAircraft) -> Value {
    let SimAircraft {
        missions,
        flight,
        flights,
        tank,
        ..
    } = aircraft;
    let lines = flight.pump.lines.iter().map(|line| line_json(line));
    json!({
        "mission": missions.mission.iter().map(item_json).collect::<Value>(),
        "fence": missions.fence.iter().map(item_json).collect::<Value>(),
        "uploads_begun": missions.uploads_begun,
        "flights": flights,
        "armed": flight.is_armed,
        "pump_on": flight.pump.is_commanded_on(),
        "sprayed": lines.collect::<Value>(),
        "mode": mode_name(flight.mode),
        "paused": flight.is_paused,
        "current_item": flight.reported_item(&missions.mission),
        "position": place_json(flight.airframe.spot.place),
        "home": place_json(flight.home.place),
        "above_home_m": flight.above_home_m(),
        "pump_running": flight.pump.is_running(),
        "pump_stops": flight.pump.stop_commands,
        "sprayed_m": flight.pump.sprayed_m,
        "by_hand_m": flight.pump.by_hand_m,
        "outside_mission_m": flight.pump.outside_mission_m,
        "released_l": tank.released_l,
        "dry_m": tank.dry_m,
        "standing_s": flight.pump.standing_s,
    })
}

fn mode_name(mode: SimMode) -> &'static str {
    match mode {
        SimMode::Hover => "hover",
        SimMode::Mission => "mission",
        SimMode::Guided => "guided",
        SimMode::Return => "return",
        SimMode::Land => "land",
    }
}

fn line_json(line: &[SimLatLon]) -> Value {
    line.iter().copied().map(place_json).collect()
}

fn place_json(place: SimLatLon) -> Value {
    json!([place.lat, place.lon])
}

fn item_json(item: &SimMissionItem) -> Value {
    json!({
        "command": item.command as u32,
        "frame": item.frame as u8,
        "params": [item.param1, item.param2, item.param3, item.param4],
        "x": item.x,
        "y": item.y,
        "z": item.z,
    })
}
