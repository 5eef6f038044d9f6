//! The lines that the simulator takes on standard input.

use std::str::FromStr;
use std::time::Duration;

use super::place::SimLatLon;

const ORDERS: &str = "arm, disarm, fly, rtl, takeover, land, pause, resume, guided, goto LAT,LON, \
    steer LAT,LON, jump ITEM, move LAT,LON, carry LAT,LON[,METRES], sethome, reboot, refill, save, \
    unfence, replace, erase, set PARAM VALUE, unset PARAM, at METRES ORDER, after SECONDS ORDER, \
    or on or off after pump, script, power, fix, radio, uplink, acks or reject";

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum SimSwitch {
    Pump,
    Script,
    Power,
    Fix,
    Radio,
    Uplink,
    Acks,
    Reject,
}

#[derive(Debug, Clone, PartialEq)]
pub enum SimInstruction {
    Arm,
    Disarm,
    Fly,
    Return,
    TakeOver,
    Land,
    Pause,
    Resume,
    Guided,
    GoTo(SimLatLon),
    Steer(SimLatLon),
    Jump(usize),
    Move(SimLatLon),
    /// To ground that is this many metres higher.
    Carry(SimLatLon, f64),
    SetHome,
    Reboot,
    Refill,
    SaveFlightTime,
    /// These three as another ground station would, on a port of its own.
    ClearFence,
    ReplaceMission,
    EraseMission,
    Switch(SimSwitch, bool),
    Set(String, f64),
    Unset(String),
    /// Another order, once this many more metres have been sprayed.
    At(f64, Box<SimInstruction>),
    After(Duration, Box<SimInstruction>),
}

impl FromStr for SimInstruction {
    type Err = String;

    fn from_str(line: &str) -> Result<Self, String> {
        let words: Vec<_> = line.split_whitespace().collect();
        Ok(match words[..] {
            ["arm"] => Self::Arm,
            ["disarm"] => Self::Disarm,
            ["fly"] => Self::Fly,
            ["rtl"] => Self::Return,
            ["takeover"] => Self::TakeOver,
            ["land"] => Self::Land,
            ["pause"] => Self::Pause,
            ["resume"] => Self::Resume,
            ["guided"] => Self::Guided,
            ["goto", ref place @ ..] => Self::GoTo(place.concat().parse()?),
            ["steer", ref place @ ..] => Self::Steer(place.concat().parse()?),
            ["jump", item] => Self::Jump(
                item.parse()
                    .map_err(|_| format!("\"{item}\" is not an item's number"))?,
            ),
            ["move", ref place @ ..] => Self::Move(place.concat().parse()?),
            ["carry", ref place @ ..] => carry(&place.concat())?,
            ["sethome"] => Self::SetHome,
            ["refill"] => Self::Refill,
            ["reboot"] => Self::Reboot,
            ["save"] => Self::SaveFlightTime,
            ["unfence"] => Self::ClearFence,
            ["replace"] => Self::ReplaceMission,
            ["erase"] => Self::EraseMission,
            [name, state @ ("on" | "off")] => {
                let switch = switch(name).ok_or_else(|| not_an_order(line))?;
                Self::Switch(switch, state == "on")
            }
            ["set", name, value] => Self::Set(name.to_uppercase(), number(value)?),
            ["unset", name] => Self::Unset(name.to_uppercase()),
            ["at", metres, ref order @ ..] if order.first() != Some(&"at") => {
                Self::At(number(metres)?, Box::new(order.join(" ").parse()?))
            }
            ["after", seconds, ref order @ ..]
                if !matches!(order.first(), Some(&("at" | "after"))) =>
            {
                let delay = Duration::try_from_secs_f64(number(seconds)?)
                    .map_err(|_| format!("\"{seconds}\" is not a time in seconds"))?;
                Self::After(delay, Box::new(order.join(" ").parse()?))
            }
            _ => return Err(not_an_order(line)),
        })
    }
}

fn not_an_order(line: &str) -> String {
    format!("\"{line}\" is not an order; write {ORDERS}")
}

fn number(text: &str) -> Result<f64, String> {
    let number = text.parse().ok().filter(|number: &f64| number.is_finite());
    number.ok_or_else(|| format!("\"{text}\" is not a number"))
}

fn carry(text: &str) -> Result<SimInstruction, String> {
    match text.rsplit_once(',') {
        Some((place, up)) if place.contains(',') => {
            Ok(SimInstruction::Carry(place.parse()?, number(up)?))
        }
        _ => Ok(SimInstruction::Carry(text.parse()?, 0.0)),
    }
}

fn switch(name: &str) -> Option<SimSwitch> {
    Some(match name {
        "pump" => SimSwitch::Pump,
        "script" => SimSwitch::Script,
        "power" => SimSwitch::Power,
        "fix" => SimSwitch::Fix,
        "radio" => SimSwitch::Radio,
        "uplink" => SimSwitch::Uplink,
        "acks" => SimSwitch::Acks,
        "reject" => SimSwitch::Reject,
        _ => return None,
    })
}
