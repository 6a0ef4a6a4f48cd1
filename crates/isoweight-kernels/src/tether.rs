//! Any unconstrained kernel as an exact fixed-weight one.

use std::cell::Cell;

use isoweight_mcmc::{Kernel, McmcError, Memory, Stream, Tally, interrupted};
use isoweight_model::Layout;

use crate::boltzmann::Constraint;
use crate::error::fits;
use crate::pull::PullOn;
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
/// A chain would almost never be back at all the counts of many groups at once. So each step lifts
/// the count of one random [pool](isoweight_model::Layout), and every other rule stays in force.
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
    /// What the kernel is handed. With groups there is one for each pool.
    inner: Vec<Boltzmann>,
    cap: u64,
}

impl<K: Kernel<Boltzmann>> Tether<K> {
    /// Tethers `kernel` to the weight of `target`. [`Auto::pull`](crate::Auto::pull) finds a good pull.
    ///
    /// # Errors
    /// If the target has no constraint, or the kernel refuses it.
    pub fn new(target: &Boltzmann, kernel: K, pull: Pull) -> Result<Self, KernelError> {
        Self::with_pulls(target, kernel, &|_| pull)
    }

    /// The same with the pull that [balances](Pull::balancing) these states, for each pool.
    ///
    /// # Errors
    /// As for [`new`](Self::new).
    pub fn balanced(target: &Boltzmann, kernel: K, states: &[State]) -> Result<Self, KernelError> {
        Self::with_pulls(target, kernel, &|members| {
            Pull::balancing_on(members, target, states)
        })
    }

    pub(crate) fn with_pulls(
        target: &Boltzmann,
        kernel: K,
        pull_on: &PullOn,
    ) -> Result<Self, KernelError> {
        let is_held = target.constraint().is_held();
        fits(is_held, "a tether needs a fixed weight")?;
        let inner = match target.layout() {
            None => vec![target.pulled(Constraint::Pulled {
                centre: target.weight().unwrap_or(0),
                pull: pull_on(None),
            })],
            Some(layout) if layout.pools().is_empty() => vec![target.clone()],
            Some(layout) => {
                let lifted = |&pool: &usize| match layout.bounds()[pool].count().exact() {
                    Some(_) => target.pulled(Constraint::PulledPool {
                        pool,
                        pull: pull_on(Some(layout.members(pool))),
                    }),
                    // A range has room for the kernel's moves as it is.
                    None => target.clone(),
                };
                layout.pools().iter().map(lifted).collect()
            }
        };
        let tether = Self {
            kernel,
            outer: target.clone(),
            inner,
            cap: default_cap(target),
        };
        tether.kernel.check(tether.typical_inner())?;
        Ok(tether)
    }

    /// One with a pull, if any has one. All those look alike to a kernel.
    fn typical_inner(&self) -> &Boltzmann {
        let pulled = self
            .inner
            .iter()
            .find(|inner| inner.constraint().is_pulled());
        pulled.unwrap_or(&self.outer)
    }

    /// With groups, that of a pool which is chosen in proportion to its size.
    #[inline(always)]
    fn pick_inner(&self, rng: &mut Stream) -> &Boltzmann {
        let Some(layout) = self.outer.layout().filter(|_| self.inner.len() > 1) else {
            return &self.inner[0];
        };
        let variable = layout.movable()[rng.below(layout.movable().len())];
        let pool = layout.pool_of(variable as usize);
        &self.inner[layout.pools().partition_point(|&other| Some(other) < pool)]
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
        inner: &Boltzmann,
        state: &mut State,
        cap: u64,
        mut inner_step: impl FnMut(&mut State) -> Tally,
    ) -> Tally {
        thread_local!(static START: Cell<Vec<u8>> = const { Cell::new(Vec::new()) });
        let mut start = START.take();
        state.bits().clone_into(&mut start);
        let home = state.weight();
        let layout = inner.layout();
        let is_home = |state: &State| match layout {
            None => state.weight() == home,
            Some(layout) => is_pool_home(inner, layout, state),
        };

        let mut tally = Tally::default();
        let mut steps = 0;
        loop {
            tally += inner_step(state);
            steps += 1;
            if is_home(state) || steps == cap {
                break;
            }
            if steps % STEPS_BETWEEN_POLLS == 0 && self.must_give_up() {
                break;
            }
        }
        if !is_home(state) {
            state.revert(inner, &start);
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

/// Whether the lifted pool has its count. A state that the inner kernel has broken could never
/// come back, so its excursion ends too, and the run reports it.
#[inline(never)]
fn is_pool_home(inner: &Boltzmann, layout: &Layout, state: &State) -> bool {
    let census = inner.lawful_census(layout, state);
    census.is_none_or(|census| census.is_lawful(layout, None))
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
        let inner = self.pick_inner(rng);
        self.excursion(inner, state, cap, |state| {
            self.kernel.step(inner, state, rng)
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
        let inner = self.pick_inner(rng);
        self.excursion(inner, state, u64::MAX, |state| {
            self.kernel.step_with(inner, state, memory, rng)
        })
    }

    fn check(&self, target: &Boltzmann) -> Result<(), McmcError> {
        self.outer.require_same(target)
    }

    fn caveat(&self, _: &Boltzmann) -> Option<String> {
        self.kernel.caveat(self.typical_inner())
    }

    fn is_reversible(&self) -> bool {
        self.kernel.is_reversible()
    }

    fn can_stall(&self) -> bool {
        let has_long_cap = self.cap > PATIENT_CAP.max(default_cap(&self.outer));
        has_long_cap || !self.kernel.is_reversible() || self.kernel.can_stall()
    }
}
