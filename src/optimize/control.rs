//! The caller's hold on a running method.

use std::sync::atomic::{AtomicBool, Ordering};

#[derive(Clone, Copy)]
pub struct Control<'a> {
    /// Once set, methods return promptly with their best so far.
    pub interrupt: &'a AtomicBool,
    /// Called, from any thread, when the best cost or the bound moves.
    pub observer: &'a (dyn Fn(Progress) + Sync),
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Progress {
    pub best_cost: Option<f64>,
    pub lower_bound: Option<f64>,
    /// The bound moves too slowly for a proof to be expected within the time limit.
    pub stalled: bool,
}

impl Control<'_> {
    /// Never interrupted, and never watched.
    pub fn unattended() -> Control<'static> {
        static NEVER: AtomicBool = AtomicBool::new(false);
        Control { interrupt: &NEVER, observer: &|_| {} }
    }

    pub fn is_interrupted(&self) -> bool {
        self.interrupt.load(Ordering::Relaxed)
    }
}
