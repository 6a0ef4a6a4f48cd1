//! The last step of every method: a state is made feasible, improved a little, and posted.

use isoweight_mcmc::Stream;

use crate::effort::Effort;

/// A feasible state of the model that is searched, with its energy in double precision.
#[derive(Clone)]
pub(crate) struct Record {
    pub(crate) energy: f64,
    pub(crate) bits: Vec<u8>,
}

pub(crate) trait Polisher {
    /// The best state within about so many moves of `bits`, or `None` if no feasible one was found.
    fn polish(
        &mut self,
        bits: &[u8],
        moves: u64,
        effort: &Effort,
        rng: &mut Stream,
    ) -> Option<&Record>;
}
