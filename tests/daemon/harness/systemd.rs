//! Stands in for systemd, and keeps what one daemon reports to it.

use std::fs;
use std::net::Shutdown;
use std::os::unix::net::UnixDatagram;
use std::path::Path;
use std::sync::{Arc, Mutex};
use std::thread;

pub struct Systemd {
    socket: UnixDatagram,
    reports: Arc<Mutex<Vec<String>>>,
}

impl Systemd {
    pub fn listen(path: &Path) -> Self {
        if path.exists() {
            fs::remove_file(path).unwrap();
        }
        let socket = UnixDatagram::bind(path).unwrap();
        let reports = Arc::new(Mutex::new(Vec::new()));
        let reader = socket.try_clone().unwrap();
        let received = Arc::clone(&reports);
        // A socket that nobody reads fills up, and would block the daemon.
        thread::spawn(move || {
            let mut buffer = [0; 4096];
            while let Ok(length @ 1..) = reader.recv(&mut buffer) {
                let report = String::from_utf8_lossy(&buffer[..length]).into_owned();
                received.lock().unwrap().push(report);
            }
        });
        Self { socket, reports }
    }

    /// How many of the reports so far start like this.
    pub fn count(&self, start: &str) -> usize {
        let reports = self.reports.lock().unwrap();
        reports
            .iter()
            .filter(|report| report.starts_with(start))
            .count()
    }
}

impl Drop for Systemd {
    fn drop(&mut self) {
        // This ends the reading thread.
        let _ = self.socket.shutdown(Shutdown::Both);
    }
}
