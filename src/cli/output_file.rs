//! Files that a command writes: checked before the work, and either whole or untouched after it.

use super::output::plain_cause;
use crate::answer::Failure;
use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};
use tempfile::NamedTempFile;

/// Held while a temporary file exists.
static WRITING: Mutex<()> = Mutex::new(());

/// The destinations that have been checked. A second output would replace the first.
static CLAIMED: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

#[derive(Clone, Debug)]
pub struct OutputFile {
    /// As the user gave it.
    path: PathBuf,
}

impl OutputFile {
    /// Fails if the file could not be written, or is the command's `input` or another output.
    pub fn check(path: &Path, input: &Path) -> Result<OutputFile, Failure> {
        let file = OutputFile { path: path.to_owned() };
        let is_input = fs::canonicalize(input).is_ok_and(|input| input == file.destination());
        let attempt = if path.is_dir() || path.to_string_lossy().ends_with(std::path::is_separator)
        {
            Err(io::Error::other("it is a folder"))
        } else if path == "-" {
            Err(io::Error::other("standard output is for the result; give a file's name"))
        } else if file.is_stream() {
            Ok(())
        } else if is_input {
            Err(io::Error::other("it is the input"))
        } else if !file.claim() {
            Err(io::Error::other("another option writes to it"))
        } else {
            let _writing = WRITING.lock().unwrap_or_else(PoisonError::into_inner);
            file.check_existing().and_then(|()| file.temporary().map(drop))
        };
        attempt.map_err(|error| file.failure(&error))?;
        Ok(file)
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn write(&self, contents: impl AsRef<[u8]>) -> Result<(), Failure> {
        let written = if self.is_stream() {
            fs::write(&self.path, contents)
        } else {
            self.replace(contents.as_ref())
        };
        written.map_err(|error| self.failure(&error))
    }

    fn replace(&self, contents: &[u8]) -> io::Result<()> {
        let _writing = WRITING.lock().unwrap_or_else(PoisonError::into_inner);
        let mut temporary = self.temporary()?;
        temporary.as_file_mut().write_all(contents)?;
        if let Ok(old) = fs::metadata(&self.path) {
            temporary.as_file().set_permissions(old.permissions())?;
        }
        temporary.persist(self.destination())?;
        Ok(())
    }

    /// False if another output has the same destination.
    fn claim(&self) -> bool {
        let path = std::path::absolute(self.destination()).unwrap_or_else(|_| self.path.clone());
        let folder = path.parent().and_then(|folder| fs::canonicalize(folder).ok());
        let path =
            folder.zip(path.file_name()).map_or(path.clone(), |(folder, name)| folder.join(name));
        let mut claimed = CLAIMED.lock().unwrap_or_else(PoisonError::into_inner);
        let is_free = !claimed.contains(&path);
        claimed.push(path);
        is_free
    }

    /// A device or a pipe, which must be written and not replaced.
    fn is_stream(&self) -> bool {
        fs::metadata(&self.path).is_ok_and(|metadata| !metadata.is_file())
    }

    /// A link stays a link.
    fn destination(&self) -> PathBuf {
        fs::canonicalize(&self.path).unwrap_or_else(|_| self.path.clone())
    }

    /// Renaming would replace even a file that is marked read-only.
    fn check_existing(&self) -> io::Result<()> {
        match fs::OpenOptions::new().append(true).open(&self.path) {
            Err(error) if error.kind() != io::ErrorKind::NotFound => Err(error),
            _ => Ok(()),
        }
    }

    /// Beside the destination, and with the permissions that any new file would get.
    fn temporary(&self) -> io::Result<NamedTempFile> {
        let destination = std::path::absolute(self.destination())?;
        let folder = destination.parent().unwrap_or(&destination);
        tempfile::Builder::new()
            .prefix(".upsynth")
            .make_in(folder, |path| fs::File::create_new(path))
    }

    fn failure(&self, error: &io::Error) -> Failure {
        Failure::usage(format!("cannot write `{}`: {}", self.path.display(), plain_cause(error)))
    }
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
