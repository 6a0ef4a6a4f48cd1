//! Kernels made of kernels.

use crate::{Kernel, McmcError, Stream, Tally, Target};

type Parts<'a, T> = Vec<Box<dyn Kernel<T> + 'a>>;

/// Each step is one step of a kernel chosen at random, in proportion to its weight.
pub struct Mixture<'a, T: Target> {
    parts: Parts<'a, T>,
    weights: Vec<f64>,
}

impl<'a, T: Target> Mixture<'a, T> {
    /// A mixture of one kernel so far. Weights must be positive and finite.
    pub fn of(weight: f64, kernel: impl Kernel<T> + 'a) -> Self {
        Self {
            parts: Vec::new(),
            weights: Vec::new(),
        }
        .and(weight, kernel)
    }

    /// Adds a kernel.
    #[must_use]
    pub fn and(mut self, weight: f64, kernel: impl Kernel<T> + 'a) -> Self {
        self.parts.push(Box::new(kernel));
        self.weights.push(weight);
        self
    }
}

impl<T: Target> Kernel<T> for Mixture<'_, T> {
    fn step(&self, target: &T, state: &mut T::State, rng: &mut Stream) -> Tally {
        let mut remaining: f64 = self.weights.iter().sum();
        let mut chosen = 0;
        while chosen + 1 < self.parts.len() && !rng.chance(self.weights[chosen] / remaining) {
            remaining -= self.weights[chosen];
            chosen += 1;
        }
        self.parts[chosen].step(target, state, rng)
    }

    fn check(&self, target: &T) -> Result<(), McmcError> {
        for weight in &self.weights {
            McmcError::require(
                *weight > 0.0 && *weight < 1e300,
                "a mixture weight",
                weight,
                "positive and finite",
            )?;
        }
        self.parts.iter().try_for_each(|part| part.check(target))
    }

    fn caveat(&self, target: &T) -> Option<String> {
        shared_caveat(&self.parts, target)
    }

    fn is_reversible(&self) -> bool {
        self.parts.iter().all(Kernel::is_reversible)
    }
}

/// Each step is one step of every kernel, in order.
pub struct Cycle<'a, T: Target> {
    parts: Parts<'a, T>,
}

impl<'a, T: Target> Cycle<'a, T> {
    /// A cycle of one kernel so far.
    pub fn of(kernel: impl Kernel<T> + 'a) -> Self {
        Self {
            parts: vec![Box::new(kernel)],
        }
    }

    /// Adds a kernel at the end.
    #[must_use]
    pub fn then(mut self, kernel: impl Kernel<T> + 'a) -> Self {
        self.parts.push(Box::new(kernel));
        self
    }
}

impl<T: Target> Kernel<T> for Cycle<'_, T> {
    fn step(&self, target: &T, state: &mut T::State, rng: &mut Stream) -> Tally {
        let mut tally = Tally::default();
        for part in &self.parts {
            tally += part.step(target, state, rng);
        }
        tally
    }

    fn check(&self, target: &T) -> Result<(), McmcError> {
        self.parts.iter().try_for_each(|part| part.check(target))
    }

    fn caveat(&self, target: &T) -> Option<String> {
        shared_caveat(&self.parts, target)
    }
}

/// One part that reaches every state is enough.
fn shared_caveat<T: Target>(parts: &Parts<'_, T>, target: &T) -> Option<String> {
    let caveats: Option<Vec<String>> = parts.iter().map(|part| part.caveat(target)).collect();
    caveats.map(|caveats| caveats.join("; "))
}
