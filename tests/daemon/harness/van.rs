//! A van in a temporary folder: a daemon, a simulated aircraft, and the commands that a crew types.

use std::fs::{self, File};
use std::net::SocketAddr;
use std::path::PathBuf;
use std::process::{Child, Command, Output, Stdio};

use serde_json::Value;
use tempfile::TempDir;

use super::ground;
use super::json::{Json, is_green, job, top_line};
use super::ports::HeldPorts;
use super::process::Process;
use super::simulator::Simulator;
use super::systemd::Systemd;
use super::waiting::{MAX_WAIT, comes_true};

pub const SWATHE: &str = env!("CARGO_BIN_EXE_swathe");
/// The daemon feeds the watchdog on each tick of its loop, and then does whatever is due.
const TICK_REPORT: &str = "WATCHDOG=1";
/// At four a second, these outlast the daemon's first retry of an upload.
const TICKS_TO_ACT: usize = 10;

pub struct Van {
    /// Each is given to every command with `--set`.
    pub settings: Vec<String>,
    daemon: Option<Process>,
    systemd: Option<Systemd>,
    aircraft: Option<Simulator>,
    // These come last, so that they outlive the processes.
    ports: HeldPorts,
    folder: TempDir,
}

/// Setting up, and the files.
impl Van {
    /// With a UDP link, and nothing running yet.
    pub fn new(settings: &[&str]) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let ports = HeldPorts::hold();
        let config = format!(
            "paths = {{ inbox = 'inbox', outbox = 'outbox', database = 'swathe.db' }}
             inbox.settle_s = 0.2
             link.url = 'udpin:{}'
             console.listen = '{}'",
            ports.link_address(),
            ports.console_address()
        );
        fs::write(folder.path().join("swathe.toml"), config).unwrap();
        fs::create_dir(folder.path().join("inbox")).unwrap();
        Self {
            settings: settings.iter().map(|&setting| setting.into()).collect(),
            daemon: None,
            systemd: None,
            aircraft: None,
            ports,
            folder,
        }
    }

    pub fn with_daemon(settings: &[&str]) -> Self {
        let mut van = Self::new(settings);
        van.start_daemon();
        van
    }

    /// With a daemon, an aircraft, and a field of four passes that is dropped as `strip`.
    pub fn with_job(settings: &[&str], aircraft_flags: &str) -> Self {
        let mut van = Self::with_daemon(settings);
        van.switch_aircraft_on(aircraft_flags);
        van.drop_strip(80.0, 20.0);
        van
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap_or_else(|error| panic!("{name}: {error}"))
    }

    pub fn read_json(&self, name: &str) -> Value {
        serde_json::from_str(&self.read(name)).unwrap()
    }

    pub fn rename(&self, from: &str, to: &str) {
        fs::rename(self.path(from), self.path(to)).unwrap();
    }

    pub fn drop_file(&self, name: &str, content: &str) {
        fs::write(self.path("inbox").join(name), content).unwrap();
    }

    pub fn drop_strip(&self, length_m: f64, width_m: f64) {
        let field = ground::strip(length_m, width_m);
        self.drop_file("strip.geojson", &ground::geojson(field));
    }

    /// The rows of the job's spray record.
    pub fn record(&self, name: &str) -> Vec<Value> {
        let record = self.read_json(&format!("outbox/{name}/record.geojson"));
        let rows = record["features"].list();
        rows.iter().map(|row| row["properties"].clone()).collect()
    }

    pub fn database(&self) -> rusqlite::Connection {
        rusqlite::Connection::open(self.path("swathe.db")).unwrap()
    }

    /// The first column of the first row.
    pub fn query<T: rusqlite::types::FromSql>(&self, sql: &str) -> T {
        self.database()
            .query_row(sql, [], |row| row.get(0))
            .unwrap()
    }

    /// `rows` is a table, with or without a `WHERE`.
    pub fn count_rows(&self, rows: &str) -> i64 {
        self.query(&format!("SELECT count(*) FROM {rows}"))
    }
}

