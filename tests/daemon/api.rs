//! The HTTP API, as any program would call it.

use std::io::{Read, Write};
use std::net::TcpStream;

use crate::harness::ground::{geojson, strip};
use crate::harness::{Json, Van, assert_near, job};

const ADJUST: &str = "PATCH /api/jobs/1/settings";
const MAX_FILE_BYTES: usize = 64 * 1024 * 1024;

struct Response {
    status: u16,
    /// The headers and the body.
    text: String,
}

/// Written by hand, since an HTTP library would mend what some tests get wrong on purpose.
fn call(van: &Van, request: &str, headers: &[&str], body: &str) -> Response {
    let address = van.console_address();
    let mut head = format!("{request} HTTP/1.1\r\n");
    if !headers.iter().any(|header| header.starts_with("Host:")) {
        head += &format!("Host: {address}\r\n");
    }
    for header in headers {
        head += &format!("{header}\r\n");
    }
    head += "Connection: close\r\nContent-Type: application/json\r\n";
    head += &format!("Content-Length: {}\r\n\r\n", body.len());

    let mut stream = TcpStream::connect(address).unwrap();
    // A refusal may come, and the connection close, before all of the body is sent.
    let _ = stream.write_all((head + body).as_bytes());
    let mut bytes = Vec::new();
    let _ = stream.read_to_end(&mut bytes);
    let text = String::from_utf8(bytes).unwrap();
    let status = text.split(' ').nth(1).unwrap().parse().unwrap();
    Response { status, text }
}

#[track_caller]
fn assert_refused(response: Response, status: u16) {
    assert_eq!(response.status, status, "{}", response.text);
    assert!(response.text.contains(r#"{"error":"#), "{}", response.text);
}

#[test]
fn a_file_is_added_adjusted_and_downloaded() {
    let van = Van::with_daemon(&[]);
    let field = geojson(strip(80.0, 20.0));
    let add = "PUT /api/inbox/strip.geojson";
    assert_eq!(call(&van, add, &[], &field).status, 200);
    van.wait_for_state("strip", "ready");
    assert_refused(call(&van, add, &[], "other"), 409);
    assert_eq!(van.read("inbox/strip.geojson"), field);

    let bad_rate = r#"{"spray": {"rate_l_per_ha": -1}}"#;
    assert_refused(call(&van, ADJUST, &[], bad_rate), 409);
    van.succeed("adjust strip fields.strip.bearing_deg=0 spray.rate_l_per_ha=30");
    let adjusted = van.wait_for_job("strip", "ready");
    assert_near(adjusted["litres_left"].number(), 4.8, 0.05);
    let plan = call(&van, "GET /api/jobs/1/files/plan.json", &[], "");
    assert_eq!(plan.status, 200);
    assert!(plan.text.contains(r#""swaths": 16"#));
}

#[test]
fn foreign_and_oversized_requests_are_refused() {
    let van = Van::with_daemon(&[]);
    van.drop_strip(80.0, 20.0);
    van.wait_for_state("strip", "ready");

    let foreign_host = ["Host: other.example"];
    assert_refused(call(&van, "GET /api/status", &foreign_host, ""), 403);
    let foreign_page = ["Origin: http://other.example"];
    assert_refused(
        call(&van, "POST /api/jobs/1/cancel", &foreign_page, ""),
        403,
    );

    let write_outside = "PUT /api/inbox/..%2Fswathe.toml";
    assert_refused(call(&van, write_outside, &[], ""), 400);
    let read_outside = "GET /api/jobs/1/files/..%2F..%2Fswathe.toml";
    assert_refused(call(&van, read_outside, &[], ""), 404);

    let large_json = " ".repeat(70_000);
    assert_refused(call(&van, ADJUST, &[], &large_json), 413);
    let large_file = " ".repeat(MAX_FILE_BYTES + 1);
    assert_refused(
        call(&van, "PUT /api/inbox/large.kml", &[], &large_file),
        413,
    );

    let station_setting = r#"{"paths": {"inbox": "/"}}"#;
    assert_refused(call(&van, ADJUST, &[], station_setting), 409);
    assert_refused(call(&van, "POST /api/upload", &[], "{"), 400);
    assert_refused(call(&van, "GET /api/jobs/2", &[], ""), 404);
    assert_eq!(job(&van.run_json("status"), "strip")["state"], "ready");
}

#[test]
fn with_a_token_only_those_who_have_it_get_in() {
    let mut van = Van::new(&["console.token_file=token"]);
    std::fs::write(van.path("token"), "0123456789abcdef\n").unwrap();
    van.start_daemon();
    assert_refused(call(&van, "GET /api/status", &[], ""), 401);
    let token = ["Authorization: Bearer 0123456789abcdef"];
    assert_eq!(call(&van, "GET /api/status", &token, "").status, 200);
    van.succeed("status");
    assert!(!van.read("daemon.log").contains("0123456789abcdef"));
}

#[test]
fn a_taken_port_moves_the_console_and_says_so() {
    let taken = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let van = Van::with_daemon(&[&format!("console.listen={}", taken.local_addr().unwrap())]);
    assert!(
        van.succeed("status")
            .contains("The console cannot use the address")
    );
}
