//! The sparse symmetric system that gives each step of the optimal power flow.
//!
//! A bus has four unknowns: its angle, its magnitude, and the prices of its active and reactive
//! balance. One more, the price of the total shed, comes last. The pattern covers every corridor,
//! so one ordering and one symbolic factorisation serve all plans.

use faer::dyn_stack::{MemBuffer, MemStack, StackReq};
use faer::sparse::linalg::amd;
use faer::sparse::linalg::cholesky::simplicial::{self, SimplicialLdltRef, SymbolicSimplicialCholesky};
use faer::sparse::{Pair, SparseColMatRef, SymbolicSparseColMat};
use faer::{Conj, MatMut, Par};

use crate::study::Network;

pub const ANGLE: usize = 0;
pub const MAGNITUDE: usize = 1;
pub const ACTIVE: usize = 2;
pub const REACTIVE: usize = 3;

pub type Block = [[f64; 4]; 4];

pub struct Kkt {
    /// By bus. Only the upper triangle is read.
    pub diagonal: Vec<Block>,
    /// By corridor: rows of its `from` bus, columns of its `to` bus.
    pub coupling: Vec<Block>,
    /// By bus: the last column's entries in its active and reactive rows.
    pub border: Vec<[f64; 2]>,
    pub corner: f64,
    /// By bus: its first row, in the order of elimination.
    first_row: Vec<usize>,
    /// By corridor.
    placements: Vec<Placement>,
    pattern: SymbolicSparseColMat<usize>,
    entries: Vec<f64>,
    symbolic: SymbolicSimplicialCholesky<usize>,
    factor: Vec<f64>,
    ordered: Vec<f64>,
    scratch: MemBuffer,
}

/// Where a corridor's block lies in the upper triangle.
struct Placement {
    first_column: usize,
    offset_in_column: usize,
    transposed: bool,
}

impl Kkt {
    pub fn new(network: &Network) -> Self {
        let buses = network.buses.len();
        let size = 4 * buses + 1;
        let first_row: Vec<usize> = elimination_ranks(network).into_iter().map(|rank| 4 * rank).collect();
        let ends = || network.corridors.iter().map(|c| (first_row[c.from], first_row[c.to]));

        let mut pairs = vec![Pair::new(size - 1, size - 1)];
        for &first in &first_row {
            pairs.extend((0..4).flat_map(|j| (0..=j).map(move |i| Pair::new(first + i, first + j))));
            pairs.extend([ACTIVE, REACTIVE].map(|i| Pair::new(first + i, size - 1)));
        }
        for (from, to) in ends() {
            pairs.extend((0..16).map(|k| Pair::new(from.min(to) + k / 4, from.max(to) + k % 4)));
        }
        let pattern = pattern_of(size, &pairs);
        let place = |(from, to): (usize, usize)| Placement {
            first_column: from.max(to),
            offset_in_column: pattern.row_idx_of_col_raw(from.max(to)).partition_point(|&row| row < from.min(to)),
            transposed: from > to,
        };
        let placements = ends().map(place).collect();

        let mut scratch = MemBuffer::new(StackReq::any_of(&[
            simplicial::prefactorize_symbolic_cholesky_scratch::<usize>(size, pattern.compute_nnz()),
            simplicial::factorize_simplicial_symbolic_cholesky_scratch::<usize>(size),
            simplicial::factorize_simplicial_numeric_ldlt_scratch::<usize, f64>(size),
        ]));
        let stack = MemStack::new(&mut scratch);
        let (mut parents, mut counts) = (vec![0; size], vec![0; size]);
        let tree = simplicial::prefactorize_symbolic_cholesky(&mut parents, &mut counts, pattern.as_ref(), stack);
        let symbolic = simplicial::factorize_simplicial_symbolic_cholesky(pattern.as_ref(), tree, &counts, stack)
            .expect("the factor fits in memory");
        Self {
            diagonal: vec![Block::default(); buses],
            coupling: vec![Block::default(); network.corridors.len()],
            border: vec![[0.0; 2]; buses],
            corner: 0.0,
            first_row,
            placements,
            entries: vec![0.0; pattern.compute_nnz()],
            pattern,
            factor: vec![0.0; symbolic.len_val()],
            symbolic,
            ordered: vec![0.0; size],
            scratch,
        }
    }

