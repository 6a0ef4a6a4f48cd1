use crate::Stop;
use crate::diagnostics::Quantity;

/// Why a run was refused.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message documents its variant")]
pub enum McmcError {
    #[error("{name} is {value}; it must be {allowed}")]
    Setting {
        name: &'static str,
        value: String,
        allowed: &'static str,
    },
    #[error("the start state of chain {chain} does not fit the target: {reason}")]
    BadStart { chain: usize, reason: String },
    #[error("the kernel does not fit the target: {reason}")]
    KernelMismatch { reason: String },
    #[error("stopped before there was a result: {0}")]
    Stopped(Stop),
    #[error("threads could not be started: {reason}")]
    Threads { reason: String },
    #[error(
        "the run belongs to another plan: {setting} is {found} in the run and {expected} in the plan"
    )]
    OtherPlan {
        setting: &'static str,
        found: String,
        expected: String,
    },
    #[error(
        "the kernel moved chain {chain} to a state that the target forbids: {reason}; a kernel \
         must price its moves through the target that it is given"
    )]
    BrokenRule { chain: usize, reason: String },
}

impl McmcError {
    /// `Ok` if `holds`, or else a [`McmcError::Setting`] that names the value.
    ///
    /// # Errors
    /// Unless `holds`.
    pub fn require(
        holds: bool,
        name: &'static str,
        value: impl ToString,
        allowed: &'static str,
    ) -> Result<(), Self> {
        if holds {
            Ok(())
        } else {
            Err(Self::Setting {
                name,
                value: value.to_string(),
                allowed,
            })
        }
    }
}

/// A reason to doubt a run's draws.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message documents its variant")]
pub enum Warning {
    #[error("stopped early: {0}")]
    Stopped(Stop),
    #[error("the kernel cannot reach every state: {0}")]
    Reducible(String),
    #[error(
        "chain {chain} never changed its value, so ESS and R-hat are undefined; try a lower β, another kernel or replica exchange"
    )]
    Frozen { chain: usize },
    #[error("{draws} draws a chain are too few for ESS and R-hat; run longer, or thin less")]
    TooShort { draws: usize },
    #[error(
        "the draws are not all finite, or the chains differ in length, so ESS and R-hat are undefined"
    )]
    Malformed,
    #[error(
        "the chains have not mixed: R-hat is {r_hat:.3}, above 1.01; run longer, or use replica exchange"
    )]
    NotMixed { r_hat: f64 },
    #[error(
        "only {round_trips} round trips were made between the hottest and the coldest replica; run more rounds, or take more steps in each"
    )]
    FewRoundTrips { round_trips: u64 },
    #[error("the effective sample size is only {ess:.0}; run longer")]
    FewEffectiveDraws { ess: f64 },
    #[error(
        "the chains have not mixed: they disagree on {quantity}, with R-hat {r_hat:.3} and an \
         effective sample size of {ess:.0}, so averages over the draws may be wrong; run ten times \
         longer, and if this stays, the chains are stuck in different modes: use replica exchange"
    )]
    StatesDisagree {
        quantity: Quantity,
        ess: f64,
        r_hat: f64,
    },
}
