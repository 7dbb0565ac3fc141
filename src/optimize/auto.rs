//! The default method: search, then prove.

use super::search::Search;
use super::{Failure, chu_beasley, milp};

pub fn run(search: &mut Search) -> Result<(), Failure> {
    chu_beasley::run(search, chu_beasley::Variant::Enhanced);
    search.tally.lift_iteration_limits();
    milp::prove(search, search.best().is_none())
}
