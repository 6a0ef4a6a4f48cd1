//! Replica exchange on a cold spin glass, which also gives log Z.

use isoweight::prelude::*;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    // At β = 3 a single chain would stay in the first deep valley that it finds.
    let model = generate::spin_glass(22, 3, 0)?;
    let target = Boltzmann::new(&model, 3.0, Some(11))?;

    // Replicas at 16 temperatures, from infinite down to the target's, trade their states after
    // each round. The closures make each temperature's kernel, and read each draw of the coldest.
    let exchange = ReplicaExchange::new().replicas(16).steps_per_round(22);
    let result = exchange.run(&target, |_| Ok(GlobalKawasaki), |state| state.energy())?;

    let exact = model.enumerate(Some(11))?.log_partition(3.0)?;
    println!(
        "log Z = {:.3}, with its 95 % interval",
        result.log_partition
    );
    println!("by listing every state {exact:.3}");
    println!("{} round trips between hot and cold", result.round_trips);
    for warning in &result.warnings {
        eprintln!("warning: {warning}");
    }
    Ok(())
}
