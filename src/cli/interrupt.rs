//! Ctrl-C: once to stop and keep the results, again to quit at once.

use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use super::console;
use super::exit::Exit;

/// Wrappers such as `timeout` and `make` pass one Ctrl-C on twice.
const ECHO: Duration = Duration::from_secs(1);

static REQUESTED: AtomicBool = AtomicBool::new(false);

/// The flag that Ctrl-C sets from now on.
pub fn catch() -> &'static AtomicBool {
    let mut first: Option<Instant> = None;
    let caught = ctrlc::set_handler(move || match first {
        None => {
            first = Some(Instant::now());
            REQUESTED.store(true, Ordering::Relaxed);
            console::tell("\nStopping, and saving the best so far. Ctrl-C again quits without saving.");
        }
        Some(first) if first.elapsed() < ECHO => {}
        Some(_) => std::process::exit(Exit::Interrupted as i32),
    });
    if let Err(error) = caught {
        console::warn(format_args!("Ctrl-C will quit without saving: {error}."));
    }
    &REQUESTED
}
