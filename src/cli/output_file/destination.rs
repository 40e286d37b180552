//! What a path stands for, once its links are followed.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

/// The system gives up sooner, but a link may change while it is followed.
const MOST_LINKS: usize = 256;

#[derive(Debug)]
pub enum Destination {
    /// A file that is replaced in one step, or made. No part of the path is a link.
    File(PathBuf),
    /// Something that the caller has opened for us. Opening it again would lose its position.
    Inherited(File),
    /// A device, a named pipe, or a file that another process has open: written to, never replaced.
    Stream,
}

impl Destination {
    pub fn of(path: &Path) -> io::Result<Destination> {
        let existing = match fs::metadata(path) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => None,
            metadata => Some(metadata?),
        };
        if existing.as_ref().is_some_and(fs::Metadata::is_dir) {
            return Err(io::Error::other("it is a folder"));
        }
        let mut target = std::path::absolute(path)?;
        for _ in 0..MOST_LINKS {
            let (folder, name) = split(&target)?;
            target = folder.join(name);
            if let Some(destination) = os::descriptor(&target)? {
                return Ok(destination);
            }
            let Ok(next) = fs::read_link(&target) else {
                return match existing {
                    Some(metadata) => os::existing(target, &metadata),
                    None => Ok(Destination::File(target)),
                };
            };
            target = folder.join(next);
        }
        Err(io::Error::other("too many levels of symbolic links"))
    }
}

/// The folder, without links, and the name in it.
fn split(path: &Path) -> io::Result<(PathBuf, &std::ffi::OsStr)> {
    let text = path.to_string_lossy();
    let names_folder = text.trim_end_matches('.').ends_with(std::path::is_separator);
    match path.parent().zip(path.file_name()) {
        Some((folder, name)) if !names_folder => Ok((fs::canonicalize(folder)?, name)),
        _ => Err(io::Error::other("it is a folder")),
    }
}

pub use os::{is_input, take_owner};

#[cfg(unix)]
mod os {
    use super::*;
    use std::os::fd::{AsFd, BorrowedFd, RawFd};
    use std::os::unix::ffi::OsStrExt;
    use std::os::unix::fs::{FileTypeExt, MetadataExt};

    fn is_same(first: &fs::Metadata, second: &fs::Metadata) -> bool {
        (first.dev(), first.ino()) == (second.dev(), second.ino())
    }

    fn copy_of(descriptor: BorrowedFd) -> io::Result<File> {
        descriptor.try_clone_to_owned().map(File::from)
    }

    /// Whether writing to the path would change the file that is read, under any of its names.
    pub fn is_input(path: &Path, input: &Path) -> bool {
        let read = match input == "-" {
            true => copy_of(io::stdin().as_fd()).and_then(|file| file.metadata()),
            false => fs::metadata(input),
        };
        matches!((read, fs::metadata(path)), (Ok(a), Ok(b)) if a.is_file() && is_same(&a, &b))
    }

    /// As far as we are allowed to.
    pub fn take_owner(file: &File, old: &fs::Metadata) {
        let _ = std::os::unix::fs::fchown(file, None, Some(old.gid()));
        let _ = std::os::unix::fs::fchown(file, Some(old.uid()), None);
    }

    /// For an entry of `/dev/fd`, or of its like under `/proc`.
    pub fn descriptor(path: &Path) -> io::Result<Option<Destination>> {
        let parts: Vec<_> = path.iter().skip(1).map(|part| part.to_str().unwrap_or("")).collect();
        let is_ours = |process: &str| fs::read_link("/proc/self").is_ok_and(|own| *own == *process);
        match parts[..] {
            ["dev", "fd", number] => inherited(number).map(Some),
            ["proc", process, "fd", number] | ["proc", process, "task", _, "fd", number] => {
                if is_ours(process) { inherited(number) } else { writable_stream(path) }.map(Some)
            }
            _ => Ok(None),
        }
    }

    fn inherited(number: &str) -> io::Result<Destination> {
        let number: RawFd = number.parse().unwrap_or(-1);
        // SAFETY: these only read flags, and fail for a number that is not open.
        let [own, access] =
            [libc::F_GETFD, libc::F_GETFL].map(|query| unsafe { libc::fcntl(number, query) });
        // What we open ourselves is marked to close on `exec`, and what came through one is not.
        if own < 0 || own & libc::FD_CLOEXEC != 0 || access & libc::O_ACCMODE == libc::O_RDONLY {
            return Err(io::Error::other("it is not open for writing"));
        }
        // SAFETY: it is open, and nothing in the process owns it or closes it.
        copy_of(unsafe { BorrowedFd::borrow_raw(number) }).map(Destination::Inherited)
    }

    pub fn existing(path: PathBuf, metadata: &fs::Metadata) -> io::Result<Destination> {
        for stream in [io::stdout().as_fd(), io::stderr().as_fd()] {
            if let Ok(file) = copy_of(stream)
                && file.metadata().is_ok_and(|own| is_same(&own, metadata))
            {
                return Ok(Destination::Inherited(file));
            }
        }
        if metadata.file_type().is_socket() {
            return Err(io::Error::other("it is a socket"));
        }
        if metadata.is_file() { Ok(Destination::File(path)) } else { writable_stream(&path) }
    }

    /// Opening a pipe to try it would end its reader's input.
    fn writable_stream(path: &Path) -> io::Result<Destination> {
        let name = std::ffi::CString::new(path.as_os_str().as_bytes())?;
        // SAFETY: the name ends in a zero, and outlives the call.
        match unsafe { libc::access(name.as_ptr(), libc::W_OK) } {
            0 => Ok(Destination::Stream),
            _ => Err(io::Error::last_os_error()),
        }
    }
}

#[cfg(not(unix))]
mod os {
    use super::*;

    pub fn is_input(path: &Path, input: &Path) -> bool {
        matches!((fs::canonicalize(path), fs::canonicalize(input)), (Ok(a), Ok(b)) if a == b)
    }

    pub fn take_owner(_: &File, _: &fs::Metadata) {}

    pub fn descriptor(_: &Path) -> io::Result<Option<Destination>> {
        Ok(None)
    }

    pub fn existing(path: PathBuf, metadata: &fs::Metadata) -> io::Result<Destination> {
        Ok(if metadata.is_file() { Destination::File(path) } else { Destination::Stream })
    }
}
