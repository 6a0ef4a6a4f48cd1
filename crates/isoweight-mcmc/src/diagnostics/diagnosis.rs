use super::summary::range_of;
use super::{Agreement, Summary, Worst};
use crate::Warning;

/// What a run's energies and states say together.
#[derive(Debug, Clone)]
pub(crate) struct Diagnosis {
    pub(crate) summary: Result<Summary, Warning>,
    pub(crate) worst: Option<Worst>,
    pub(crate) warnings: Vec<Warning>,
}

impl Diagnosis {
    /// Energies within `resolution` count as equal.
    pub(crate) fn new(
        energies: &[impl AsRef<[f64]>],
        resolution: f64,
        states: Option<Agreement>,
    ) -> Self {
        let summary = Summary::with_resolution(energies, resolution);

        // Where all likely states have one energy, a constant energy is no sign of a stuck chain.
        let is_flat = || range_of(energies.iter().flat_map(AsRef::as_ref)) <= resolution;
        let every_chain_moved = states
            .as_ref()
            .is_some_and(|states| states.every_chain_moved);
        let mut warnings = match &summary {
            Ok(summary) => summary.warnings(),
            Err(Warning::Frozen { .. }) if every_chain_moved && is_flat() => Vec::new(),
            Err(warning) => vec![warning.clone()],
        };
        if let Some(states) = states.as_ref().filter(|states| states.is_refuted) {
            let Worst {
                quantity,
                ess,
                r_hat,
            } = states.worst;
            warnings.push(Warning::StatesDisagree {
                quantity,
                ess,
                r_hat,
            });
        }

        let of_energy = summary.as_ref().ok().map(Worst::of_energy);
        let candidates = of_energy
            .into_iter()
            .chain(states.map(|states| states.worst));
        Self {
            worst: candidates.max_by(|a, b| a.r_hat.total_cmp(&b.r_hat)),
            summary,
            warnings,
        }
    }
}
