//! The latest notices for the crew, from the aircraft and from the daemon.

use std::time::Duration;

use jiff::Timestamp;
use jiff::tz::TimeZone;

use super::aircraft::Moment;

const MAX_NOTICES: usize = 5;
const MAX_NOTICE_AGE: Duration = Duration::from_secs(30 * 60);

struct Notice {
    text: String,
    at: Moment,
}

#[derive(Default)]
pub struct Notices(Vec<Notice>);

impl Notices {
    /// A notice that is repeated moves to the end, with the new time.
    pub fn add(&mut self, text: String, now: Moment) {
        if self.0.last().is_none_or(|last| last.text != text) {
            tracing::warn!("{text}");
        }
        self.0.retain(|earlier| earlier.text != text);
        self.0.push(Notice { text, at: now });
        if self.0.len() > MAX_NOTICES {
            self.0.remove(0);
        }
    }

    /// Oldest first, each with its local time.
    pub fn current(&self, now: Moment) -> impl Iterator<Item = String> {
        let current = self
            .0
            .iter()
            .filter(move |notice| now.uptime < notice.at.uptime + MAX_NOTICE_AGE);
        current.map(|notice| format!("{} ({})", notice.text, time_of_day(notice.at.calendar)))
    }
}

fn time_of_day(time: Timestamp) -> String {
    time.to_zoned_datetime(TimeZone::system())
        .strftime("%H:%M")
        .to_string()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn at(minutes: u64) -> Moment {
        let uptime = Duration::from_secs(60 * minutes);
        Moment {
            uptime,
            calendar: Timestamp::UNIX_EPOCH + uptime,
        }
    }

    #[test]
    fn a_notice_has_its_time_and_goes_after_half_an_hour_unless_it_is_repeated() {
        let mut notices = Notices::default();
        notices.add("Low battery".into(), at(0));
        notices.add("Compass".into(), at(0));
        notices.add("Low battery".into(), at(20));
        assert_eq!(notices.current(at(29)).count(), 2);
        let left: Vec<String> = notices.current(at(31)).collect();
        assert_eq!(
            left,
            [format!("Low battery ({})", time_of_day(at(20).calendar))]
        );
    }
}
