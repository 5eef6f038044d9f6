//! Finds the running daemon and calls its API.

use std::net::SocketAddr;
use std::time::Duration;

use anyhow::{Context, bail};
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::Value;
use ureq::http::{Method, Request, header};

use crate::config::Config;
use crate::daemon::view::{JobDetailView, StatusView};
use crate::daemon::{DaemonPresence, InstanceLock};

const TIMEOUT: Duration = Duration::from_secs(20);
const MAX_REPLY_BYTES: u64 = 256 << 20;
const HOW_TO_START: &str = "start it with `sudo systemctl start swathe`, or with `swathe run`";

pub struct DaemonClient {
    agent: ureq::Agent,
    address: SocketAddr,
    token: Option<String>,
}

impl DaemonClient {
    pub fn find(config: &Config) -> anyhow::Result<Self> {
        let station = &config.station;
        let address = match InstanceLock::find(&station.paths.database) {
            DaemonPresence::Listening(address) => address,
            DaemonPresence::Unknown => station.console.local_address()?,
            DaemonPresence::Starting => {
                bail!("the service is still starting; try again in a moment")
            }
            DaemonPresence::Stopped => {
                bail!(
                    "the service (daemon) is not running on {}; {HOW_TO_START}",
                    station.paths.database.display()
                )
            }
        };
        let agent = ureq::Agent::config_builder()
            .proxy(None)
            .http_status_as_error(false)
            .timeout_global(Some(TIMEOUT));
        Ok(Self {
            agent: agent.build().into(),
            address,
            token: station.console.token()?,
        })
    }

    pub fn job(&self, id: i64) -> anyhow::Result<JobDetailView> {
        self.call(Method::GET, &format!("jobs/{id}"), None::<()>)
    }

    pub fn status(&self) -> anyhow::Result<StatusView> {
        self.call(Method::GET, "status", None::<()>)
    }

    /// `route` is the path after `/api/`.
    pub fn call<T: DeserializeOwned>(
        &self,
        method: Method,
        route: &str,
        body: Option<impl Serialize>,
    ) -> anyhow::Result<T> {
        let address = self.address;
        let mut request = Request::builder()
            .method(method)
            .uri(format!("http://{address}/api/{route}"));
        if let Some(token) = &self.token {
            request = request.header(header::AUTHORIZATION, format!("Bearer {token}"));
        }
        let sent = match body {
            Some(body) => {
                let request = request.header(header::CONTENT_TYPE, "application/json");
                self.agent.run(request.body(serde_json::to_vec(&body)?)?)
            }
            None => self.agent.run(request.body(())?),
        };
        let mut response = sent.with_context(|| {
            format!("the service (daemon) does not answer at {address}; {HOW_TO_START}")
        })?;
        let reply = response
            .body_mut()
            .with_config()
            .limit(MAX_REPLY_BYTES)
            .read_json::<Value>();
        let reply = reply.with_context(|| {
            format!("another program than swathe answers at {address}; check console.listen")
        })?;
        if !response.status().is_success() {
            let reason = reply["error"].as_str().unwrap_or("the service refused");
            bail!("{reason}");
        }
        serde_json::from_value(reply).context(
            "the service is another version of swathe than this command; run `sudo \
                systemctl restart swathe`",
        )
    }
}
