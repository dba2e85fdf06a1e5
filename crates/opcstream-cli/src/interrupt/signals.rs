//! The signals that ask a program to end.

#[cfg(not(unix))]
pub(crate) use other::{Signal, end_by, watch};
#[cfg(unix)]
pub(crate) use unix::{Signal, end_by, watch};

#[cfg(unix)]
mod unix {
    use std::ffi::c_int;
    use std::{fs, io, process, thread};

    use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};
    use signal_hook::iterator::Signals;

    #[derive(Clone, Copy)]
    pub(crate) struct Signal(c_int);

    /// Calls `handle`, on another thread, for each signal that the program was not told to ignore.
    pub(crate) fn watch(handle: fn(Signal)) -> io::Result<()> {
        // Where the system does not tell, a hang-up is left alone, since `nohup` ignores it.
        let ignored = ignored_signals().unwrap_or(bit(SIGHUP));
        let heeded = [SIGHUP, SIGINT, SIGTERM]
            .into_iter()
            .filter(|&it| ignored & bit(it) == 0);
        let mut signals = Signals::new(heeded)?;
        thread::Builder::new()
            .name("signals".into())
            .spawn(move || {
                for signal in &mut signals {
                    handle(Signal(signal));
                }
            })?;
        Ok(())
    }

    fn bit(signal: c_int) -> u128 {
        1 << (signal - 1)
    }

    /// Asking `sigaction` would take `unsafe`.
    fn ignored_signals() -> Option<u128> {
        let status = fs::read_to_string("/proc/self/status").ok()?;
        let mask = status
            .lines()
            .find_map(|line| line.strip_prefix("SigIgn:"))?;
        u128::from_str_radix(mask.trim(), 16).ok()
    }

    /// Dies of the signal. A shell stops its script only then, and not for an exit status.
    pub(crate) fn end_by(signal: Signal) -> ! {
        signal_hook::low_level::emulate_default_handler(signal.0).ok();
        process::exit(128 + signal.0)
    }
}

#[cfg(not(unix))]
mod other {
    use std::{io, process};

    /// What a shell reports for a program that Ctrl-C has ended.
    const INTERRUPTED: i32 = 130;

    #[derive(Clone, Copy)]
    pub(crate) struct Signal;

    pub(crate) fn watch(handle: fn(Signal)) -> io::Result<()> {
        ctrlc::set_handler(move || handle(Signal)).map_err(io::Error::other)
    }

    pub(crate) fn end_by(_: Signal) -> ! {
        process::exit(INTERRUPTED)
    }
}
