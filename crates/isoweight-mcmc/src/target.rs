use std::borrow::Cow;

use crate::Stream;

/// A distribution proportional to `exp(−β · energy)`. For a general density, let the energy be
/// minus its logarithm and leave β at 1.
///
/// Only [`energy`](Self::energy) and [`initial_state`](Self::initial_state) have to be written.
/// The other methods let a run check more.
pub trait Target: Sync {
    /// What a chain moves, with anything that it caches.
    type State: Clone + Send + Sync;

    /// The energy of a state.
    fn energy(&self, state: &Self::State) -> f64;

    /// The inverse temperature.
    fn beta(&self) -> f64 {
        1.0
    }

    /// A state to start a chain from.
    fn initial_state(&self, rng: &mut Stream) -> Self::State;

    /// Says what is wrong with a start state that the user gave.
    ///
    /// # Errors
    /// The reason, in words, if the state is not one of this target's.
    fn check_state(&self, _state: &Self::State) -> Result<(), String> {
        Ok(())
    }

    /// Yes-or-no facts about a state, each 0 or 1 and always as many, such as its variables.
    ///
    /// A run warns if its chains disagree on how often they hold. With none, only the energy is
    /// diagnosed, and chains stuck in different modes of equal energy go unnoticed.
    fn indicators<'a>(&self, _state: &'a Self::State) -> Cow<'a, [u8]> {
        Cow::Borrowed(&[])
    }

    /// Energies closer than this differ by rounding alone, and diagnostics treat them as equal.
    fn energy_resolution(&self) -> f64 {
        0.0
    }

    /// Whether there is only one state, so that a chain that never moves is no cause for doubt.
    fn has_one_state(&self) -> bool {
        false
    }

    /// A hash of the states and energies that is the same in every process. A stored run is not
    /// resumed on a target with another.
    fn target_fingerprint(&self) -> u64 {
        0
    }

    /// The rule that a state breaks, if a kernel has moved it out of the target. A run asks this of
    /// any draw whose energy is not finite, and ends with an error if there is one.
    fn broken_rule(&self, _state: &Self::State) -> Option<String> {
        None
    }

    /// What a kernel that has no [`caveat`](crate::Kernel::caveat) of its own may fail to reach,
    /// if it was not written with this target in mind.
    fn default_caveat(&self) -> Option<String> {
        None
    }
}

/// The target's default caveat, as said of the type `K`.
pub(crate) fn default_caveat_of<K: ?Sized>(target: &impl Target) -> Option<String> {
    let caveat = target.default_caveat()?;
    let name = std::any::type_name::<K>();
    Some(format!(
        "`{name}` {caveat}; if it reaches every state, have its `caveat` return `None`"
    ))
}
