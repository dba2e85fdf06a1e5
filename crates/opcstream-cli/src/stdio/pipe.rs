//! Reading a pipe, which can stall while output must go on flowing.

use std::fs::File;
use std::io;

use futures::stream::{self, StreamExt};
use tokio::sync::mpsc;

use super::Chunks;
use super::reads::Reads;

pub(super) fn chunks(file: File) -> io::Result<Chunks> {
    #[cfg(target_os = "linux")]
    if let Ok(chunks) = linux::chunks(&file) {
        return Ok(chunks);
    }
    let (sender, mut receiver) = mpsc::channel(4);
    let forward = move || Reads::new(file).try_for_each(|chunk| sender.blocking_send(chunk).ok());
    std::thread::Builder::new().spawn(forward)?;
    Ok(stream::poll_fn(move |cx| receiver.poll_recv(cx)).boxed())
}

/// Reads on the program's own thread, and only when that cannot block. No chunk changes threads.
#[cfg(target_os = "linux")]
mod linux {
    use std::fs::File;
    use std::io;
    use std::task::{Poll, ready};

    use futures::stream::{self, StreamExt};
    use rustix::event::{PollFd, PollFlags, Timespec};
    use tokio::net::unix::pipe::Receiver;

    use super::{Chunks, Reads};

    /// A larger pipe than the usual 64 KiB lets both ends sleep less often.
    const PIPE_SIZE: usize = 1 << 20;

    pub(super) fn chunks(file: &File) -> io::Result<Chunks> {
        let watched = Receiver::from_file_unchecked(file.try_clone()?)?;
        if rustix::pipe::fcntl_getpipe_size(file).is_ok_and(|size| size < PIPE_SIZE) {
            // The system may refuse, which costs only speed.
            rustix::pipe::fcntl_setpipe_size(file, PIPE_SIZE).ok();
        }
        let mut reads = Reads::new(file.try_clone()?);
        let chunks = stream::poll_fn(move |cx| {
            // The runtime never forgets a hang-up, though a FIFO can get a new writer. Then the read waits.
            for _ in 0..2 {
                if require_readable(&watched).is_ok() {
                    break;
                }
                ready!(watched.poll_read_ready(cx))?;
                // A refusal makes the runtime forget that the pipe was readable.
                watched.try_io(|| require_readable(&watched)).ok();
            }
            Poll::Ready(reads.next())
        });
        Ok(chunks.boxed())
    }

    /// The file stays in blocking mode, since other programs may share it.
    fn require_readable(pipe: &Receiver) -> io::Result<()> {
        let mut asked = [PollFd::new(pipe, PollFlags::IN)];
        let at_once = Timespec::default();
        match rustix::io::retry_on_intr(|| rustix::event::poll(&mut asked, Some(&at_once))) {
            Ok(0) => Err(io::ErrorKind::WouldBlock.into()),
            // If asking fails, the read will wait or tell why.
            _ => Ok(()),
        }
    }
}
