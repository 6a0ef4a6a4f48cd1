//! Any unconstrained kernel as an exact fixed-weight one.

use std::cell::Cell;

use isoweight_mcmc::{Kernel, McmcError, Stream, Tally, Target};

use crate::error::fits;
use crate::{Boltzmann, KernelError, State};

/// Loose enough to accept most redraws of a tree, yet a chain is back at K every dozen or so.
const STIFFNESS: f64 = 0.025;
/// At most this many flip energies of a state are pooled to balance a pull.
const BALANCE_SAMPLE: usize = 1 << 16;

/// The factor `exp(μ·d − κ·d²)` that keeps a chain near weight K, where `d` is its weight minus K.
/// Any pull is exact; a good one makes excursions short.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Pull {
    potential: f64,
    stiffness: f64,
}

impl Pull {
    /// The pull with chemical potential μ and stiffness κ.
    pub fn new(potential: f64, stiffness: f64) -> Result<Self, KernelError> {
        McmcError::require(
            potential.is_finite(),
            "the potential μ",
            potential,
            "finite",
        )?;
        McmcError::require(
            (0.0..=100.0).contains(&stiffness),
            "the stiffness κ",
            stiffness,
            "0 to 100",
        )?;
        Ok(Self {
            potential,
            stiffness,
        })
    }

    /// The pull under which these states would gain ones as readily as lose them.
    pub fn balancing<'a>(target: &Boltzmann, states: impl IntoIterator<Item = &'a State>) -> Self {
        let (model, count) = (target.model(), target.model().variables());
        // The log-rate at μ = 0 of turning each zero on, and each one off.
        let mut rates = [Vec::new(), Vec::new()];
        for state in states.into_iter().filter(|state| state.belongs_to(model)) {
            for i in (0..count).step_by(count.div_ceil(BALANCE_SAMPLE) | 1) {
                rates[usize::from(state.bits()[i])]
                    .push(-target.beta() * state.direction(i) * state.gap(model, i));
            }
        }

        if rates.iter().any(Vec::is_empty) {
            // K is 0 or N, so every excursion is wasted: discourage them.
            return Self {
                potential: 0.0,
                stiffness: 100.0,
            };
        }
        let [on, off] = rates
            .each_ref()
            .map(|rates| rates.iter().copied().fold(f64::MIN, f64::max));
        // The logarithm of Σ sigmoid(rate + shift), safe when every term would underflow.
        let flow = |rates: &[f64], peak: f64, shift: f64| {
            let scale = (peak + shift).min(0.0);
            scale
                + rates
                    .iter()
                    .map(|rate| (scale.exp() + (scale - rate - shift).exp()).recip())
                    .sum::<f64>()
                    .ln()
        };
        let reach = rates
            .iter()
            .flatten()
            .fold(40.0, |reach: f64, rate| reach.max(rate.abs() + 40.0));
        let (mut low, mut high) = (-reach, reach);
        while high - low > 0.01 + 1e-12 * reach {
            let middle = low / 2.0 + high / 2.0;
            *(if flow(&rates[0], on, middle) > flow(&rates[1], off, -middle) {
                &mut high
            } else {
                &mut low
            }) = middle;
        }
        Self {
            potential: low / 2.0 + high / 2.0,
            stiffness: STIFFNESS,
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

    pub(crate) const NONE: Self = Self {
        potential: 0.0,
        stiffness: 0.0,
    };

    #[inline]
    pub(crate) fn log_weight(self, offset: f64) -> f64 {
        offset * (self.potential - self.stiffness * offset)
    }
}

/// Runs an unconstrained kernel under a [`Pull`], and counts the whole excursion from weight K to
/// its first return there as one step. A chain watched only on a set keeps its law on that set.
///
/// The inner kernel is handed a target whose energy includes the pull, so it must price its moves
/// through that target, as [`Flips`](crate::Flips) does. If it says that it
/// [is reversible](Kernel::is_reversible), a long excursion is abandoned and undone. For other
/// kernels that would not be exact, so they run until they return, however long a bad pull makes that.
#[derive(Debug, Clone)]
pub struct Tether<K> {
    kernel: K,
    outer: Boltzmann,
    inner: Boltzmann,
    cap: u64,
}

impl<K: Kernel<Boltzmann>> Tether<K> {
    /// Tethers `kernel` to the weight of `target`. [`Auto::pull`](crate::Auto::pull) finds a good pull.
    pub fn new(target: &Boltzmann, kernel: K, pull: Pull) -> Result<Self, KernelError> {
        fits(target.weight().is_some(), "a tether needs a fixed weight")?;
        let inner = target.pulled(target.weight().unwrap_or(0), pull);
        kernel.check(&inner)?;
        Ok(Self {
            kernel,
            outer: target.clone(),
            inner,
            cap: 1024 + 4 * target.model().variables() as u64,
        })
    }

    /// The most inner steps in an excursion of a reversible kernel; by default 1024 + 4N.
    #[must_use]
    pub fn cap(mut self, steps: u64) -> Self {
        self.cap = steps.max(1);
        self
    }
}

impl<K: Kernel<Boltzmann>> Kernel<Boltzmann> for Tether<K> {
    fn step(&self, _: &Boltzmann, state: &mut State, rng: &mut Stream) -> Tally {
        thread_local!(static START: Cell<Vec<u8>> = const { Cell::new(Vec::new()) });
        let (mut start, weight) = (START.take(), state.weight());
        state.bits().clone_into(&mut start);
        let (cap, mut tally) = (
            if self.kernel.is_reversible() {
                self.cap
            } else {
                u64::MAX
            },
            Tally::default(),
        );
        let returned = (0..cap).any(|_| {
            tally += self.kernel.step(&self.inner, state, rng);
            state.weight() == weight
        });
        if !returned {
            state.revert(&self.inner, &start);
            tally.accepted = 0;
        }
        START.set(start);
        tally
    }

    fn check(&self, target: &Boltzmann) -> Result<(), McmcError> {
        self.outer.require_same(target)
    }

    fn caveat(&self, _: &Boltzmann) -> Option<String> {
        self.kernel.caveat(&self.inner)
    }

    fn is_reversible(&self) -> bool {
        self.kernel.is_reversible()
    }
}
