//! Names and figures as they stand in a cause.

const NAMES_LISTED: usize = 8;

/// "a, b and c", or "a, b and 12 more".
pub fn listed(names: impl ExactSizeIterator<Item = String>) -> String {
    let unlisted = names.len().saturating_sub(NAMES_LISTED);
    let mut names: Vec<_> = names.take(NAMES_LISTED).collect();
    let last = if unlisted > 0 { format!("{unlisted} more") } else { names.pop().unwrap_or_default() };
    if names.is_empty() { last } else { format!("{} and {last}", names.join(", ")) }
}

/// To two decimals at most, but never rounded to nothing.
pub fn megawatts(mw: f64) -> String {
    let scale = if mw.abs() < 0.01 { 1e6 } else { 100.0 };
    format!("{} MW", (mw * scale).round() / scale)
}
