//! The crew's page, whose files are all in the binary.

use axum::Router;
use axum::http::header::CONTENT_TYPE;
use axum::routing::get;

use super::state::ConsoleState;

const HTML: &str = "text/html; charset=utf-8";
const CSS: &str = "text/css; charset=utf-8";
const SCRIPT: &str = "text/javascript; charset=utf-8";
/// Each file's path, content type and text.
const FILES: &[(&str, &str, &str)] = &[
    ("/", HTML, include_str!("page/index.html")),
    ("/console.css", CSS, include_str!("page/console.css")),
    ("/alarm.js", SCRIPT, include_str!("page/alarm.js")),
    ("/api.js", SCRIPT, include_str!("page/api.js")),
    (
        "/calibration.js",
        SCRIPT,
        include_str!("page/calibration.js"),
    ),
    ("/curve.js", SCRIPT, include_str!("page/curve.js")),
    ("/dom.js", SCRIPT, include_str!("page/dom.js")),
    ("/headline.js", SCRIPT, include_str!("page/headline.js")),
    ("/job.js", SCRIPT, include_str!("page/job.js")),
    ("/main.js", SCRIPT, include_str!("page/main.js")),
    ("/map.js", SCRIPT, include_str!("page/map.js")),
    ("/messages.js", SCRIPT, include_str!("page/messages.js")),
    ("/settings.js", SCRIPT, include_str!("page/settings.js")),
    ("/station.js", SCRIPT, include_str!("page/station.js")),
];

pub(super) fn routes() -> Router<ConsoleState> {
    let mut routes = Router::new();
    for &(path, content_type, text) in FILES {
        routes = routes.route(
            path,
            get(async move || ([(CONTENT_TYPE, content_type)], text)),
        );
    }
    routes
}
