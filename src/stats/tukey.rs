//! Which pairs of groups differ.

use super::distributions::critical_value;
use super::sample::Sample;
use super::{Anova, Untestable, studentized_range};

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Pair {
    pub groups: (usize, usize),
    /// The second group's mean less the first's.
    pub difference: f64,
    /// Half the width of an interval that holds for all pairs at once.
    pub margin: f64,
    /// Adjusted for the number of pairs.
    pub p: f64,
}

/// Tukey's honestly significant differences, in Kramer's form for unequal groups.
/// `numbers` gives each sample's place among all the groups, the empty ones included.
pub fn pairs(samples: &[Sample], numbers: &[usize], table: &Anova) -> Result<Vec<Pair>, Untestable> {
    if samples.len() > studentized_range::MOST_GROUPS {
        return Err(Untestable::TooManyLevels);
    }
    let variance = table.ms_within().ok_or(Untestable::NoReplicates)?;
    let tail = |q| studentized_range::tail(q, samples.len(), table.df_within);
    let critical = critical_value(tail);
    let mut pairs = Vec::new();
    for (i, first) in samples.iter().enumerate() {
        for (j, second) in samples.iter().enumerate().skip(i + 1) {
            let error = (variance / 2.0 * (first.count().recip() + second.count().recip())).sqrt();
            let difference = second.offset - first.offset;
            let p = tail(difference.abs() / error);
            pairs.push(Pair { groups: (numbers[i], numbers[j]), difference, margin: critical * error, p });
        }
    }
    Ok(pairs)
}
