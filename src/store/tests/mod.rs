mod random;
mod revisions;
mod rig;
mod stored_json;
