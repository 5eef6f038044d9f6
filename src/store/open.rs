//! Opens the database, and brings an older one up to date.

use std::path::Path;
use std::time::Duration;

use rusqlite::{Connection, OpenFlags};

use super::database::Store;
use super::error::{StoreError, StoreResult};

/// Step `n` takes format `n` to `n + 1`. A released step never changes.
const MIGRATIONS: [&str; 2] = [include_str!("schema_1.sql"), include_str!("schema_2.sql")];
/// "swth", in the file's header.
const APPLICATION_ID: i32 = 0x7377_7468;
const CACHED_PAGES: u32 = 32;
/// Enough for every statement that a revision runs for each of its jobs.
const CACHED_STATEMENTS: usize = 32;
const BUSY_TIMEOUT: Duration = Duration::from_secs(2);

impl Store {
    pub fn open(path: &Path) -> StoreResult<Self> {
        let connection = Connection::open(path)?;
        connection.busy_timeout(BUSY_TIMEOUT)?;
        connection.set_prepared_statement_cache_capacity(CACHED_STATEMENTS);
        let format = check_file(&connection)?;
        connection.pragma_update(None, "journal_mode", "WAL")?;
        // A van's power goes without warning, and a lost commit could spray a field twice.
        connection.pragma_update(None, "synchronous", "FULL")?;
        connection.pragma_update(None, "foreign_keys", true)?;
        // The system caches the file anyway, and SQLite would keep 2 MB of it for good.
        connection.pragma_update(None, "cache_size", CACHED_PAGES)?;
        let store = Self {
            connection,
            changed: Default::default(),
        };
        if format < MIGRATIONS.len() {
            store.migrate(format)?;
        }
        Ok(store)
    }

    /// All or nothing. The steps in Rust come last, as they use today's queries.
    fn migrate(&self, format: usize) -> StoreResult<()> {
        let transaction = self.connection.unchecked_transaction()?;
        for step in &MIGRATIONS[format..] {
            transaction.execute_batch(step)?;
        }
        if format < 2 {
            self.upgrade_to_format_2()?;
        }
        transaction.pragma_update(None, "application_id", APPLICATION_ID)?;
        transaction.pragma_update(None, "user_version", MIGRATIONS.len())?;
        Ok(transaction.commit()?)
    }

    /// Says whether [`Store::open`] would take the file, and changes nothing.
    pub fn inspect(path: &Path) -> StoreResult<()> {
        // Without a write-ahead log beside it the file is whole. SQLite must not then make one,
        // which this user would own and the daemon could not write.
        let has_log = Path::new(&format!("{}-wal", path.display())).exists();
        let mode = if has_log { "mode=ro" } else { "immutable=1" };
        let escaped = path
            .display()
            .to_string()
            .replace('%', "%25")
            .replace('?', "%3f")
            .replace('#', "%23");
        let flags = OpenFlags::SQLITE_OPEN_READ_ONLY | OpenFlags::SQLITE_OPEN_URI;
        let connection = Connection::open_with_flags(format!("file:{escaped}?{mode}"), flags)?;
        check_file(&connection)?;
        Ok(())
    }
}

/// Refuses a newer, foreign or damaged file, and gives the format of any other. It only reads.
fn check_file(connection: &Connection) -> StoreResult<usize> {
    let format: usize = connection.pragma_query_value(None, "user_version", |row| row.get(0))?;
    if format > MIGRATIONS.len() {
        return Err(StoreError::Newer {
            found: format,
            known: MIGRATIONS.len(),
        });
    }
    let owner: i32 = connection.pragma_query_value(None, "application_id", |row| row.get(0))?;
    let tables: usize =
        connection.query_row("SELECT count(*) FROM sqlite_schema", [], |row| row.get(0))?;
    if owner != APPLICATION_ID && (tables > 0 || format > 0) {
        return Err(StoreError::Foreign);
    }
    let integrity: String = connection.query_row("PRAGMA quick_check(1)", [], |row| row.get(0))?;
    if integrity == "ok" {
        Ok(format)
    } else {
        Err(StoreError::Damaged(integrity.replace('\n', " ")))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn refusal_after(damage: impl Fn(&Path)) -> StoreError {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("swathe.db");
        drop(Store::open(&path).unwrap());
        damage(&path);
        let before = std::fs::read(&path).unwrap();
        let error = Store::open(&path).err().unwrap();
        assert_eq!(
            std::fs::read(&path).unwrap(),
            before,
            "a refused file must stay as it is"
        );
        error
    }

    fn run(path: &Path, sql: &str) {
        Connection::open(path).unwrap().execute_batch(sql).unwrap();
    }

    #[test]
    fn a_newer_or_foreign_database_is_refused_untouched() {
        assert!(matches!(
            refusal_after(|path| run(path, "PRAGMA user_version = 99")),
            StoreError::Newer { found: 99, .. }
        ));
        assert!(matches!(
            refusal_after(|path| run(path, "PRAGMA application_id = 1")),
            StoreError::Foreign
        ));
    }

    #[test]
    fn a_damaged_database_is_refused_untouched() {
        for start in [0, 8192] {
            let error = refusal_after(|path| {
                let mut bytes = std::fs::read(path).unwrap();
                bytes[start..start + 4096].fill(0x55);
                std::fs::write(path, bytes).unwrap();
            });
            assert!(matches!(error, StoreError::Damaged(_)), "{error}");
        }
    }
}
