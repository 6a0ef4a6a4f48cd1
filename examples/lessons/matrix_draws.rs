//! Fast draws from a matrix: choose 5 of 40 items that are good, and unlike each other.

use isoweight::nalgebra::DMatrix;
use isoweight::prelude::*;

const ITEMS: usize = 40;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    // The energy of a choice x is xᵀQx, and low is good. The diagonal rewards the later items, and
    // the rest of the matrix charges for choosing neighbours.
    let q = DMatrix::from_fn(ITEMS, ITEMS, |i, j| match i.abs_diff(j) {
        0 => -0.1 * i as f64,
        1 | 2 => 0.5,
        _ => 0.0,
    });
    let model = Model::from_matrix(Vartype::Binary, &q)?;
    let target = Boltzmann::new(&model, 1.0, Some(5))?;

    // `Auto` races our kernels on this target and keeps the fastest.
    let kernel = Auto::new(&target)?;
    let (run, chains) = Sampler::new().collect(&target, &kernel, |state| state.bits().to_vec())?;

    let draws = chains.concat();
    for item in (0..ITEMS).step_by(8) {
        let times_chosen = draws.iter().filter(|bits| bits[item] == 1).count();
        let share = times_chosen as f64 / draws.len() as f64;
        println!("item {item:2} is in {:4.1} % of the draws", 100.0 * share);
    }
    for warning in run.warnings() {
        eprintln!("warning: {warning}");
    }
    Ok(())
}
