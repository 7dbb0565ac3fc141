//! Following a study while it runs.

use crate::optimize::Control;

/// The caller's hold on a study while it runs.
#[derive(Clone, Copy)]
pub struct Watch<'a> {
    /// Its observer hears a study of one run only.
    pub control: Control<'a>,
    /// Called before the first run, with the runs resumed, and then from any thread as each ends.
    pub on_runs: &'a (dyn Fn(RunCount) + Sync),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct RunCount {
    /// Resumed runs included.
    pub done: usize,
    pub total: usize,
}
