//! The paper's method: blocks, a QAOA circuit on each, a network trained on each circuit's shots,
//! and a chain that proposes from the networks.

use isoweight::prelude::*;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    // 20 spins with 3 random couplings each, at β = 0.5, with exactly 10 spins up.
    let model = generate::spin_glass(20, 3, 0)?;
    let target = Boltzmann::new(&model, 0.5, Some(10))?;

    // The slow part. `surrogate.save(path)` would keep it for another day.
    let surrogate = Pipeline::paper().block_size(10).prepare(&target)?;

    // Metropolis–Hastings corrects whatever the networks get wrong, so the draws are exact.
    let kernel = surrogate.kernel(&target)?;
    let run = Sampler::new().steps(50_000).run(&target, &kernel)?;

    let summary = run.summary()?;
    let exact = model.enumerate(Some(10))?.mean_energy(0.5)?;
    println!("mean energy {:.3} ± {:.3}", summary.mean, summary.mcse);
    println!("by listing every state {exact:.3}");
    for warning in run.warnings() {
        eprintln!("warning: {warning}");
    }
    Ok(())
}
