//! A package that is being written.

use std::sync::Mutex;

use opcstream::{
    Bytes, Compression, CoreProperties, Format, Level, NewPart, OpenPart, PartName, Relationship,
    Source, WriteOptions, Writer,
};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use pyo3::types::PyDict;

use crate::driver::{Driver, exclusive, to_python};
use crate::keywords::limits_of;
use crate::streams::writer_to;

/// A package that is being written. Its open parts go by number.
#[pyclass(frozen, module = "opcstream._native")]
pub(crate) struct Output {
    writer: Mutex<Option<Writer<'static>>>,
    parts: Mutex<Vec<OpenPart>>,
    driver: Driver,
}

fn closed() -> PyErr {
    PyValueError::new_err("the writer is closed")
}

impl Output {
    fn with_writer<T>(
        &self,
        call: impl FnOnce(&mut Writer<'static>) -> PyResult<T>,
    ) -> PyResult<T> {
        self.driver.require_unbroken()?;
        call(exclusive(&self.writer)?.as_mut().ok_or_else(closed)?)
    }

    fn part(&self, number: usize) -> PyResult<OpenPart> {
        exclusive(&self.parts)?
            .get(number)
            .copied()
            .ok_or_else(closed)
    }
}

#[pymethods]
impl Output {
    #[new]
    fn new(
        write: Py<PyAny>,
        flat: bool,
        level: Option<i64>,
        zip64: bool,
        limits: &Bound<'_, PyDict>,
    ) -> PyResult<Self> {
        let format = if flat { Format::Flat } else { Format::Zip };
        let options = WriteOptions::new()
            .format(format)
            .zip64(zip64)
            .limits(limits_of(limits)?);
        let options =
            match level.map(|number| (number, number.try_into().ok().and_then(Level::new))) {
                None => options,
                Some((0, _)) => options.compression(Compression::Stored),
                Some((_, Some(level))) => options.level(level),
                Some(_) => return Err(PyValueError::new_err("level must be from 0 to 9")),
            };
        let driver = Driver::default();
        let writer = writer_to(write, &driver).with_options(options);
        Ok(Self {
            writer: Mutex::new(Some(writer)),
            parts: Mutex::default(),
            driver,
        })
    }

    fn add(
        &self,
        py: Python<'_>,
        name: &str,
        media_type: &str,
        data: PyBackedBytes,
    ) -> PyResult<()> {
        self.with_writer(|writer| {
            self.driver.run(
                py,
                writer.add_part(name, media_type, Bytes::from_owner(data)),
            )
        })
    }

    fn start(&self, py: Python<'_>, name: &str, media_type: &str) -> PyResult<usize> {
        let part = NewPart::new(name, media_type).map_err(to_python)?;
        let open = self.with_writer(|writer| self.driver.run(py, writer.start(part)))?;
        let mut parts = exclusive(&self.parts)?;
        parts.push(open);
        Ok(parts.len() - 1)
    }

    fn write(&self, py: Python<'_>, part: usize, data: PyBackedBytes) -> PyResult<()> {
        let part = self.part(part)?;
        self.with_writer(|writer| {
            self.driver
                .run(py, writer.write(part, Bytes::from_owner(data)))
        })
    }

    fn end(&self, py: Python<'_>, part: usize) -> PyResult<()> {
        let part = self.part(part)?;
        self.with_writer(|writer| self.driver.run(py, writer.end(part)))
    }

    fn relate(
        &self,
        source: &str,
        type_uri: &str,
        target: &str,
        external: bool,
        id: &str,
    ) -> PyResult<String> {
        let source = Source::try_from(source).map_err(to_python)?;
        let relationship = if external {
            Relationship::external(source, type_uri, target)
        } else {
            Relationship::internal(source, type_uri, &PartName::new(target).map_err(to_python)?)
        };
        self.with_writer(|writer| writer.relate(relationship.with_id(id)).map_err(to_python))
    }

    fn add_properties(&self, py: Python<'_>, values: Vec<(String, String)>) -> PyResult<()> {
        let mut properties = CoreProperties::default();
        for (name, value) in values {
            properties
                .set(name.parse().map_err(to_python)?, &value)
                .map_err(to_python)?;
        }
        self.with_writer(|writer| self.driver.run(py, writer.add_core_properties(&properties)))
    }

    /// Makes every later call fail.
    fn abandon(&self) {
        self.driver.abandon();
    }

    fn finish(&self, py: Python<'_>) -> PyResult<()> {
        let writer = exclusive(&self.writer)?.take().ok_or_else(closed)?;
        self.driver.run(py, writer.finish()).map(drop)
    }
}
