//! A van in a temporary folder: a daemon, a simulated sprayer, and the commands that a crew types.

use std::fs::{self, File};
use std::io::{BufRead, BufReader, Write};
use std::net::UdpSocket;
use std::path::PathBuf;
use std::process::{Child, Command, Output, Stdio};
use std::sync::mpsc::{self, Receiver};
use std::time::{Duration, Instant};

use serde_json::Value;
use tempfile::TempDir;

use crate::ground;

pub const SWATHE: &str = env!("CARGO_BIN_EXE_swathe");
/// Only a failing test waits this long.
const PATIENCE: Duration = Duration::from_secs(90);

/// A process that ends with the test.
pub struct Process(pub Child);

impl Drop for Process {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

pub struct Van {
    daemon: Option<Process>,
    sprayer: Option<(Process, Receiver<String>)>,
    pub settings: Vec<String>,
    folder: TempDir,
}

impl Van {
    /// With a UDP link and no daemon yet.
    pub fn parked(settings: &[&str]) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let port = UdpSocket::bind("127.0.0.1:0")
            .unwrap()
            .local_addr()
            .unwrap()
            .port();
        let config = format!(
            "paths = {{ inbox = 'inbox', outbox = 'outbox', database = 'swathe.db' }}
             inbox.settle_s = 0.2
             link.url = 'udpin:127.0.0.1:{port}'
             console.listen = '127.0.0.1:0'"
        );
        fs::write(folder.path().join("swathe.toml"), config).unwrap();
        fs::create_dir(folder.path().join("inbox")).unwrap();
        Self {
            daemon: None,
            sprayer: None,
            settings: settings.iter().map(|&setting| setting.into()).collect(),
            folder,
        }
    }

    pub fn running(settings: &[&str]) -> Self {
        let mut van = Self::parked(settings);
        van.start();
        van
    }

    /// With a sprayer at the origin, and a field of four passes dropped as `strip`.
    pub fn at_work(settings: &[&str], sprayer_flags: &str) -> Self {
        let mut van = Self::running(settings);
        van.connect(sprayer_flags);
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

    pub fn drop_file(&self, name: &str, content: &str) {
        fs::write(self.path("inbox").join(name), content).unwrap();
    }

    pub fn drop_strip(&self, length_m: f64, width_m: f64) {
        self.drop_file(
            "strip.geojson",
            &ground::geojson(ground::strip(length_m, width_m)),
        );
    }

    pub fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(SWATHE);
        command
            .arg("--config")
            .arg(self.path("swathe.toml"))
            .args(self.settings.iter().flat_map(|setting| ["--set", setting]));
        command
            .args(arguments.split_whitespace())
            .current_dir(self.folder.path());
        command
    }

    pub fn spawn_daemon(&mut self, mut command: Command) {
        self.kill();
        let log = File::options()
            .create(true)
            .append(true)
            .open(self.path("daemon.log"))
            .unwrap();
        self.daemon = Some(Process(command.stderr(log).spawn().unwrap()));
    }

    pub fn start(&mut self) {
        self.spawn_daemon(self.command("run"));
        self.wait_until("the daemon answers", |_| true);
    }

    /// As `kill -9` does.
    pub fn kill(&mut self) {
        self.daemon = None;
    }

    pub fn daemon(&mut self) -> &mut Child {
        &mut self.daemon.as_mut().unwrap().0
    }

    pub fn switch_sprayer_off(&mut self) {
        self.sprayer = None;
    }

    pub fn connect(&mut self, flags: &str) {
        let home = if flags.contains("--home") {
            String::new()
        } else {
            format!("--home {}", ground::place(0.0, 0.0))
        };
        let mut command = self.command(&format!("sim --account account.json {home} {flags}"));
        let mut child = command
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        let (sender, lines) = mpsc::channel();
        let output = BufReader::new(child.stdout.take().unwrap());
        std::thread::spawn(move || {
            output
                .lines()
                .map_while(Result::ok)
                .try_for_each(|line| sender.send(line))
        });
        self.sprayer = Some((Process(child), lines));
    }

    /// Gives the sprayer an order, and waits until it has been carried out.
    pub fn order(&self, order: &str) {
        let (sprayer, _) = self.sprayer.as_ref().unwrap();
        writeln!(sprayer.0.stdin.as_ref().unwrap(), "{order}").unwrap();
        if !order.starts_with("at ") && !order.starts_with("after ") {
            self.hear(order);
        }
    }

