//! The distribution of the range of k normal means over their estimated standard error.

use std::f64::consts::{LN_2, SQRT_2, TAU};
use std::sync::OnceLock;

use statrs::function::gamma::ln_gamma;

use super::distributions::normal_tail;

pub const MOST_GROUPS: usize = 50;

/// The range's tail is tabulated at this spacing, as far as `WIDEST`.
const STEP: f64 = 1.0 / 16.0;
const WIDEST: f64 = 16.0;
const NODES: usize = 8;

/// P(Q > q) = ∫ P(R > q s) f(s) ds, where R is the range and df s² follows χ²(df).
///
/// The integrand is a smooth bell in ln s, on which the trapezoidal rule converges geometrically.
pub fn tail(q: f64, groups: usize, df: usize) -> f64 {
    static TABLES: [OnceLock<Vec<f64>>; MOST_GROUPS + 1] = [const { OnceLock::new() }; MOST_GROUPS + 1];
    let table = TABLES[groups].get_or_init(|| tabulate(groups));
    let (df, half) = (df as f64, df as f64 / 2.0);
    let ln_scale = LN_2 + half * half.ln() - ln_gamma(half);
    let integrand = |t: f64| {
        let s = t.exp();
        (ln_scale + df * t - half * s * s + ln_range_tail(q * s, groups, table)).exp()
    };
    let near_peak = -0.5 * (q * q / (2.0 * df)).ln_1p();
    let step = (0.4 / df.sqrt()).min(0.06);
    let mut sum = integrand(near_peak);
    for direction in [step, -step] {
        for node in 1.. {
            let term = integrand(near_peak + f64::from(node) * direction);
            sum += term;
            if term <= 1e-14 * sum || term.is_nan() {
                break;
            }
        }
    }
    if sum.is_nan() { 0.0 } else { (sum * step).min(1.0) }
}

/// ln P(R > w), by Lagrange interpolation.
fn ln_range_tail(w: f64, groups: usize, table: &[f64]) -> f64 {
    if w > WIDEST {
        // So far out, two pairs hardly ever differ by w at once.
        return ((groups * (groups - 1)) as f64 * normal_tail(w / SQRT_2)).ln();
    }
    let first = ((w / STEP) as usize).saturating_sub(NODES / 2 - 1);
    let x = w / STEP - first as f64;
    // Neville's scheme.
    let mut values: [f64; NODES] = std::array::from_fn(|node| table[first + node]);
    for width in 1..NODES {
        for node in 0..NODES - width {
            values[node] += (values[node + 1] - values[node]) * (x - node as f64) / width as f64;
        }
    }
    values[0]
}

/// P(R > w) = k ∫ φ(z) [Φ(z)^(k−1) − (Φ(z) − Φ(z − w))^(k−1)] dz, z being the largest of the k.
fn tabulate(groups: usize) -> Vec<f64> {
    const LOWEST_Z: f64 = -8.0;
    let widths = (WIDEST / STEP) as usize + NODES;
    let heights = (24.0 / STEP) as usize;
    let z = |node: usize| LOWEST_Z + (node as f64 - widths as f64) * STEP;
    let below: Vec<f64> = (0..widths + heights).map(|node| normal_tail(-z(node))).collect();
    let density = |node: usize| (-0.5 * z(node).powi(2)).exp() / TAU.sqrt();
    let largest: Vec<(usize, f64)> = (widths..widths + heights).step_by(3).map(|node| (node, density(node))).collect();
    let ln_tail = |width: usize| {
        // a^m − b^m = (a − b) Σ a^i b^(m−1−i), which cancels nothing.
        let term = |&(node, density): &(usize, f64)| {
            let (a, gap) = (below[node], below[node - width]);
            let (sum, _) = (1..groups).fold((0.0, 1.0), |(sum, power), _| (sum * (a - gap) + power, power * a));
            density * gap * sum
        };
        (groups as f64 * 3.0 * STEP * largest.iter().map(term).sum::<f64>()).ln()
    };
    (0..widths).map(ln_tail).collect()
}
