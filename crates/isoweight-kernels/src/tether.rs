//! Any unconstrained kernel as an exact fixed-weight one.

use std::cell::Cell;

use isoweight_mcmc::{Kernel, McmcError, Memory, Stream, Tally, interrupted};

use crate::error::fits;
use crate::{Boltzmann, KernelError, Pull, State};

/// By default an excursion may take this many steps, plus so many for each variable.
const BASE_CAP: u64 = 1024;
const CAP_PER_VARIABLE: u64 = 4;
/// An excursion that may take more steps than this, and than the default, can keep a user waiting.
const PATIENT_CAP: u64 = 1 << 16;
/// Reading the clock costs about as much as a cheap step.
const STEPS_BETWEEN_POLLS: u64 = 64;

/// Runs an unconstrained kernel under a [`Pull`], and counts the whole excursion from weight K to
/// its first return there as one step. A chain watched only on a set keeps its law on that set.
///
/// The inner kernel is handed a target whose energy includes the pull, so it must price its moves
/// through that target, as [`Flips`](crate::Flips) does. If it says that it
/// [is reversible](Kernel::is_reversible), a long excursion is abandoned and undone. For other
/// kernels that would not be exact, so they run until they return, however long a bad pull makes
/// that, or until the run is cancelled or out of time.
///
/// ```
/// use isoweight_kernels::{Auto, Boltzmann, SingleFlip, Tether};
/// use isoweight_mcmc::Sampler;
///
/// let model = isoweight_model::generate::spin_glass(16, 3, 0)?;
/// let target = Boltzmann::new(&model, 0.5, Some(5))?;
/// let kernel = Tether::new(&target, SingleFlip, Auto::new(&target)?.pull())?;
/// assert!(Sampler::new().run(&target, &kernel)?.last_states().all(|state| state.weight() == 5));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone)]
pub struct Tether<K> {
    kernel: K,
    outer: Boltzmann,
    inner: Boltzmann,
    cap: u64,
}

impl<K: Kernel<Boltzmann>> Tether<K> {
    /// Tethers `kernel` to the weight of `target`. [`Auto::pull`](crate::Auto::pull) finds a good pull.
    ///
    /// # Errors
    /// If the target has no fixed weight, or the kernel refuses it.
    pub fn new(target: &Boltzmann, kernel: K, pull: Pull) -> Result<Self, KernelError> {
        fits(target.weight().is_some(), "a tether needs a fixed weight")?;
        let inner = target.pulled(target.weight().unwrap_or(0), pull);
        kernel.check(&inner)?;
        Ok(Self {
            kernel,
            outer: target.clone(),
            inner,
            cap: default_cap(target),
        })
    }

    /// The most inner steps in an excursion of a reversible kernel; by default 1024 + 4N.
    #[must_use]
    pub fn cap(mut self, steps: u64) -> Self {
        self.cap = steps.max(1);
        self
    }

    /// Takes inner steps until the weight is back, and undoes them if it is not within `cap`.
    ///
    /// Undoing is exact for a reversible kernel. An excursion and its reverse have the same length,
    /// so the cap removes both or neither, and detailed balance holds between their ends.
    #[inline(always)]
    fn excursion(
        &self,
        state: &mut State,
        cap: u64,
        mut inner_step: impl FnMut(&mut State) -> Tally,
    ) -> Tally {
        thread_local!(static START: Cell<Vec<u8>> = const { Cell::new(Vec::new()) });
        let mut start = START.take();
        state.bits().clone_into(&mut start);
        let home = state.weight();

        let mut tally = Tally::default();
        let mut steps = 0;
        loop {
            tally += inner_step(state);
            steps += 1;
            if state.weight() == home || steps == cap {
                break;
            }
            if steps % STEPS_BETWEEN_POLLS == 0 && self.must_give_up() {
                break;
            }
        }
        if state.weight() != home {
            state.revert(&self.inner, &start);
            tally.accepted = 0;
        }
        START.set(start);
        tally
    }

    #[cold]
    fn must_give_up(&self) -> bool {
        self.can_stall() && interrupted()
    }
}

fn default_cap(target: &Boltzmann) -> u64 {
    BASE_CAP + CAP_PER_VARIABLE * target.model().variables() as u64
}

impl<K: Kernel<Boltzmann>> Kernel<Boltzmann> for Tether<K> {
    fn step(&self, _: &Boltzmann, state: &mut State, rng: &mut Stream) -> Tally {
        let cap = if self.kernel.is_reversible() {
            self.cap
        } else {
            u64::MAX
        };
        self.excursion(state, cap, |state| {
            self.kernel.step(&self.inner, state, rng)
        })
    }

    #[inline]
    fn step_with(
        &self,
        target: &Boltzmann,
        state: &mut State,
        memory: &mut Memory,
        rng: &mut Stream,
    ) -> Tally {
        if self.kernel.is_reversible() {
            // Such a kernel has no memory, which undoing an excursion could not put back.
            return self.step(target, state, rng);
        }
        self.excursion(state, u64::MAX, |state| {
            self.kernel.step_with(&self.inner, state, memory, rng)
        })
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

    fn can_stall(&self) -> bool {
        let has_long_cap = self.cap > PATIENT_CAP.max(default_cap(&self.outer));
        has_long_cap || !self.kernel.is_reversible() || self.kernel.can_stall()
    }
}
