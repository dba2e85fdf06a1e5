//! The keyword arguments that all calls share.

use std::collections::BTreeMap;
use std::sync::{Mutex, PoisonError};

use opcstream::{Limit, Limits, Workers};
use pyo3::exceptions::{PyOverflowError, PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::PyDict;

const MOST_THREADS: i64 = 256;

pub(crate) fn limits_of(keywords: &Bound<'_, PyDict>) -> PyResult<Limits> {
    let mut limits = Limits::default();
    for (keyword, value) in keywords {
        let keyword: String = keyword.extract()?;
        let is_named = |limit: &&Limit| limit.as_str().replace('-', "_") == keyword;
        let Some(&limit) = Limit::ALL.iter().find(is_named) else {
            return Err(PyTypeError::new_err(format!(
                "unexpected keyword argument '{keyword}'"
            )));
        };
        let number = value.extract::<u64>().map_err(|error| {
            let message = format!("{keyword} must be an int from 0 to 2**64 - 1");
            if error.is_instance_of::<PyOverflowError>(value.py()) {
                PyValueError::new_err(message)
            } else {
                PyTypeError::new_err(message)
            }
        })?;
        limits = limits.with(limit, number);
    }
    Ok(limits)
}

/// Calls that ask for the same count share their threads. The caller's own is one of them.
pub(crate) fn pool(threads: i64) -> PyResult<Workers> {
    // A forked child has none of its parent's threads.
    static POOLS: Mutex<BTreeMap<(u32, i64), Workers>> = Mutex::new(BTreeMap::new());
    if !(1..=MOST_THREADS).contains(&threads) {
        return Err(PyValueError::new_err(format!(
            "threads must be from 1 to {MOST_THREADS}"
        )));
    }
    let mut pools = POOLS.lock().unwrap_or_else(PoisonError::into_inner);
    let workers = pools
        .entry((std::process::id(), threads))
        .or_insert_with(|| Workers::new(threads as usize - 1));
    Ok(workers.clone())
}
