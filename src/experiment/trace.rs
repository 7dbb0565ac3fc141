//! Thinning the traces of many runs.

use crate::optimize::TracePoint;

/// Counts of evaluations, ten to a decade and evenly spread on a log scale.
pub fn checkpoints() -> impl Iterator<Item = u64> {
    const PREFERRED: [u64; 10] = [100, 125, 160, 200, 250, 320, 400, 500, 630, 800];
    let later = (0..16).flat_map(|decade| PREFERRED.map(|number| number * 10u64.pow(decade) / 10));
    [1, 2, 3, 4, 5, 6, 8].into_iter().chain(later)
}

/// Keeps the last improvement at or before each checkpoint, so the best cost there stays exact.
pub fn thin(trace: &[TracePoint]) -> Vec<TracePoint> {
    let mut kept = Vec::new();
    let mut rest = trace;
    for checkpoint in checkpoints() {
        let (reached, later) = rest.split_at(rest.partition_point(|point| point.evaluations <= checkpoint));
        kept.extend(reached.last());
        rest = later;
        if rest.is_empty() {
            break;
        }
    }
    kept.shrink_to_fit();
    kept
}
