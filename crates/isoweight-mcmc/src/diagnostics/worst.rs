use std::fmt;

use super::Summary;

/// Something that a run monitors.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Quantity {
    /// The energy.
    Energy,
    /// One of the target's [`indicators`](crate::Target::indicators).
    Variable {
        /// Its position, counted from 0.
        index: usize,
    },
    /// Whether an odd number of a group of variables are 1. These stand in for most variables when
    /// there are more than 16,384.
    Parity {
        /// The group's first variable.
        first: usize,
    },
    /// Whether a state is nearer than usual to where one chain ended. It shows a difference that is
    /// slight in each variable but shared by many.
    Overlap {
        /// That chain.
        chain: usize,
    },
}

impl fmt::Display for Quantity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Energy => f.write_str("the energy"),
            Self::Variable { index } => write!(f, "the variable at index {index}"),
            Self::Parity { first } => write!(f, "the parity of the group at index {first}"),
            Self::Overlap { chain } => write!(f, "the overlap with the end of chain {chain}"),
        }
    }
}

/// The monitored quantity that mixed worst.
///
/// All but the energy are judged on at most 512 draws of each of at most 64 chains, so their
/// effective sample size is capped by that. The worst of many R-hats can pass 1.01 by chance, which
/// the run's warnings allow for.
///
/// A job that samples to a given effective sample size judges all of its draws instead, and its
/// worst quantity is the one whose size is least.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Worst {
    /// Which one it is.
    pub quantity: Quantity,
    /// Its effective sample size, over all chains.
    pub ess: f64,
    /// Its split R-hat.
    pub r_hat: f64,
}

impl Worst {
    pub(super) fn of_energy(summary: &Summary) -> Self {
        Self {
            quantity: Quantity::Energy,
            ess: summary.ess_bulk,
            r_hat: summary.r_hat,
        }
    }
}
