//! Orders ions on two sublattices, each with its own composition, and plots the order on cooling.

use isoweight::prelude::*;

const SIDE: usize = 8;
const SITES: usize = SIDE * SIDE;

/// How far a sublattice is from disorder, at 0, towards a perfect chessboard, at 1.
fn order(bits: &[u8]) -> f64 {
    let fits = |&site: &usize| usize::from(bits[site]) == (site / SIDE + site % SIDE) % 2;
    let fitting = (0..SITES).filter(fits).count() as f64;
    (2.0 * fitting / SITES as f64 - 1.0).abs()
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    // Two square layers, A and B. A 1 is an ion, and ions repel their neighbours, most in A.
    let mut builder = Model::builder(Vartype::Binary, 2 * SITES);
    for site in 0..SITES {
        let right = site / SIDE * SIDE + (site + 1) % SIDE;
        for neighbour in [right, (site + SIDE) % SITES] {
            builder.quadratic(site, neighbour, 2.0);
            builder.quadratic(SITES + site, SITES + neighbour, 1.0);
        }
        builder.quadratic(site, SITES + site, 0.2);
    }
    let composition = Constraints::new().group("A", 0..SITES, SITES / 2).group(
        "B",
        SITES..2 * SITES,
        3 * SITES / 8,
    );
    let crystal = builder.build()?.subject_to(composition)?;

    let mut curves = [String::new(), String::new()];
    for step in 2..=20 {
        let temperature = 0.1 * f64::from(step);
        let target = Boltzmann::of(&crystal, 1.0 / temperature)?;
        let read = |state: &State| [0, SITES].map(|first| order(&state.bits()[first..]));
        let sampler = Sampler::new().burn_in(2000).steps(2000);
        let (_, chains) = sampler.collect(&target, &Auto::new(&target)?, read)?;
        let draws = chains.concat();
        let mean = |layer: usize| draws.iter().map(|d| d[layer]).sum::<f64>() / draws.len() as f64;
        println!("T = {temperature:.1}: A {:.2}, B {:.2}", mean(0), mean(1));
        for (layer, curve) in curves.iter_mut().enumerate() {
            *curve += &format!("{},{:.0} ", 40 + 20 * step, 220.0 - 200.0 * mean(layer));
        }
    }
    let [a, b] = curves;
    let picture = format!(
        "<svg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 460 260' font-family='sans-serif'>
         <path d='M0 0H460V260H0' fill='white'/><path d='M40 20V220H440' fill='none' stroke='black'/>
         <polyline points='{a}' fill='none' stroke='navy'/><text x='300' y='80' fill='navy'>A</text>
         <polyline points='{b}' fill='none' stroke='red'/><text x='90' y='150' fill='red'>B</text>
         <text x='24' y='25'>1</text><text x='24' y='236'>0</text><text x='435' y='238'>2</text>
         <text x='195' y='245'>temperature</text>
         <text transform='translate(25 140) rotate(-90)'>order</text></svg>"
    );
    std::fs::write("crystal.svg", picture)?;
    println!("wrote crystal.svg");
    Ok(())
}
