-- Times are RFC 3339 in UTC. Columns that end in _json hold the serde form of the Rust type named.

-- A boundary in the inbox, by its name there.
CREATE TABLE sources (
    id           INTEGER PRIMARY KEY,
    name         TEXT NOT NULL UNIQUE,
    fingerprint  TEXT NOT NULL,
    -- Set while its content is that of another source, which has the jobs.
    same_as      TEXT
) STRICT;

CREATE TABLE revisions (
    id           INTEGER PRIMARY KEY,
    source_id    INTEGER NOT NULL REFERENCES sources,
    number       INTEGER NOT NULL,
    fingerprint  TEXT NOT NULL,
    readable     INTEGER NOT NULL,
    sidecar_json TEXT NOT NULL,    -- Layer
    received_at  TEXT NOT NULL,
    UNIQUE (source_id, number)
) STRICT;
CREATE INDEX revisions_by_fingerprint ON revisions (fingerprint);

-- The files of a revision as they were dropped.
CREATE TABLE inputs (
    revision_id  INTEGER NOT NULL REFERENCES revisions,
    name         TEXT NOT NULL,
    content      BLOB NOT NULL
) STRICT;

CREATE TABLE sites (
    id            INTEGER PRIMARY KEY,
    reach_json    TEXT NOT NULL,   -- Reach
    warnings_json TEXT NOT NULL,
    site_json     TEXT NOT NULL,   -- Site
    grid_json     TEXT,            -- Grid; NULL on flat ground
    heights       BLOB             -- little-endian f32
) STRICT;

CREATE TABLE jobs (
    id                INTEGER PRIMARY KEY AUTOINCREMENT,
    source_id         INTEGER NOT NULL REFERENCES sources,
    name_in_source    TEXT NOT NULL,
    -- Also the name of its folder, and some file systems ignore case.
    name              TEXT NOT NULL UNIQUE COLLATE NOCASE,
    revision_id       INTEGER NOT NULL REFERENCES revisions,
    site_id           INTEGER REFERENCES sites,
    standing          TEXT NOT NULL DEFAULT 'active',
    refusal           TEXT,
    adjustments_json  TEXT,        -- Layer
    application       INTEGER NOT NULL DEFAULT 1,
    -- Flights up to this one belong to earlier applications.
    last_old_flight   INTEGER NOT NULL DEFAULT 0,
    -- Goes up whenever the plan must be made again.
    edition           INTEGER NOT NULL DEFAULT 1,
    -- Goes up whenever its folder must be written again.
    version           INTEGER NOT NULL DEFAULT 1,
    published_version INTEGER NOT NULL DEFAULT 0,
    UNIQUE (source_id, name_in_source)
) STRICT;

CREATE TABLE plans (
    id            INTEGER PRIMARY KEY,
    job_id        INTEGER NOT NULL REFERENCES jobs,
    revision_id   INTEGER NOT NULL REFERENCES revisions,
    edition       INTEGER NOT NULL,
    made_at       TEXT NOT NULL,
    seed          TEXT NOT NULL,
    settings_json TEXT NOT NULL,   -- JobSettings
    summary_json  TEXT NOT NULL,   -- PlanSummary
    job_json      TEXT NOT NULL    -- PlannedJob
) STRICT;
CREATE INDEX plans_by_job ON plans (job_id);

-- Every attempt. One without an end was cut short by the daemon's own.
CREATE TABLE uploads (
    id          INTEGER PRIMARY KEY,
    plan_id     INTEGER NOT NULL REFERENCES plans,
    sortie      INTEGER NOT NULL,
    system_id   INTEGER NOT NULL,
    autopilot   TEXT NOT NULL,
    started_at  TEXT NOT NULL,
    ended_at    TEXT,
    verified    INTEGER NOT NULL DEFAULT 0,
    failure     TEXT,
    waypoints   TEXT NOT NULL
) STRICT;

CREATE TABLE flights (
    id          INTEGER PRIMARY KEY AUTOINCREMENT,
    job_id      INTEGER NOT NULL REFERENCES jobs,
    plan_id     INTEGER NOT NULL REFERENCES plans,
    application INTEGER NOT NULL,
    flight_json TEXT NOT NULL,     -- Flight
    dose_json   TEXT NOT NULL,     -- Dose
    bands_json  TEXT NOT NULL      -- Vec<Band>
) STRICT;
CREATE INDEX flights_by_job ON flights (job_id);

CREATE TABLE track (
    flight_id    INTEGER NOT NULL REFERENCES flights,
    at           TEXT NOT NULL,
    lat          REAL NOT NULL,
    lon          REAL NOT NULL,
    above_home_m REAL NOT NULL,
    in_mission   INTEGER NOT NULL
) STRICT;
CREATE INDEX track_by_flight ON track (flight_id);

-- What is known to be on the aircraft.
CREATE TABLE aircraft (
    id          INTEGER PRIMARY KEY CHECK (id = 1),
    aboard_json TEXT NOT NULL      -- Aboard
) STRICT;