/// Commands.
impl Van {
    pub fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(SWATHE);
        command.current_dir(self.folder.path());
        command.arg("--config").arg(self.path("swathe.toml"));
        for setting in &self.settings {
            command.args(["--set", setting]);
        }
        command.args(arguments.split_whitespace());
        command
    }

    pub fn run(&self, arguments: &str) -> Output {
        self.command(arguments).output().unwrap()
    }

    /// Returns the command's standard output.
    #[track_caller]
    pub fn succeed(&self, arguments: &str) -> String {
        let output = self.run(arguments);
        let errors = String::from_utf8_lossy(&output.stderr);
        assert!(output.status.success(), "{arguments}: {errors}");
        String::from_utf8(output.stdout).unwrap()
    }

    /// Returns the command's standard error.
    #[track_caller]
    pub fn fail(&self, arguments: &str) -> String {
        let output = self.run(arguments);
        assert!(!output.status.success(), "{arguments} did not fail");
        assert!(output.stdout.is_empty(), "{arguments} printed a result");
        String::from_utf8(output.stderr).unwrap()
    }

    #[track_caller]
    pub fn run_json(&self, arguments: &str) -> Value {
        serde_json::from_str(&self.succeed(&format!("{arguments} --json"))).unwrap()
    }
}

/// The daemon.
impl Van {
    /// Kills any daemon that is running, and does not wait for the new one.
    pub fn spawn_daemon(&mut self, mut command: Command) {
        self.kill_daemon();
        let socket = self.path("systemd.socket");
        self.systemd = Some(Systemd::listen(&socket));
        let log = File::options()
            .create(true)
            .append(true)
            .open(self.path("daemon.log"))
            .unwrap();
        command.env("NOTIFY_SOCKET", socket).stderr(log);
        self.daemon = Some(Process(command.spawn().unwrap()));
    }

    /// Kills any daemon that is running, and waits until the new one is ready.
    #[track_caller]
    pub fn start_daemon(&mut self) {
        self.spawn_daemon(self.command("run"));
        self.wait_for_systemd_reports("READY=1", 1);
    }

    /// As `kill -9` does.
    pub fn kill_daemon(&mut self) {
        self.daemon = None;
    }

    pub fn daemon(&mut self) -> &mut Child {
        &mut self.daemon.as_mut().unwrap().0
    }

    pub fn link_address(&self) -> SocketAddr {
        self.ports.link_address()
    }

    pub fn console_address(&self) -> SocketAddr {
        self.ports.console_address()
    }

    fn systemd(&self) -> &Systemd {
        self.systemd.as_ref().unwrap()
    }

    /// Over HTTP, which costs far less than a `swathe status` on each poll.
    fn fetch_status(&self) -> Result<Value, ureq::Error> {
        let request = ureq::get(format!("http://{}/api/status", self.console_address()));
        let config = request.config().proxy(None).timeout_global(Some(MAX_WAIT));
        config.build().call()?.body_mut().read_json()
    }
}

/// The aircraft. docs/developers/simulator.md has its flags, orders and account.
impl Van {
    /// It is at the origin, unless the flags give a `--home`.
    pub fn switch_aircraft_on(&mut self, flags: &str) {
        let mut command = self.command(&format!("sim --account account.json {flags}"));
        if !flags.contains("--home") {
            command.args(["--home", &ground::place(0.0, 0.0)]);
        }
        self.aircraft = Some(Simulator::spawn(command));
    }

    pub fn switch_aircraft_off(&mut self) {
        self.aircraft = None;
    }

    /// It shares the link, and takes no orders.
    pub fn spawn_second_aircraft(&self, flags: &str) -> Process {
        let home = ground::place(-20.0, 0.0);
        let mut command = self.command(&format!("sim --home {home} {flags}"));
        Process(command.stdin(Stdio::null()).spawn().unwrap())
    }

    /// Waits until the order has been carried out, unless it is one for later.
    #[track_caller]
    pub fn order(&self, order: &str) {
        self.aircraft().send(order);
        let is_for_later = order.starts_with("at ") || order.starts_with("after ");
        if !is_for_later && !self.aircraft().prints(order) {
            self.fail_waiting(&format!("the aircraft has obeyed \"{order}\""));
        }
    }

    /// The simulator's own account of what it holds and has done.
    #[track_caller]
    pub fn account(&self) -> Value {
        // Any order brings the account up to date.
        self.order("radio on");
        self.read_json("account.json")
    }

    fn aircraft(&self) -> &Simulator {
        self.aircraft.as_ref().unwrap()
    }
}

