//! The lines that the simulator takes on standard input.

use std::str::FromStr;
use std::time::Duration;

use super::place::Place;

const ORDERS: &str = "arm, disarm, fly, rtl, takeover, land, pause, resume, guided, goto LAT,LON, steer LAT,LON, \
    jump ITEM, move LAT,LON, carry LAT,LON[,METRES], sethome, reboot, refill, save, unfence, replace, erase, \
    set PARAM VALUE, unset PARAM, at METRES ORDER, after SECONDS ORDER, \
    or on or off after pump, script, power, fix, radio, uplink, acks or reject";

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Switch {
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
pub enum Order {
    Arm,
    Disarm,
    Fly,
    Return,
    TakeOver,
    Land,
    Pause,
    Resume,
    Guided,
    GoTo(Place),
    Steer(Place),
    Jump(usize),
    Move(Place),
    /// To ground that is this many metres higher.
    Carry(Place, f64),
    SetHome,
    Reboot,
    Refill,
    SaveFlightTime,
    /// These three as another ground station would, on a port of its own.
    ClearFence,
    ReplaceMission,
    EraseMission,
    Switch(Switch, bool),
    Set(String, f64),
    Unset(String),
    /// Another order, once this many more metres have been sprayed.
    At(f64, Box<Order>),
    After(Duration, Box<Order>),
}

impl FromStr for Order {
    type Err = String;

    fn from_str(line: &str) -> Result<Self, String> {
        let unknown = || format!("\"{line}\" is not an order; write {ORDERS}");
        Ok(match line.split_whitespace().collect::<Vec<_>>()[..] {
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
                Self::Switch(switch(name).ok_or_else(unknown)?, state == "on")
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
            _ => return Err(unknown()),
        })
    }
}

fn number(text: &str) -> Result<f64, String> {
    let number = text.parse().ok().filter(|number: &f64| number.is_finite());
    number.ok_or_else(|| format!("\"{text}\" is not a number"))
}

fn carry(text: &str) -> Result<Order, String> {
    match text.rsplit_once(',') {
        Some((place, up)) if place.contains(',') => Ok(Order::Carry(place.parse()?, number(up)?)),
        _ => Ok(Order::Carry(text.parse()?, 0.0)),
    }
}

fn switch(name: &str) -> Option<Switch> {
    Some(match name {
        "pump" => Switch::Pump,
        "script" => Switch::Script,
        "power" => Switch::Power,
        "fix" => Switch::Fix,
        "radio" => Switch::Radio,
        "uplink" => Switch::Uplink,
        "acks" => Switch::Acks,
        "reject" => Switch::Reject,
        _ => return None,
    })
}
