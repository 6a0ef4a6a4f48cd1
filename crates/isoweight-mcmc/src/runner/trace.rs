use serde::{Deserialize, Serialize};

/// Energies kept for diagnostics, over all chains.
const MOST_ENERGIES: usize = 1 << 20;
/// What each chain may keep, however many chains there are.
const FEWEST_ENERGIES: usize = 256;

/// The energies of one chain: all of them in the totals, every `stride`-th in `kept`.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Trace {
    pub(super) kept: Vec<f64>,
    /// A power of two.
    stride: u64,
    pub(super) count: u64,
    pub(super) mean: f64,
    #[serde(deserialize_with = "lowest_or_none")]
    pub(super) lowest: f64,
}

impl Trace {
    pub(super) fn new() -> Self {
        Self {
            kept: Vec::new(),
            stride: 1,
            count: 0,
            mean: 0.0,
            lowest: f64::INFINITY,
        }
    }

    /// Adds the next energies of one of `all_chains` chains.
    pub(super) fn record(&mut self, energies: &[f64], all_chains: usize) {
        // An even limit keeps the spacing even when every other energy is dropped.
        let limit = (MOST_ENERGIES / all_chains).max(FEWEST_ENERGIES) & !1;
        for &energy in energies {
            if self.count & (self.stride - 1) == 0 {
                if self.kept.len() == limit {
                    self.kept = self.kept.iter().step_by(2).copied().collect();
                    self.stride *= 2;
                }
                self.kept.push(energy);
            }
            self.count += 1;
            self.mean += (energy - self.mean) * (self.count as f64).recip();
            self.lowest = self.lowest.min(energy);
        }
    }
}

/// Before the first draw the lowest energy is infinite, which JSON writes as `null`.
fn lowest_or_none<'de, D: serde::Deserializer<'de>>(deserializer: D) -> Result<f64, D::Error> {
    #[derive(Deserialize)]
    #[serde(untagged)]
    enum Written {
        Number(f64),
        Null,
    }
    if !deserializer.is_human_readable() {
        return f64::deserialize(deserializer);
    }
    Ok(match Written::deserialize(deserializer)? {
        Written::Number(lowest) => lowest,
        Written::Null => f64::INFINITY,
    })
}
