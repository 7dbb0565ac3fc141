//! A mixed-integer program under construction.

use good_lp::{Constraint, Expression, IntoAffineExpression, ProblemVariables, Variable, variable};

#[derive(Default)]
pub struct Program {
    pub variables: ProblemVariables,
    pub objective: Expression,
    pub constraints: Vec<Constraint>,
}

impl Program {
    pub fn binary(&mut self) -> Variable {
        self.variables.add(variable().binary())
    }

    pub fn count(&mut self) -> Variable {
        self.variables.add(variable().integer().min(0))
    }

    pub fn between(&mut self, min: f64, max: f64) -> Variable {
        self.variables.add(variable().min(min).max(max))
    }

    pub fn non_negative(&mut self) -> Variable {
        self.between(0.0, f64::INFINITY)
    }

    pub fn require(&mut self, constraint: Constraint) {
        self.constraints.push(constraint);
    }

    /// |value| ≤ bound
    pub fn require_within(&mut self, value: Expression, bound: Expression) {
        self.require(value.clone().leq(bound.clone()));
        self.require(value.geq(-bound));
    }

    pub fn largest_price(&self) -> f64 {
        (&self.objective).linear_coefficients().map(|(_, price)| price.abs()).fold(0.0, f64::max)
    }

    pub fn pay(&mut self, price: f64, amount: impl IntoAffineExpression) {
        if price != 0.0 {
            self.objective.add_mul(price, amount);
        }
    }
}
