//! Where a table comes from.

use std::borrow::Cow;
use std::fs::File;
use std::io::Read;
use std::path::Path;

use super::MAX_FILE_BYTES;
use crate::check;
use crate::error::{Error, Place, Result};

#[derive(Clone, Copy, Debug)]
enum Origin<'a> {
    File(&'a Path),
    Memory { name: &'a str, bytes: &'a [u8] },
}

/// A file, or its contents in memory. A reference to a path, or to a string that holds one, converts to it.
#[derive(Clone, Copy, Debug)]
pub struct Source<'a>(Origin<'a>);

impl<'a, P: AsRef<Path> + ?Sized> From<&'a P> for Source<'a> {
    fn from(path: &'a P) -> Source<'a> {
        Source(Origin::File(path.as_ref()))
    }
}

impl<'a> Source<'a> {
    /// The contents of a file, with the name that errors give it.
    pub fn bytes(name: &'a str, bytes: &'a [u8]) -> Source<'a> {
        Source(Origin::Memory { name, bytes })
    }

    pub(super) fn name(self) -> Box<str> {
        match self.0 {
            Origin::File(path) => path.to_string_lossy().into(),
            Origin::Memory { name, .. } => name.into(),
        }
    }

    pub(super) fn contents(self) -> Result<Cow<'a, [u8]>> {
        let within_limit = |size: usize| check::size("bytes", size, MAX_FILE_BYTES);
        let bytes = match self.0 {
            Origin::Memory { bytes, .. } => Cow::Borrowed(bytes),
            Origin::File(path) => {
                let failed = |error: std::io::Error| unreadable(format!("cannot be read: {error}"));
                let file = File::open(path).map_err(failed)?;
                let size = usize::try_from(file.metadata().map_err(failed)?.len()).unwrap_or(usize::MAX);
                let mut bytes = Vec::with_capacity(within_limit(size)?);
                // A pipe does not know its size.
                file.take(MAX_FILE_BYTES as u64 + 1).read_to_end(&mut bytes).map_err(failed)?;
                Cow::Owned(bytes)
            }
        };
        within_limit(bytes.len())?;
        Ok(bytes)
    }
}

pub(super) fn unreadable(reason: impl Into<Box<str>>) -> Error {
    Error::Unreadable { reason: reason.into() }
}

/// Says where in a file `cause` arose.
#[cold]
pub(super) fn in_file(file: &str, line: Option<usize>, column: Option<&str>, cause: Error) -> Error {
    let place = Place { file: file.into(), line, column: column.map(Box::from) };
    Error::InFile { place: Box::new(place), cause: Box::new(cause) }
}
