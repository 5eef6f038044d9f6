//! Takes in a boundary file that has been read: as a new file, a revision, a copy, or an old file
//! under a new name.

use rusqlite::params;

use super::database::Store;
use super::error::StoreResult;
use super::ids::SourceId;
use super::read_boundary::{ReadBoundary, RevisionOutcome};
use super::revised_jobs::FileReading;

const LOST_SIDECAR_DOUBT: &str = "The file was renamed without its sidecar (its .toml file), so \
    those settings no longer apply. Give the sidecar the new name too, or release the job to go on \
    without it.";

impl Store {
    pub fn receive(&mut self, boundary: &ReadBoundary) -> StoreResult<RevisionOutcome> {
        let transaction = self.connection.unchecked_transaction()?;
        self.update_obstacles_named(boundary)?;
        let mut renamed_from = None;
        let mut had_sidecar_under_old_name = false;
        if let Some(old) = self.renamed_source(boundary)? {
            had_sidecar_under_old_name = self.has_sidecar(old.id)?;
            self.rename_source(&old, &boundary.source)?;
            renamed_from = Some(old.name);
        }

        let same_as = self.original_of(boundary)?;
        let is_revision = match self.source_named(&boundary.source)? {
            Some(known) => known.fingerprint != boundary.fingerprint || known.same_as != same_as,
            None => true,
        };
        let source = self.save_source(boundary, same_as.as_deref())?;
        let mut doubts = Vec::new();
        if self.update_lost_sidecar(source, boundary, had_sidecar_under_old_name)? {
            doubts.push(LOST_SIDECAR_DOUBT.to_owned());
        }

        if same_as.is_some() {
            self.withdraw_jobs(source)?;
        } else {
            if is_revision {
                self.add_revision(source, boundary)?;
            }
            let reading = FileReading {
                source,
                revision: self.newest_revision(source)?,
                is_revision,
                doubts,
                obstacles: self.known_obstacles()?,
            };
            self.revise_jobs(&reading, boundary)?;
        }
        self.delete_unclaimed_sites()?;
        transaction.commit()?;
        Ok(RevisionOutcome {
            renamed_from,
            is_revision,
        })
    }

    /// Says whether the source has lost its sidecar, which it has from when it is renamed without
    /// it until it has one again.
    fn update_lost_sidecar(
        &self,
        source: SourceId,
        boundary: &ReadBoundary,
        had_sidecar_under_old_name: bool,
    ) -> StoreResult<bool> {
        let has_none_now = boundary.sidecar.origin.is_empty();
        self.value(
            "UPDATE sources SET has_lost_sidecar = (has_lost_sidecar OR ?) AND ? WHERE id = ?
             RETURNING has_lost_sidecar",
            params![had_sidecar_under_old_name, has_none_now, source],
        )
    }
}
