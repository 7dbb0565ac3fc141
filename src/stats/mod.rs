//! Analysis of variance and its checks, on plain numbers.

#[derive(Clone, Debug)]
pub struct OneWay {
    pub anova: Anova,
}

/// The table of a one-way analysis. A figure that the data cannot give is `None`.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize)]
pub struct Anova {
    pub ss_between: f64,
    pub ss_within: f64,
    pub df_between: usize,
    pub df_within: usize,
    pub f: Option<f64>,
    pub p: Option<f64>,
    pub f_crit: Option<f64>,
}
