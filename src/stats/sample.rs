//! One group's values, reduced without losing their small differences.

use super::distributions::t_critical;

/// A group that is not empty. Sums are taken about one of its own values, and its mean is held
/// as an offset from a pivot that all groups share, so 10¹² + 0.1 and 10¹² + 0.2 still differ by 0.1.
#[derive(Clone, Debug)]
pub struct Sample {
    pub offset: f64,
    /// Each value less the group's mean.
    pub residuals: Vec<f64>,
    pub sum_of_squares: f64,
}

impl Sample {
    pub fn about(pivot: f64, values: &[f64]) -> Option<Self> {
        let first = values.first()?;
        let mean = values.iter().map(|value| value - first).sum::<f64>() / values.len() as f64;
        let residuals: Vec<f64> = values.iter().map(|value| (value - first) - mean).collect();
        let sum_of_squares = residuals.iter().map(|residual| residual * residual).sum();
        Some(Self { offset: (first - pivot) + mean, residuals, sum_of_squares })
    }

    pub fn count(&self) -> f64 {
        self.residuals.len() as f64
    }

    pub fn variance(&self) -> Option<f64> {
        (self.residuals.len() > 1).then(|| self.sum_of_squares / (self.count() - 1.0))
    }
}

/// The first value of all, about which the groups' means are held.
pub fn pivot(groups: &[Vec<f64>]) -> f64 {
    groups.iter().flatten().next().copied().unwrap_or(0.0)
}

/// The samples of the groups that have values.
pub fn samples(groups: &[Vec<f64>]) -> Vec<Sample> {
    let pivot = pivot(groups);
    groups.iter().filter_map(|values| Sample::about(pivot, values)).collect()
}

/// What is reported of one group.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Group {
    pub count: usize,
    pub mean: Option<f64>,
    pub variance: Option<f64>,
    /// Half the width of the mean's confidence interval, from the group's own variance.
    pub margin: Option<f64>,
}

impl Group {
    pub fn of(values: &[f64]) -> Self {
        let first = values.first().copied().unwrap_or(0.0);
        let Some(sample) = Sample::about(first, values) else {
            return Self::default();
        };
        let (count, variance) = (values.len(), sample.variance());
        let margin = variance.map(|variance| t_critical(count - 1) * (variance / sample.count()).sqrt());
        Self { count, mean: Some(first + sample.offset), variance, margin }
    }

    pub fn interval(&self) -> Option<(f64, f64)> {
        self.mean.zip(self.margin).map(|(mean, margin)| (mean - margin, mean + margin))
    }
}
