//! Python's sources and destinations as the library's readers and writers.

use std::fs::File;
use std::io::{self, Write};
use std::iter;
use std::path::PathBuf;
use std::sync::Mutex;

use futures::io::AllowStdIo;
use futures::stream;
use opcstream::{Bytes, Limits, Profile, ReadOptions, Reader, Workers, Writer};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use pyo3::types::{PyBytes, PyDict, PyIterator};

use crate::driver::{Driver, exclusive};
use crate::keywords::{limits_of, pool};

/// Each call of a destination takes the GIL, so small writes are gathered up to this.
const WRITE: usize = 256 * 1024;

/// A package that is yet to be read.
#[pyclass(frozen, module = "opcstream._native")]
pub(crate) struct Input {
    reader: Mutex<Option<Reader<'static>>>,
    pub(crate) driver: Driver,
    pub(crate) profile: Profile,
    pub(crate) limits: Limits,
    pub(crate) workers: Workers,
}

#[pymethods]
impl Input {
    /// `source` is the path of an ordinary file, or an iterator of `bytes`.
    #[new]
    fn new(
        source: &Bound<'_, PyAny>,
        driver: &Driver,
        strict: bool,
        threads: i64,
        limits: &Bound<'_, PyDict>,
    ) -> PyResult<Self> {
        let workers = pool(threads)?;
        let limits = limits_of(limits)?;
        let options = ReadOptions::new()
            .limits(limits.clone())
            .workers(workers.clone());
        let reader = match source.cast::<PyIterator>() {
            Ok(chunks) => reader_of(chunks.clone().unbind(), driver.clone()),
            Err(_) => Reader::from_file(File::open(source.extract::<PathBuf>()?)?),
        };
        let profile = if strict {
            Profile::Strict
        } else {
            Profile::Tolerant
        };
        Ok(Self {
            reader: Mutex::new(Some(reader.with_options(options))),
            driver: driver.clone(),
            profile,
            limits,
            workers,
        })
    }
}

impl Input {
    /// The reader, under the tolerant profile.
    pub(crate) fn take(&self) -> PyResult<Reader<'static>> {
        exclusive(&self.reader)?
            .take()
            .ok_or_else(|| PyValueError::new_err("the input has been read"))
    }

    /// The reader, under the profile that was asked for.
    pub(crate) fn take_with_profile(&self) -> PyResult<Reader<'static>> {
        Ok(self
            .take()?
            .with_options(ReadOptions::new().profile(self.profile)))
    }
}

fn reader_of(chunks: Py<PyIterator>, driver: Driver) -> Reader<'static> {
    let next = move |py: Python<'_>| -> PyResult<Option<Bytes>> {
        py.check_signals()?;
        let Some(chunk) = chunks.bind(py).clone().next().transpose()? else {
            return Ok(None);
        };
        Ok(Some(Bytes::from_owner(chunk.extract::<PyBackedBytes>()?)))
    };
    Reader::new(stream::iter(iter::from_fn(move || {
        Python::attach(&next)
            .map_err(|error| driver.keep(error))
            .transpose()
    })))
}

/// A callable that takes all the `bytes` that it is given.
struct Sink {
    write: Py<PyAny>,
    gathered: Vec<u8>,
    driver: Driver,
}

impl Write for Sink {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.gathered.len() >= WRITE {
            self.flush()?;
        }
        let taken = &bytes[..bytes.len().min(WRITE)];
        self.gathered.extend_from_slice(taken);
        Ok(taken.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        let call = |py: Python<'_>| {
            self.write
                .call1(py, (PyBytes::new(py, &self.gathered),))
                .map(drop)
        };
        Python::attach(call).map_err(|error| self.driver.keep(error))?;
        self.gathered.clear();
        Ok(())
    }
}

pub(crate) fn writer_to(write: Py<PyAny>, driver: &Driver) -> Writer<'static> {
    Writer::from_futures(AllowStdIo::new(Sink {
        write,
        gathered: Vec::new(),
        driver: driver.clone(),
    }))
}