/// Waiting. `what` ends the sentence "it never came true that".
impl Van {
    /// Returns the first status that meets the condition.
    #[track_caller]
    pub fn wait_until(&self, what: &str, condition: impl Fn(&Value) -> bool) -> Value {
        let mut status = Value::Null;
        let came_true = comes_true(|| {
            let Ok(latest) = self.fetch_status() else {
                return false;
            };
            status = latest;
            condition(&status)
        });
        if !came_true {
            self.fail_waiting(&format!("{what}\n{status:#}"));
        }
        status
    }

    #[track_caller]
    pub fn wait_for_state(&self, name: &str, state: &str) -> Value {
        let what = format!("{name} is {state}");
        self.wait_until(&what, |status| job(status, name)["state"] == state)
    }

    /// As `wait_for_state`, but it returns only the job.
    #[track_caller]
    pub fn wait_for_job(&self, name: &str, state: &str) -> Value {
        job(&self.wait_for_state(name, state), name).clone()
    }

    /// Returns the job.
    #[track_caller]
    pub fn wait_for_revision(&self, name: &str, revision: u32, state: &str) -> Value {
        let what = format!("revision {revision} of {name} is {state}");
        let status = self.wait_until(&what, |status| {
            let job = job(status, name);
            job["revision"] == revision && job["state"] == state
        });
        job(&status, name).clone()
    }

    #[track_caller]
    pub fn wait_for_sortie(&self, number: u32) -> Value {
        let what = format!("sortie {number} is on the aircraft");
        self.wait_until(&what, |status| status["mission"]["sortie"] == number)
    }

    #[track_caller]
    pub fn wait_for_top_line(&self, words: &str) -> Value {
        let what = format!("the top line has \"{words}\"");
        self.wait_until(&what, |status| top_line(status).contains(words))
    }

    #[track_caller]
    pub fn wait_for_green(&self) -> Value {
        self.wait_until("the top line is green", is_green)
    }

    /// `list` is one of the status's lists of sentences: `notices`, `problems` or `doubts`.
    #[track_caller]
    pub fn wait_for_message(&self, list: &str, words: &str) -> Value {
        let what = format!("the {list} have \"{words}\"");
        self.wait_until(&what, |status| status[list].mentions(words))
    }

    #[track_caller]
    pub fn wait_for_log(&self, words: &str) {
        let what = format!("the log has \"{words}\"");
        self.wait_until(&what, |_| self.read("daemon.log").contains(words));
    }

    #[track_caller]
    pub fn wait_for_telemetry(&self) {
        self.wait_until("the aircraft reports", |status| {
            status["vehicle"].is_object()
        });
    }

    #[track_caller]
    pub fn wait_for_link_loss(&self) {
        self.wait_until("the link is lost", |status| {
            status["link"]["connected"] == false
        });
    }

    #[track_caller]
    pub fn wait_for_landing(&self) {
        if !self.aircraft().prints("landed") {
            self.fail_waiting("the aircraft has landed");
        }
    }

    /// Unlike `account`, this leaves the radio as it is.
    #[track_caller]
    pub fn wait_for_account(&self, what: &str, condition: impl Fn(&Value) -> bool) -> Value {
        let mut account = Value::Null;
        let came_true = comes_true(|| {
            account = self.read_json("account.json");
            condition(&account)
        });
        if !came_true {
            self.fail_waiting(what);
        }
        account
    }

    #[track_caller]
    pub fn wait_for_systemd_reports(&self, start: &str, count: usize) {
        if !comes_true(|| self.systemd().count(start) >= count) {
            self.fail_waiting(&format!("systemd got {count} of \"{start}\""));
        }
    }

    /// Shows that something does not happen. It counts the daemon's own ticks, so a daemon that
    /// gets no time on a busy machine cannot pass.
    #[track_caller]
    pub fn assert_stays(&self, what: &str, condition: impl Fn(&Value) -> bool) {
        let ticks_before = self.systemd().count(TICK_REPORT);
        for ticks in 0..=TICKS_TO_ACT {
            self.wait_for_systemd_reports(TICK_REPORT, ticks_before + ticks);
            let status = self.fetch_status().unwrap();
            assert!(
                condition(&status),
                "it did not stay true that {what}\n{status:#}"
            );
        }
    }

    #[track_caller]
    fn fail_waiting(&self, what: &str) -> ! {
        let log = fs::read_to_string(self.path("daemon.log")).unwrap_or_default();
        panic!("it never came true that {what}\n{log}");
    }
}