    pub fn clear(&mut self) {
        self.diagonal.fill(Block::default());
        self.coupling.fill(Block::default());
        self.border.fill([0.0; 2]);
        self.corner = 0.0;
    }

    /// Factorises as LDLᵀ, with `damping` added for each angle and magnitude. Returns whether the
    /// step leads towards a minimum: only then is one pivot positive for each of them.
    pub fn factorise(&mut self, damping: f64) -> bool {
        self.gather(damping);
        let matrix = SparseColMatRef::new(self.pattern.as_ref(), &self.entries);
        let stack = MemStack::new(&mut self.scratch);
        let outcome = simplicial::factorize_simplicial_numeric_ldlt(
            &mut self.factor,
            matrix,
            Default::default(),
            &self.symbolic,
            stack,
        );
        let pivots = &self.symbolic.col_ptr()[..self.ordered.len()];
        outcome.is_ok() && pivots.iter().filter(|&&at| self.factor[at] > 0.0).count() == 2 * self.diagonal.len()
    }

    fn gather(&mut self, damping: f64) {
        let starts = self.pattern.col_ptr();
        let last_column = starts[self.ordered.len() - 1];
        self.entries.fill(0.0);
        for ((block, border), &first) in self.diagonal.iter().zip(&self.border).zip(&self.first_row) {
            for j in 0..4 {
                let end = starts[first + j + 1];
                self.entries[end - j - 1..end].iter_mut().zip(block).for_each(|(entry, row)| *entry = row[j]);
                if j <= MAGNITUDE {
                    self.entries[end - 1] += damping;
                }
            }
            self.entries[last_column + first / 2..][..2].copy_from_slice(border);
        }
        self.entries[last_column + 2 * self.diagonal.len()] = self.corner;
        for (block, place) in self.coupling.iter().zip(&self.placements) {
            for j in 0..4 {
                let column = if place.transposed { block[j] } else { block.map(|row| row[j]) };
                let entries = &mut self.entries[starts[place.first_column + j] + place.offset_in_column..];
                entries.iter_mut().zip(column).for_each(|(entry, value)| *entry += value);
            }
        }
    }

    /// Replaces a right-hand side with the solution.
    pub fn solve(&mut self, by_bus: &mut [[f64; 4]], last: &mut f64) {
        let size = self.ordered.len();
        for (values, &first) in by_bus.iter().zip(&self.first_row) {
            self.ordered[first..][..4].copy_from_slice(values);
        }
        self.ordered[size - 1] = *last;
        SimplicialLdltRef::new(&self.symbolic, &self.factor).solve_in_place_with_conj(
            Conj::No,
            MatMut::from_column_major_slice_mut(&mut self.ordered, size, 1),
            Par::Seq,
            MemStack::new(&mut self.scratch),
        );
        for (values, &first) in by_bus.iter_mut().zip(&self.first_row) {
            values.copy_from_slice(&self.ordered[first..][..4]);
        }
        *last = self.ordered[size - 1];
    }
}

fn pattern_of(size: usize, pairs: &[Pair<usize, usize>]) -> SymbolicSparseColMat<usize> {
    SymbolicSparseColMat::try_new_from_indices(size, size, pairs).expect("corridors join buses of the network").0
}

/// By bus: its place in an approximate minimum degree ordering.
fn elimination_ranks(network: &Network) -> Vec<usize> {
    let buses = network.buses.len();
    let pairs: Vec<_> = network.corridors.iter().map(|c| Pair::new(c.from.min(c.to), c.from.max(c.to))).collect();
    let graph = pattern_of(buses, &pairs);
    let (mut order, mut ranks) = (vec![0; buses], vec![0; buses]);
    let mut scratch = MemBuffer::new(amd::order_scratch::<usize>(buses, graph.compute_nnz()));
    amd::order(&mut order, &mut ranks, graph.as_ref(), Default::default(), MemStack::new(&mut scratch))
        .expect("the ordering fits in memory");
    ranks
}
