//! Writing to pipes, terminals and other things whose reader may stop reading.

use super::deadline;
use crate::run::Stop;
use std::fs::File;
use std::io::{self, ErrorKind, Write};
use std::path::Path;
use std::sync::{LazyLock, Mutex, PoisonError};
use std::time::{Duration, Instant};

/// A pipe that has any room takes so many bytes without blocking.
const PIECE: usize = if cfg!(target_os = "linux") { 4096 } else { 512 };

pub static STDOUT: LazyLock<Stream> = LazyLock::new(|| Stream::new(os::copy_of(io::stdout())));
pub static STDERR: LazyLock<Stream> = LazyLock::new(|| Stream::new(os::copy_of(io::stderr())));

#[derive(Debug)]
pub enum Unwritten {
    /// The deadline passed, and the output was still full.
    Blocked(Stop),
    Failed(io::Error),
}

impl From<io::Error> for Unwritten {
    fn from(error: io::Error) -> Self {
        Unwritten::Failed(error)
    }
}

pub struct Stream {
    file: io::Result<File>,
    /// Why it was given up. The lock also keeps the texts of two threads apart.
    blocked: Mutex<Option<Stop>>,
}

impl Stream {
    pub fn new(file: io::Result<File>) -> Stream {
        Stream { file, blocked: Mutex::new(None) }
    }

    /// Opens what exists, to add to it. A named pipe opens only once it has a reader.
    pub fn open(path: &Path) -> Result<Stream, Unwritten> {
        let start = Instant::now();
        loop {
            if let Some(file) = os::open_now(path)? {
                return Ok(Stream::new(Ok(file)));
            }
            deadline::keep_waiting(start.elapsed(), 0).map_err(Unwritten::Blocked)?;
            std::thread::sleep(deadline::NAP);
        }
    }

    pub fn has_room(&self) -> bool {
        self.file.as_ref().is_ok_and(|file| os::has_room(file, Duration::ZERO))
    }

    pub fn write(&self, bytes: &[u8]) -> Result<(), Unwritten> {
        let mut file = self.file.as_ref().map_err(|error| io::Error::from(error.kind()))?;
        let mut blocked = self.blocked.lock().unwrap_or_else(PoisonError::into_inner);
        // In one piece, so that runs which share a log do not mix their lines.
        if file.metadata().is_ok_and(|metadata| metadata.is_file()) {
            return Ok(file.write_all(bytes)?);
        }
        let (mut taken, mut waited) = (0, Duration::ZERO);
        while taken < bytes.len() && blocked.is_none() {
            if os::has_room(file, Duration::ZERO) {
                let piece = &bytes[taken..bytes.len().min(taken + PIECE)];
                match deadline::guarded(|| write_piece(file, piece)) {
                    Ok(0) => return Err(io::Error::from(ErrorKind::WriteZero).into()),
                    Ok(length) => {
                        taken += length;
                        continue;
                    }
                    Err(error) if error.kind() == ErrorKind::Interrupted => continue,
                    Err(error) if error.kind() == ErrorKind::WouldBlock => {}
                    Err(error) => return Err(error.into()),
                }
            }
            *blocked = deadline::keep_waiting(waited, taken).err();
            let start = Instant::now();
            os::has_room(file, deadline::NAP);
            // A longer nap is the fault of the machine, and not of the reader.
            waited += start.elapsed().min(deadline::NAP);
        }
        blocked.clone().map_or(Ok(()), |stop| Err(Unwritten::Blocked(stop)))
    }
}

fn write_piece(mut file: &File, piece: &[u8]) -> io::Result<usize> {
    // A console of Windows shows UTF-8 only through the standard library's own streams.
    if cfg!(windows) && io::IsTerminal::is_terminal(file) {
        let (mut console, is_stdout) = (io::stdout(), io::IsTerminal::is_terminal(&io::stdout()));
        return match is_stdout {
            true => console.write(piece).and_then(|length| console.flush().map(|()| length)),
            false => io::stderr().write(piece),
        };
    }
    file.write(piece)
}

#[cfg(unix)]
mod os {
    use super::*;
    use std::os::fd::{AsFd, AsRawFd};
    use std::os::unix::fs::{FileTypeExt, OpenOptionsExt};

    pub fn copy_of(stream: impl AsFd) -> io::Result<File> {
        stream.as_fd().try_clone_to_owned().map(File::from)
    }

    /// Also true if a write would fail at once.
    pub fn has_room(file: &File, within: Duration) -> bool {
        let mut query = libc::pollfd { fd: file.as_raw_fd(), events: libc::POLLOUT, revents: 0 };
        // SAFETY: the pointer is to one query, which outlives the call.
        unsafe { libc::poll(&mut query, 1, within.as_millis() as libc::c_int) > 0 }
    }

    pub fn open_now(path: &Path) -> io::Result<Option<File>> {
        let flags = libc::O_NONBLOCK | libc::O_NOCTTY;
        let is_pipe = || path.metadata().is_ok_and(|metadata| metadata.file_type().is_fifo());
        match File::options().append(true).custom_flags(flags).open(path) {
            Err(error) if error.raw_os_error() == Some(libc::ENXIO) && is_pipe() => Ok(None),
            file => file.map(Some),
        }
    }
}

#[cfg(windows)]
mod os {
    use super::*;
    use std::os::windows::io::AsHandle;

    pub fn copy_of(stream: impl AsHandle) -> io::Result<File> {
        stream.as_handle().try_clone_to_owned().map(File::from)
    }

    /// There is no way to ask, so a full output is met as a write that is stuck.
    pub fn has_room(_: &File, _: Duration) -> bool {
        true
    }

    pub fn open_now(path: &Path) -> io::Result<Option<File>> {
        File::options().append(true).open(path).map(Some)
    }
}
