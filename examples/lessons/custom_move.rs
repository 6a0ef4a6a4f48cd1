//! A move of your own: write the proposal, mix it with one of ours, and check the whole.

use isoweight::prelude::*;

/// Moves a random one along one of its couplings.
struct Hop;

impl Proposal<Boltzmann> for Hop {
    type Move = Flips<[usize; 2]>;

    fn propose(
        &self,
        target: &Boltzmann,
        state: &State,
        rng: &mut Stream,
    ) -> Option<Candidate<Self::Move>> {
        let neighbours = |i: usize| target.model().row(i).iter().map(|(j, _)| j);
        let from = *state.ones().get(rng.below(state.weight()))? as usize;
        let ways_out = neighbours(from).count();
        // If this neighbour is a one too, the move breaks K and is refused for us.
        let to = neighbours(from).nth(rng.below(ways_out))?;

        // The ratio is q(back) / q(forth). Without it, the check below fails.
        let ways_back = neighbours(to).count();
        let log_ratio = (ways_out as f64 / ways_back as f64).ln();
        Some(Candidate::new(Flips([from, to]), log_ratio))
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    // Hops cannot cross between the parts of a graph, so one step in five is a swap anywhere.
    let kernel = Mixture::of(4.0, Metropolis(Hop)).and(1.0, GlobalKawasaki);
    let report = Suite::fixed_weight().check(|_| Ok(&kernel))?;
    println!("exact on {} small models", report.by_matrix);

    let target = Boltzmann::new(&generate::spin_glass(50, 3, 0)?, 0.5, Some(20))?;
    let run = Sampler::new().steps(200_000).run(&target, &kernel)?;
    println!("mean energy {:.2}", run.summary()?.mean);
    Ok(())
}
