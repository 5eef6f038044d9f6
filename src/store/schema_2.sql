-- `format_2.rs` then derives the fields and shares of a database that has jobs.

-- Ground that a source holds or once held, with what has been decided about it. A job's standing,
-- application, adjustments and open doubts are derived from its fields, and saved with every change.
CREATE TABLE fields (
    id            INTEGER PRIMARY KEY AUTOINCREMENT,
    job_id        INTEGER NOT NULL REFERENCES jobs,
    former_job_id INTEGER REFERENCES jobs,
    presence      TEXT NOT NULL,   -- FieldPresence
    -- The box round it in degrees; NULL for the placeholder of a file that was never readable.
    south         REAL,
    north         REAL,
    west          REAL,
    east          REAL,
    state_json    TEXT NOT NULL,   -- FieldState
    outline_json  TEXT NOT NULL    -- FieldOutline
) STRICT;
CREATE INDEX fields_by_job ON fields (job_id);
CREATE INDEX fields_by_latitude ON fields (south, north);

-- A flight's bands, divided among the fields that they lie on. A field that its sortie was only
-- meant to spray has a share with none.
CREATE TABLE shares (
    flight_id  INTEGER NOT NULL REFERENCES flights,
    field_id   INTEGER NOT NULL REFERENCES fields,
    bands_json TEXT NOT NULL,      -- Vec<SprayedBand>
    finished_json TEXT NOT NULL,   -- Vec<SprayedBand>
    PRIMARY KEY (flight_id, field_id)
) STRICT;
CREATE INDEX shares_by_field ON shares (field_id);

-- Set from when it is renamed without its sidecar until it has one again.
ALTER TABLE sources ADD COLUMN has_lost_sidecar INTEGER NOT NULL DEFAULT 0;

-- The ends of each leg that its sortie was to spray.
ALTER TABLE flights ADD COLUMN wet_legs_json TEXT NOT NULL DEFAULT '[]';     -- Vec<[LatLon; 2]>

ALTER TABLE jobs ADD COLUMN doubts_json TEXT NOT NULL DEFAULT '{}';          -- JobDoubts
ALTER TABLE jobs ADD COLUMN open_doubts_json TEXT NOT NULL DEFAULT '[]';
ALTER TABLE jobs ADD COLUMN released_doubts_json TEXT NOT NULL DEFAULT '[]';
-- How many files its folder had when it was last written.
ALTER TABLE jobs ADD COLUMN published_files INTEGER NOT NULL DEFAULT 0;

-- A file in the inbox that holds obstacles and no-spray zones, but no field.
CREATE TABLE obstacle_files (
    name        TEXT PRIMARY KEY,
    fingerprint TEXT NOT NULL,
    file_json   TEXT NOT NULL      -- ObstacleFile
) STRICT;
-- What those files add to its site.
ALTER TABLE jobs ADD COLUMN surroundings_json TEXT NOT NULL DEFAULT '{}';    -- JobSurroundings

ALTER TABLE sites ADD COLUMN labels_json TEXT NOT NULL DEFAULT '{}';         -- FieldLabels, by name

-- The ground that a flight has finished, which is not all that it sprayed.
ALTER TABLE flights ADD COLUMN finished_json TEXT NOT NULL DEFAULT '[]';     -- Vec<SprayedBand>
UPDATE flights SET finished_json = bands_json;

-- Released since the point before, by the pump's output.
ALTER TABLE track ADD COLUMN litres REAL NOT NULL DEFAULT 0;

ALTER TABLE uploads ADD COLUMN serial INTEGER;

-- What is known of each aircraft. The one that was heard last has the highest id.
ALTER TABLE aircraft RENAME TO only_aircraft;
CREATE TABLE aircraft (
    id          INTEGER PRIMARY KEY,
    system_id   INTEGER NOT NULL,
    serial      INTEGER,
    record_json TEXT NOT NULL      -- AircraftRecord
) STRICT;

CREATE TABLE calibration (
    id               INTEGER PRIMARY KEY CHECK (id = 1),
    calibration_json TEXT NOT NULL -- Calibration
) STRICT;

-- Format 1 knew one aircraft, which had whatever was uploaded last.
INSERT INTO aircraft (system_id, record_json)
SELECT system_id, json_object(
    'aboard', iif(json_type(aboard_json) = 'text', aboard_json ->> '$', 'sortie'),
    'assignment', json_object('job', job_id, 'plan', plan_id, 'sortie', sortie),
    'has_fence', json('true'),
    'last_seen', aboard_json -> '$.sortie.last_seen'
)
FROM only_aircraft, uploads JOIN plans ON plans.id = plan_id
ORDER BY uploads.id DESC LIMIT 1;
DROP TABLE only_aircraft;
