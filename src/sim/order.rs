//! The lines that the simulator takes on standard input.

use std::str::FromStr;

use super::place::Place;

#[derive(Debug, Clone, PartialEq)]
pub enum Order {
    Arm,
    Disarm,
    Fly,
    Return,
    TakeOver,
    Land,
    Reboot,
    /// As another ground station would, on a port of its own.
    ClearFence,
    Move(Place),
    Radio(bool),
    Set(String, f64),
    /// Another order, once this many more metres have been sprayed.
    At(f64, Box<Order>),
}

impl FromStr for Order {
    type Err = String;

    fn from_str(line: &str) -> Result<Self, String> {
        let number = |text: &str| {
            text.parse()
                .ok()
                .filter(|number: &f64| number.is_finite())
                .ok_or(format!("\"{text}\" is not a number"))
        };
        Ok(match line.split_whitespace().collect::<Vec<_>>()[..] {
            ["arm"] => Self::Arm,
            ["disarm"] => Self::Disarm,
            ["fly"] => Self::Fly,
            ["rtl"] => Self::Return,
            ["takeover"] => Self::TakeOver,
            ["land"] => Self::Land,
            ["reboot"] => Self::Reboot,
            ["unfence"] => Self::ClearFence,
            ["move", ref place @ ..] => Self::Move(place.concat().parse()?),
            ["radio", "on"] => Self::Radio(true),
            ["radio", "off"] => Self::Radio(false),
            ["set", name, value] => Self::Set(name.to_uppercase(), number(value)?),
            ["at", metres, ref order @ ..] if order.first() != Some(&"at") => {
                Self::At(number(metres)?, Box::new(order.join(" ").parse()?))
            }
            _ => {
                return Err(format!(
                    "\"{line}\" is not an order; write arm, disarm, fly, rtl, takeover, land, reboot, unfence, \
                     move LAT,LON, radio on, radio off, set PARAM VALUE or at METRES ORDER"
                ));
            }
        })
    }
}
