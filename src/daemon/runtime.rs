//! The daemon's one loop: it gives the engine the link's events, the crew's requests and the time.

use std::time::{Duration, Instant};

use jiff::Timestamp;
use tokio::signal::unix::{SignalKind, signal};
use tokio::sync::mpsc;

use super::aircraft::Moment;
use super::engine::Engine;
use super::handle::{DaemonHandle, EngineTask};
use super::{DaemonSettings, systemd};
use crate::link;
use crate::store::Store;

const TICK: Duration = Duration::from_millis(250);
const CLOCK_JUMP_S: f64 = 30.0;

pub struct Runtime {
    engine: Engine,
    events: mpsc::Receiver<link::LinkEvent>,
    handle: DaemonHandle,
    tasks: mpsc::UnboundedReceiver<EngineTask>,
    started: Instant,
    last_tick: Moment,
    /// The top line as it was last logged.
    headline: String,
}

impl Runtime {
    pub fn new(
        settings: DaemonSettings,
        store: Store,
        link: link::LinkHandle,
        events: mpsc::Receiver<link::LinkEvent>,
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
        let mut tick = tokio::time::interval(TICK);
        tick.set_missed_tick_behavior(tokio::time::MissedTickBehavior::Delay);
        systemd::ready();
        loop {
            tokio::select! {
                event = self.events.recv() => {
                    let event = event.ok_or_else(|| anyhow::anyhow!("the link has stopped"))?;
                    let is_answer = matches!(event, link::LinkEvent::Answer(_));
                    self.engine.set_time(moment(self.started));
                    self.engine.on_link_event(event);
                    // Telemetry comes too often to take stock after each message.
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
            self.take_stock();
        }
        systemd::stopping();
        tracing::info!("stopping");
        self.engine.flush()
    }

    fn tick(&mut self) {
        systemd::alive();
        let now = moment(self.started);
        self.engine.set_time(now);
        if let Some(jump) = clock_jump(std::mem::replace(&mut self.last_tick, now), now) {
            self.engine.notice(jump);
        }
    }

    /// Starts whatever work is due, and tells the world how things stand.
    fn take_stock(&mut self) {
        self.engine.do_what_is_due();
        for work in self.engine.take_work() {
            let handle = self.handle();
            tokio::task::spawn_blocking(move || {
                let done = work.run();
                handle.post(|engine| engine.finish_work(done));
            });
        }
        let headline = self.engine.headline().text;
        if headline != self.headline {
            tracing::info!("{headline}");
            systemd::status(&headline);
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

/// Says so when the calendar clock has been set. No timeout depends on it, but the record's times do.
fn clock_jump(before: Moment, now: Moment) -> Option<String> {
    let calendar_s = now.calendar.duration_since(before.calendar).as_secs_f64();
    let jump_s = calendar_s - (now.uptime - before.uptime).as_secs_f64();
    (jump_s.abs() > CLOCK_JUMP_S).then(|| {
        format!("The computer's clock jumped by {jump_s:+.0} s; times in the spray record from before then are off by that")
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_calendar_that_is_set_is_reported() {
        let at = |uptime_s, calendar_s| Moment {
            uptime: Duration::from_secs(uptime_s),
            calendar: Timestamp::from_second(calendar_s).unwrap(),
        };
        assert!(
            clock_jump(at(0, 5000), at(1, 1401))
                .unwrap()
                .contains("-3600 s")
        );
        assert_eq!(clock_jump(at(0, 5000), at(100, 5100)), None);
    }
}
