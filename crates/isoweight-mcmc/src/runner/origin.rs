use serde::{Deserialize, Serialize};

use crate::{McmcError, Target};

/// The plan and the target that a run was made under, as far as its chains do not show them.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct Origin {
    pub(super) thin: u64,
    /// `None` if it was left to the default, which follows the number of steps.
    pub(super) burn_in: Option<u64>,
    beta: f64,
    fingerprint: u64,
    pub(super) energy_resolution: f64,
    pub(super) has_one_state: bool,
}

impl Origin {
    pub(super) fn new(target: &impl Target, thin: u64, burn_in: Option<u64>) -> Self {
        Self {
            thin,
            burn_in,
            beta: target.beta(),
            fingerprint: target.target_fingerprint(),
            energy_resolution: target.energy_resolution(),
            has_one_state: target.has_one_state(),
        }
    }

    pub(super) fn require_target_of(&self, wanted: &Self) -> Result<(), McmcError> {
        require_same("β", self.beta, wanted.beta)?;
        let hex = |origin: &Self| format!("{:016x}", origin.fingerprint);
        require_same("the target's fingerprint", hex(self), hex(wanted))
    }
}

/// Refuses a run that `found` another value of a setting than the plan has.
pub(super) fn require_same<V: PartialEq + ToString>(
    setting: &'static str,
    found: V,
    expected: V,
) -> Result<(), McmcError> {
    if found == expected {
        return Ok(());
    }
    Err(McmcError::OtherPlan {
        setting,
        found: found.to_string(),
        expected: expected.to_string(),
    })
}
