//! The connection, and the few ways in which the other files query it.

use std::cell::RefCell;
use std::collections::BTreeSet;

use rusqlite::types::FromSql;
use rusqlite::{Connection, Params, Row};

use super::error::StoreResult;
use super::ids::JobId;

pub struct Store {
    pub(super) connection: Connection,
    /// The jobs that have changed since [`Store::changed_jobs`] last gave them.
    pub(super) changed: RefCell<BTreeSet<JobId>>,
}

impl Store {
    pub(super) fn execute(&self, sql: &str, parameters: impl Params) -> StoreResult<()> {
        self.connection.prepare_cached(sql)?.execute(parameters)?;
        Ok(())
    }

    /// Gives the id of the new row.
    pub(super) fn insert(&self, sql: &str, parameters: impl Params) -> StoreResult<i64> {
        Ok(self.connection.prepare_cached(sql)?.insert(parameters)?)
    }

    pub(super) fn rows<T>(
        &self,
        sql: &str,
        parameters: impl Params,
        read: impl FnMut(&Row) -> rusqlite::Result<T>,
    ) -> StoreResult<Vec<T>> {
        let mut statement = self.connection.prepare_cached(sql)?;
        let rows = statement.query_map(parameters, read)?;
        Ok(rows.collect::<rusqlite::Result<_>>()?)
    }

    /// The first row. It is an error if there is none.
    pub(super) fn row<T>(
        &self,
        sql: &str,
        parameters: impl Params,
        read: impl FnOnce(&Row) -> rusqlite::Result<T>,
    ) -> StoreResult<T> {
        let mut statement = self.connection.prepare_cached(sql)?;
        Ok(statement.query_row(parameters, read)?)
    }

    /// The first column of every row.
    pub(super) fn values<T: FromSql>(
        &self,
        sql: &str,
        parameters: impl Params,
    ) -> StoreResult<Vec<T>> {
        self.rows(sql, parameters, |row| row.get(0))
    }

    /// The first column of the first row. It is an error if there is none.
    pub(super) fn value<T: FromSql>(&self, sql: &str, parameters: impl Params) -> StoreResult<T> {
        self.row(sql, parameters, |row| row.get(0))
    }

    pub(super) fn exists(&self, sql: &str, parameters: impl Params) -> StoreResult<bool> {
        Ok(self.connection.prepare_cached(sql)?.exists(parameters)?)
    }

    pub(super) fn mark_changed(&self, jobs: impl IntoIterator<Item = JobId>) {
        self.changed.borrow_mut().extend(jobs);
    }
}

/// The time as the tables hold it.
pub(super) fn now() -> String {
    jiff::Timestamp::now().to_string()
}
