//! Ratios of partition functions along a ladder.
//!
//! Take neighbours at β and β + δ, and the partition function `Z_mid` halfway between them. Then
//! `⟨exp(−δE/2)⟩` at the hot one is `Z_mid / Z_hot`, and `⟨exp(δE/2)⟩` at the cold one is
//! `Z_mid / Z_cold`. Their quotient is `Z_cold / Z_hot`, and the product of those over all pairs
//! spans the ladder. This is bridge sampling with the geometric bridge (Meng and Wong, 1996).

/// The sums of one pair of neighbours in one ladder.
#[derive(Clone)]
struct Bridge {
    /// `ln Σ exp(−δE/2)` over the hot replica's energies.
    from_hot: f64,
    /// `ln Σ exp(δE/2)` over the cold replica's.
    from_cold: f64,
    /// The summed probabilities of accepting an exchange.
    exchanges: f64,
    rounds: f64,
}

impl Bridge {
    const EMPTY: Self = Self {
        from_hot: f64::NEG_INFINITY,
        from_cold: f64::NEG_INFINITY,
        exchanges: 0.0,
        rounds: 0.0,
    };

    fn add(&mut self, step: f64, hot_energy: f64, cold_energy: f64) {
        self.from_hot = log_add(self.from_hot, -step * hot_energy / 2.0);
        self.from_cold = log_add(self.from_cold, step * cold_energy / 2.0);
        // The Metropolis rule for trading the two states.
        self.exchanges += (step * (cold_energy - hot_energy)).exp().min(1.0);
        self.rounds += 1.0;
    }

    fn exchange_rate(&self) -> f64 {
        self.exchanges / self.rounds
    }

    /// `ln(Z_cold / Z_hot)`. Both sums have as many terms, so neither need be made a mean.
    fn log_ratio(&self) -> f64 {
        self.from_hot - self.from_cold
    }
}

/// `ln(exp(a) + exp(b))`, without overflow.
fn log_add(a: f64, b: f64) -> f64 {
    a.max(b) + (-(a - b).abs()).exp().ln_1p()
}

/// The bridges of every ladder of a run.
pub(super) struct SteppingStones {
    /// δ of each pair of neighbours, hottest first.
    steps: Vec<f64>,
    /// As `ladders[ladder][pair]`.
    ladders: Vec<Vec<Bridge>>,
}

impl SteppingStones {
    pub(super) fn new(betas: &[f64], ladders: usize) -> Self {
        let steps: Vec<f64> = betas.windows(2).map(|pair| pair[1] - pair[0]).collect();
        Self {
            ladders: vec![vec![Bridge::EMPTY; steps.len()]; ladders],
            steps,
        }
    }

    /// Takes the energies of one ladder's replicas after a round, hottest first.
    pub(super) fn add(&mut self, ladder: usize, energies: &[f64]) {
        for (pair, bridge) in self.ladders[ladder].iter_mut().enumerate() {
            bridge.add(self.steps[pair], energies[pair], energies[pair + 1]);
        }
    }

    /// Of each pair of neighbours, averaged over the ladders.
    pub(super) fn exchange_rates(&self) -> Vec<f64> {
        let mean_rate = |pair: usize| {
            let rates = self
                .ladders
                .iter()
                .map(|bridges| bridges[pair].exchange_rate());
            rates.sum::<f64>() / self.ladders.len() as f64
        };
        (0..self.steps.len()).map(mean_rate).collect()
    }

    /// Each ladder's estimate of `ln(Z_coldest / Z_hottest)`.
    pub(super) fn log_ratios(&self) -> impl Iterator<Item = f64> {
        self.ladders
            .iter()
            .map(|bridges| bridges.iter().map(Bridge::log_ratio).sum())
    }
}
