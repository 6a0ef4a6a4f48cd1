//! Ratios of partition functions along a ladder. Each pair of neighbours is bridged at its
//! midpoint: `Z'/Z = ⟨exp(−δE/2)⟩ / ⟨exp(δE/2)⟩'`, where δ is the step in β.

/// The sums of one pair of neighbours in one ladder.
#[derive(Clone)]
struct Bridge {
    from_hot: f64,
    from_cold: f64,
    exchanges: f64,
    rounds: f64,
}

pub(super) struct SteppingStones {
    steps: Vec<f64>,
    ladders: Vec<Vec<Bridge>>,
}

fn log_add(a: f64, b: f64) -> f64 {
    a.max(b) + (-(a - b).abs()).exp().ln_1p()
}

impl SteppingStones {
    pub(super) fn new(betas: &[f64], ladders: usize) -> Self {
        let steps: Vec<f64> = betas.windows(2).map(|pair| pair[1] - pair[0]).collect();
        let empty = Bridge {
            from_hot: f64::NEG_INFINITY,
            from_cold: f64::NEG_INFINITY,
            exchanges: 0.0,
            rounds: 0.0,
        };
        Self {
            ladders: vec![vec![empty; steps.len()]; ladders],
            steps,
        }
    }

    pub(super) fn add(&mut self, ladder: usize, energies: &[f64]) {
        for ((bridge, step), pair) in self.ladders[ladder]
            .iter_mut()
            .zip(&self.steps)
            .zip(energies.windows(2))
        {
            bridge.from_hot = log_add(bridge.from_hot, -step * pair[0] / 2.0);
            bridge.from_cold = log_add(bridge.from_cold, step * pair[1] / 2.0);
            bridge.exchanges += (step * (pair[1] - pair[0])).exp().min(1.0);
            bridge.rounds += 1.0;
        }
    }

    pub(super) fn exchange_rates(&self) -> Vec<f64> {
        let rate = |pair: usize| {
            self.ladders
                .iter()
                .map(|all| all[pair].exchanges / all[pair].rounds)
                .sum::<f64>()
        };
        (0..self.steps.len())
            .map(|pair| rate(pair) / self.ladders.len() as f64)
            .collect()
    }

    /// Each ladder's estimate of `ln(Z_coldest / Z_hottest)`.
    pub(super) fn log_ratios(&self) -> impl Iterator<Item = f64> {
        self.ladders.iter().map(|bridges| {
            bridges
                .iter()
                .map(|bridge| bridge.from_hot - bridge.from_cold)
                .sum()
        })
    }
}
