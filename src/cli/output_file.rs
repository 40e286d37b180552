//! Files that a command writes: checked before the work, and either whole or untouched after it.

mod destination;

use super::output::plain_cause;
use super::output::stream::{Stream, Unwritten};
use crate::answer::Failure;
use destination::Destination;
use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};
use tempfile::NamedTempFile;

/// Held while a temporary file exists.
static WRITING: Mutex<()> = Mutex::new(());

/// The files that have been checked. A second output would replace the first.
static CLAIMED: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

#[derive(Debug)]
pub struct OutputFile {
    /// As the user gave it.
    path: PathBuf,
    destination: Destination,
}

impl OutputFile {
    /// Fails if the file could not be written, or is the command's `input` or another output.
    pub fn check(path: &Path, input: &Path) -> Result<OutputFile, Failure> {
        if path == "-" {
            let error = io::Error::other("standard output is for the result; give a file's name");
            return Err(failure(path, &error));
        }
        let destination = Destination::of(path).map_err(|error| failure(path, &error))?;
        let file = OutputFile { path: path.to_owned(), destination };
        file.spare(input)?;
        if let Destination::File(target) = &file.destination {
            claim(target).and_then(|()| try_out(target)).map_err(|error| failure(path, &error))?;
        }
        Ok(file)
    }

    /// Fails if writing would change a file that the command reads.
    pub fn spare(&self, input: &Path) -> Result<(), Failure> {
        match destination::is_input(&self.path, input) {
            true => Err(failure(&self.path, &io::Error::other("it is the input"))),
            false => Ok(()),
        }
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    /// A stream that nobody reads is a [`Failure::Stopped`], at the time limit or on Ctrl-C.
    pub fn write(&self, contents: impl AsRef<[u8]>) -> Result<(), Failure> {
        let contents = contents.as_ref();
        let written = match &self.destination {
            Destination::File(target) => replace(target, contents).map_err(Unwritten::Failed),
            Destination::Inherited(file) => Stream::new(file.try_clone()).write(contents),
            Destination::Stream => Stream::open(&self.path).and_then(|it| it.write(contents)),
        };
        written.map_err(|unwritten| match unwritten {
            Unwritten::Blocked(stop) => stop.into(),
            Unwritten::Failed(error) => failure(&self.path, &error),
        })
    }
}

fn claim(target: &Path) -> io::Result<()> {
    let mut claimed = CLAIMED.lock().unwrap_or_else(PoisonError::into_inner);
    if claimed.iter().any(|other| other == target) {
        return Err(io::Error::other("another option writes to it"));
    }
    claimed.push(target.to_owned());
    Ok(())
}

fn try_out(target: &Path) -> io::Result<()> {
    // Renaming would replace even a file that is marked read-only.
    match fs::OpenOptions::new().append(true).open(target) {
        Err(error) if error.kind() != io::ErrorKind::NotFound => return Err(error),
        _ => {}
    }
    let _writing = WRITING.lock().unwrap_or_else(PoisonError::into_inner);
    temporary_beside(target).map(drop)
}

fn replace(target: &Path, contents: &[u8]) -> io::Result<()> {
    let _writing = WRITING.lock().unwrap_or_else(PoisonError::into_inner);
    let mut temporary = temporary_beside(target)?;
    // First, so that what is private is so from its first byte.
    if let Ok(old) = fs::metadata(target) {
        destination::take_owner(temporary.as_file(), &old);
        temporary.as_file().set_permissions(old.permissions())?;
    }
    temporary.as_file_mut().write_all(contents)?;
    temporary.persist(target)?;
    Ok(())
}

/// With the permissions that any new file would get.
fn temporary_beside(target: &Path) -> io::Result<NamedTempFile> {
    let folder = target.parent().unwrap_or(target);
    tempfile::Builder::new().prefix(".upsynth").make_in(folder, |path| fs::File::create_new(path))
}

fn failure(path: &Path, error: &io::Error) -> Failure {
    Failure::usage(format!("cannot write `{}`: {}", path.display(), plain_cause(error)))
}

/// Waits for a write under way and bars further ones, so that the process can end and leave no
/// temporary file.
pub fn finish_writing() {
    std::mem::forget(WRITING.lock());
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn checking_changes_nothing_and_writing_leaves_only_the_file() {
        let folder = tempfile::tempdir().unwrap();
        let (path, count) = (folder.path().join("out"), || fs::read_dir(&folder).unwrap().count());
        let file = OutputFile::check(&path, "-".as_ref()).unwrap();
        assert_eq!(count(), 0);
        file.write("old").unwrap();
        let again = OutputFile::check(&folder.path().join("./out"), "-".as_ref()).unwrap_err();
        assert!(again.to_string().contains("another option"), "{again}");
        assert_eq!(fs::read(&path).unwrap(), b"old");
        file.write("new").unwrap();
        assert_eq!((fs::read(&path).unwrap(), count()), (b"new".to_vec(), 1));
    }

    #[test]
    fn checking_leaves_an_existing_file_as_it_is() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("out");
        fs::write(&path, "old").unwrap();
        OutputFile::check(&path, "-".as_ref()).unwrap();
        assert_eq!(fs::read(&path).unwrap(), b"old");
    }

    #[test]
    fn a_path_that_will_not_do_is_refused_with_its_cause() {
        let folder = tempfile::tempdir().unwrap();
        let input = folder.path().join("in.up");
        fs::write(&input, "").unwrap();
        for (name, cause) in [("", "folder"), ("no/such", "no such file"), ("./in.up", "the input")]
        {
            let failure = OutputFile::check(&folder.path().join(name), &input).unwrap_err();
            assert!(failure.to_string().contains(cause), "{failure}");
        }
    }
}
