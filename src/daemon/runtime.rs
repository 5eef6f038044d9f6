//! The daemon's one loop: it gives the engine the link's events, the crew's requests and the time.

use std::time::{Duration, Instant};

use jiff::Timestamp;
use tokio::signal::unix::{SignalKind, signal};
use tokio::sync::mpsc;

use super::aircraft::Moment;
use super::engine::Engine;
use super::handle::{DaemonHandle, EngineTask};
use super::settings::DaemonSettings;
use super::systemd;
use crate::link::{LinkEvent, LinkHandle};
use crate::store::Store;

const TICK_INTERVAL: Duration = Duration::from_millis(250);
/// A calendar clock that gains or loses more in one tick has been set.
const MAX_CLOCK_STEP_S: f64 = 30.0;

pub struct DaemonRuntime {
    engine: Engine,
    events: mpsc::Receiver<LinkEvent>,
    handle: DaemonHandle,
    tasks: mpsc::UnboundedReceiver<EngineTask>,
    started: Instant,
    last_tick: Moment,
    /// The top line as it was last logged.
    headline: String,
}

impl DaemonRuntime {
    pub fn new(
        settings: DaemonSettings,
        store: Store,
        link: LinkHandle,
        events: mpsc::Receiver<LinkEvent>,
    ) -> anyhow::Result<Self> {
        let started = Instant::now();
        let now = moment(started);
        let engine = Engine::new(
            settings,
            store,
            Box::new(move |request| link.send(request)),
            now,
        )?;
        let (handle, tasks) = DaemonHandle::new();
        Ok(Self {
            engine,
            events,
            handle,
            tasks,
            started,
            last_tick: now,
            headline: String::new(),
        })
    }

    pub fn handle(&self) -> DaemonHandle {
        self.handle.clone()
    }

    pub async fn run(mut self) -> anyhow::Result<()> {
        let mut terminate = signal(SignalKind::terminate())?;
        let mut interrupt = signal(SignalKind::interrupt())?;
        let mut tick = tokio::time::interval(TICK_INTERVAL);
        tick.set_missed_tick_behavior(tokio::time::MissedTickBehavior::Delay);
        tokio::spawn(super::memory::trim_periodically());
        systemd::report_ready();
        loop {
            tokio::select! {
                event = self.events.recv() => {
                    let event = event.ok_or_else(|| anyhow::anyhow!("the link has stopped"))?;
                    let is_answer = matches!(event, LinkEvent::Answer(_));
                    self.engine.set_time(moment(self.started));
                    self.engine.on_link_event(event);
                    // Telemetry comes too often to look for due work after each message.
                    if !is_answer {
                        continue;
                    }
                }
                Some(task) = self.tasks.recv() => {
                    self.engine.set_time(moment(self.started));
                    task(&mut self.engine);
                }
                _ = tick.tick() => self.tick(),
                _ = terminate.recv() => break,
                _ = interrupt.recv() => break,
            }
            self.do_what_is_due();
        }
        systemd::report_stopping();
        tracing::info!("stopping");
        self.engine.flush()
    }

    fn tick(&mut self) {
        systemd::feed_watchdog();
        let now = moment(self.started);
        self.engine.set_time(now);
        if let Some(text) = clock_jump_notice(self.last_tick, now) {
            self.engine.notice(text);
        }
        self.last_tick = now;
    }

    /// Starts whatever work is due, and gives the top line to the log and to systemd.
    fn do_what_is_due(&mut self) {
        self.engine.do_what_is_due();
        for work in self.engine.take_work() {
            let handle = self.handle();
            tokio::task::spawn_blocking(move || {
                let result = work.run();
                handle.post(|engine| engine.finish_work(result));
            });
        }
        let headline = self.engine.headline().text;
        if headline != self.headline {
            tracing::info!("{headline}");
            systemd::report_status(&headline);
            self.headline = headline;
        }
    }
}

fn moment(started: Instant) -> Moment {
    Moment {
        uptime: started.elapsed(),
        calendar: Timestamp::now(),
    }
}

/// No timeout depends on the calendar clock, but the record's times do.
fn clock_jump_notice(before: Moment, now: Moment) -> Option<String> {
    let calendar_s = now.calendar.duration_since(before.calendar).as_secs_f64();
    let jump_s = calendar_s - (now.uptime - before.uptime).as_secs_f64();
    if jump_s.abs() <= MAX_CLOCK_STEP_S {
        return None;
    }
    Some(format!(
        "The computer's clock jumped by {jump_s:+.0} s; earlier times in the spray record are \
         wrong by that much"
    ))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn at(uptime_s: u64, calendar_s: i64) -> Moment {
        Moment {
            uptime: Duration::from_secs(uptime_s),
            calendar: Timestamp::from_second(calendar_s).unwrap(),
        }
    }

    #[test]
    fn only_a_calendar_that_is_set_is_reported() {
        let notice = clock_jump_notice(at(0, 5000), at(1, 1401)).unwrap();
        assert!(notice.contains("-3600 s"), "{notice}");
        assert_eq!(clock_jump_notice(at(0, 5000), at(100, 5100)), None);
    }
}
