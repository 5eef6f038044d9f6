//! The simulator's own account of what it holds and where it has sprayed.

use std::path::PathBuf;
use std::time::Duration;

use anyhow::Context;
use serde_json::{Value, json};

use super::firmware::Item;
use super::sprayer::Sprayer;

const INTERVAL: Duration = Duration::from_millis(50);

pub struct AccountFile {
    path: PathBuf,
    written: String,
    next_look: Duration,
}

impl AccountFile {
    pub fn new(path: PathBuf) -> Self {
        Self {
            path,
            written: String::new(),
            next_look: Duration::ZERO,
        }
    }

    /// Replaces the file in one step if the account has changed. Unless `is_urgent`, it only looks now and then.
    pub fn keep(
        &mut self,
        sprayer: &Sprayer,
        now: Duration,
        is_urgent: bool,
    ) -> anyhow::Result<()> {
        if now < self.next_look && !is_urgent {
            return Ok(());
        }
        self.next_look = now + INTERVAL;
        let text = account(sprayer).to_string();
        if text != self.written {
            let draft = self.path.with_added_extension("part");
            std::fs::write(&draft, &text)
                .and_then(|()| std::fs::rename(&draft, &self.path))
                .with_context(|| format!("cannot write the account {}", self.path.display()))?;
            self.written = text;
        }
        Ok(())
    }
}

fn account(
    Sprayer {
        missions,
        flight,
        flights,
        tank,
        ..
    }: &Sprayer,
) -> Value {
    let lines = flight.pump.lines.iter().map(|line| {
        line.iter()
            .map(|at| json!([at.lat, at.lon]))
            .collect::<Value>()
    });
    let place = flight.airframe.spot.place;
    json!({
        "mission": missions.mission.iter().map(item).collect::<Value>(),
        "fence": missions.fence.iter().map(item).collect::<Value>(),
        "uploads_begun": missions.uploads_begun,
        "flights": flights,
        "armed": flight.is_armed,
        "pump_on": flight.pump.is_commanded_on(),
        "sprayed": lines.collect::<Value>(),
        "mode": format!("{:?}", flight.mode).to_lowercase(),
        "paused": flight.is_paused,
        "current_item": flight.reported_item(&missions.mission),
        "position": [place.lat, place.lon],
        "home": [flight.home.place.lat, flight.home.place.lon],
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

fn item(item: &Item) -> Value {
    json!({
        "command": item.command as u32,
        "frame": item.frame as u8,
        "params": [item.param1, item.param2, item.param3, item.param4],
        "x": item.x,
        "y": item.y,
        "z": item.z,
    })
}
