//! The factor that holds a tethered chain near its weight, and how to find a good one.

use isoweight_mcmc::{McmcError, Target};

use crate::{Boltzmann, KernelError, State};

/// Loose enough to accept most redraws of a tree, yet a chain is back at K every dozen or so.
const STIFFNESS: f64 = 0.025;
const MAX_STIFFNESS: f64 = 100.0;
/// At most this many flip energies of a state are pooled to balance a pull.
const BALANCE_SAMPLE: usize = 1 << 16;
/// A log-odds beyond which a flip is certain, to double precision.
const SATURATED: f64 = 40.0;
/// An error of this size in μ shifts the chain's mean weight by a fraction of one.
const POTENTIAL_TOLERANCE: f64 = 0.01;
/// A huge μ cannot be found more closely than its own rounding allows.
const RELATIVE_TOLERANCE: f64 = 1e-12;

/// Gives the pull on the variables of a pool or a cell, or given `None`, on all of them.
pub(crate) type PullOn<'a> = dyn Fn(Option<&[u32]>) -> Pull + 'a;

/// The factor `exp(μ·d − κ·d²)` that keeps a chain near weight K, where `d` is its weight minus K.
/// Any pull is exact; a good one makes excursions short.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Pull {
    potential: f64,
    stiffness: f64,
}

impl Pull {
    pub(crate) const NONE: Self = Self {
        potential: 0.0,
        stiffness: 0.0,
    };

    /// The pull with chemical potential μ and stiffness κ.
    ///
    /// # Errors
    /// Unless μ is finite and κ is between 0 and 100.
    pub fn new(potential: f64, stiffness: f64) -> Result<Self, KernelError> {
        McmcError::require(
            potential.is_finite(),
            "the potential μ",
            potential,
            "finite",
        )?;
        let is_in_range = (0.0..=MAX_STIFFNESS).contains(&stiffness);
        McmcError::require(is_in_range, "the stiffness κ", stiffness, "0 to 100")?;
        Ok(Self {
            potential,
            stiffness,
        })
    }

    /// The pull under which these states would gain ones as readily as lose them. Only μ is fitted;
    /// κ is a constant. States of another model are ignored. Groups each want a pull of their own,
    /// which [`Tether::balanced`](crate::Tether::balanced) finds.
    pub fn balancing<'a>(target: &Boltzmann, states: impl IntoIterator<Item = &'a State>) -> Self {
        match target.layout() {
            Some(layout) => Self::balancing_among(widened(layout.movable()), target, states),
            None => Self::balancing_among(0..target.model().variables(), target, states),
        }
    }

    /// The same for the ones among these variables alone, or among all of them.
    pub(crate) fn balancing_on(
        members: Option<&[u32]>,
        target: &Boltzmann,
        states: &[State],
    ) -> Self {
        match members {
            Some(members) => Self::balancing_among(widened(members), target, states),
            None => Self::balancing(target, states),
        }
    }

    fn balancing_among<'a>(
        variables: impl ExactSizeIterator<Item = usize> + Clone,
        target: &Boltzmann,
        states: impl IntoIterator<Item = &'a State>,
    ) -> Self {
        // An odd stride does not fall in with a pattern such as a chessboard.
        let stride = variables.len().div_ceil(BALANCE_SAMPLE) | 1;
        let mut odds = FlipOdds::default();
        for state in states
            .into_iter()
            .filter(|state| state.belongs_to(target.model()))
        {
            for i in variables.clone().step_by(stride) {
                let side = if state.bits()[i] == 0 {
                    &mut odds.turning_on
                } else {
                    &mut odds.turning_off
                };
                side.push(-target.beta() * state.flip_energy(target, i));
            }
        }
        match odds.balance() {
            Some(potential) => Self {
                potential,
                stiffness: STIFFNESS,
            },
            // Mostly K is 0 or N, where every excursion is wasted.
            None => Self {
                potential: 0.0,
                stiffness: MAX_STIFFNESS,
            },
        }
    }

    /// μ.
    pub fn potential(self) -> f64 {
        self.potential
    }

    /// κ.
    pub fn stiffness(self) -> f64 {
        self.stiffness
    }

    #[inline]
    pub(crate) fn log_weight(self, offset: f64) -> f64 {
        offset * (self.potential - self.stiffness * offset)
    }
}

fn widened(members: &[u32]) -> impl ExactSizeIterator<Item = usize> + Clone {
    members.iter().map(|&member| member as usize)
}

/// The log-odds of some variables' flips under a heat bath, at μ = 0.
#[derive(Default)]
pub(crate) struct FlipOdds {
    pub(crate) turning_on: Vec<f64>,
    pub(crate) turning_off: Vec<f64>,
}

impl FlipOdds {
    /// The μ at which as many turn on as off, unless there is nothing to balance.
    pub(crate) fn balance(&self) -> Option<f64> {
        if self.turning_on.is_empty() || self.turning_off.is_empty() {
            return None;
        }
        // Raising μ turns more zeros on and fewer ones off, so the net gain has one root.
        let gains_ones = |potential| {
            log_rate(&self.turning_on, potential) > log_rate(&self.turning_off, -potential)
        };
        let all = self.turning_on.iter().chain(&self.turning_off);
        let reach = all.fold(0.0, |size, odds| odds.abs().max(size)) + SATURATED;
        Some(bisect(gains_ones, -reach, reach))
    }
}

/// The logarithm of the number expected to flip, `Σ 1 / (1 + exp(−odds − shift))`.
fn log_rate(log_odds: &[f64], shift: f64) -> f64 {
    // Every term may underflow, so they are summed in units of about the largest.
    let likeliest = log_odds.iter().copied().fold(f64::MIN, f64::max);
    let log_unit = (likeliest + shift).min(0.0);
    let unit = log_unit.exp();
    let in_units = |odds: &f64| (unit + (log_unit - odds - shift).exp()).recip();
    log_unit + log_odds.iter().map(in_units).sum::<f64>().ln()
}

/// The potential between `low` and `high` at which `is_too_high` turns true.
fn bisect(is_too_high: impl Fn(f64) -> bool, mut low: f64, mut high: f64) -> f64 {
    while high - low > POTENTIAL_TOLERANCE + RELATIVE_TOLERANCE * low.abs().max(high.abs()) {
        let middle = low.midpoint(high);
        if is_too_high(middle) {
            high = middle;
        } else {
            low = middle;
        }
    }
    low.midpoint(high)
}