    pub fn hear(&self, notice: &str) {
        let (_, lines) = self.sprayer.as_ref().unwrap();
        while lines
            .recv_timeout(PATIENCE)
            .unwrap_or_else(|_| panic!("no \"{notice}\"\n{}", self.read("daemon.log")))
            != notice
        {}
    }

    pub fn account(&self) -> Value {
        // Any order brings the account up to date.
        self.order("radio on");
        self.read_json("account.json")
    }

    /// Waits on the account without giving an order, which would switch the radio on.
    pub fn wait_for_account(&self, what: &str, holds: impl Fn(&Value) -> bool) -> Value {
        let started = Instant::now();
        loop {
            let account = self.read_json("account.json");
            if holds(&account) {
                return account;
            }
            assert!(
                started.elapsed() < PATIENCE,
                "it never came true that {what}\n{}",
                self.read("daemon.log")
            );
            std::thread::sleep(Duration::from_millis(50));
        }
    }

    /// Another aircraft on the same link, which takes no orders.
    pub fn connect_another(&self, flags: &str) -> Process {
        let mut command =
            self.command(&format!("sim --home {} {flags}", ground::place(-20.0, 0.0)));
        Process(command.stdin(Stdio::null()).spawn().unwrap())
    }

    pub fn run(&self, arguments: &str) -> Output {
        self.command(arguments).output().unwrap()
    }

    pub fn succeed(&self, arguments: &str) -> String {
        let output = self.run(arguments);
        assert!(
            output.status.success(),
            "{arguments}: {}",
            String::from_utf8_lossy(&output.stderr)
        );
        String::from_utf8(output.stdout).unwrap()
    }

    /// Gives what the command said on standard error.
    pub fn fail(&self, arguments: &str) -> String {
        let output = self.run(arguments);
        assert!(
            !output.status.success() && output.stdout.is_empty(),
            "{arguments} did not fail cleanly"
        );
        String::from_utf8(output.stderr).unwrap()
    }

    pub fn ask(&self, arguments: &str) -> Value {
        serde_json::from_str(&self.succeed(&format!("{arguments} --json"))).unwrap()
    }

    pub fn wait_until(&self, what: &str, holds: impl Fn(&Value) -> bool) -> Value {
        let started = Instant::now();
        loop {
            let status = serde_json::from_slice(&self.run("status --json").stdout).ok();
            match status {
                Some(status) if holds(&status) => return status,
                _ if started.elapsed() < PATIENCE => std::thread::sleep(Duration::from_millis(100)),
                _ => panic!(
                    "it never came true that {what}\n{:#}\n{}",
                    status.unwrap_or_default(),
                    self.read("daemon.log")
                ),
            }
        }
    }

    pub fn wait_for(&self, job: &str, state: &str) -> Value {
        self.wait_until(&format!("{job} is {state}"), |status| {
            self::job(status, job)["state"] == state
        })
    }

    pub fn wait_for_sortie(&self, number: u32) -> Value {
        self.wait_until(&format!("sortie {number} is aboard"), |status| {
            status["mission"]["sortie"] == number
        })
    }

    pub fn wait_for_headline(&self, words: &str) -> Value {
        self.wait_until(&format!("the headline says \"{words}\""), |status| {
            headline(status).contains(words)
        })
    }

    pub fn wait_for_green(&self) -> Value {
        self.wait_until("the top line is green", is_green)
    }

    /// Watches for long enough that the daemon would have acted.
    pub fn stays(&self, what: &str, holds: impl Fn(&Value) -> bool) {
        for _ in 0..10 {
            let status = self.ask("status");
            assert!(
                holds(&status),
                "it did not stay true that {what}\n{status:#}"
            );
            std::thread::sleep(Duration::from_millis(250));
        }
    }

    pub fn query<T: rusqlite::types::FromSql>(&self, sql: &str) -> T {
        rusqlite::Connection::open(self.path("swathe.db"))
            .unwrap()
            .query_row(sql, [], |row| row.get(0))
            .unwrap()
    }
}

pub fn job<'a>(status: &'a Value, name: &str) -> &'a Value {
    status["jobs"]
        .as_array()
        .unwrap()
        .iter()
        .find(|job| job["name"] == name)
        .unwrap_or(&Value::Null)
}

pub fn headline(status: &Value) -> &str {
    status["headline"]["text"].as_str().unwrap()
}

pub fn is_green(status: &Value) -> bool {
    status["headline"]["level"] == "ready" || status["headline"]["level"] == "caution"
}
