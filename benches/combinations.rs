//! What combining kernels costs, over the cost of the parts: `cargo bench --bench combinations`.

use std::error::Error;
use std::time::Instant;

use isoweight::mcmc::Chain;
use isoweight::prelude::*;

const CHAINS: u64 = 16;
const REPEATS: usize = 15;

/// The least time of each job. They take turns, so that a busy machine slows them alike.
fn least_seconds<const JOBS: usize>(mut jobs: [&mut dyn FnMut(); JOBS]) -> [f64; JOBS] {
    let mut least = [f64::INFINITY; JOBS];
    for _ in 0..REPEATS {
        for (job, least) in jobs.iter_mut().zip(&mut least) {
            let started = Instant::now();
            job();
            *least = least.min(started.elapsed().as_secs_f64());
        }
    }
    least
}

fn stepping<'a>(
    target: &'a Boltzmann,
    kernel: &'a dyn Kernel<Boltzmann>,
    steps: u64,
) -> impl FnMut() + 'a {
    let chain = |index| {
        let start = target.initial_state(&mut Stream::new(0, "start", index));
        Chain::new(start, Stream::new(0, "chain", index))
    };
    let mut chains: Vec<_> = (0..CHAINS).map(chain).collect();
    move || {
        for group in chains.chunks_mut(kernel.group_size()) {
            kernel.advance(target, group, 1, steps, &mut |_, _| ());
        }
    }
}

/// Hides a kernel's groups, which leaves each chain alone in its vector.
struct Ungrouped<K>(K);

impl<K: Kernel<Boltzmann>> Kernel<Boltzmann> for Ungrouped<K> {
    fn step(&self, target: &Boltzmann, state: &mut State, rng: &mut Stream) -> Tally {
        self.0.step(target, state, rng)
    }
}

fn cycles_and_mixtures(target: &Boltzmann) -> Result<(), Box<dyn Error>> {
    let model = target.model();
    let auto = Auto::for_chains(target, CHAINS as usize, &Control::new())?;
    let partitions =
        Partitioner::block_size(8).partition(model, &mut Stream::new(0, "blocks", 0))?;
    let blocks = BlockKernel::new(
        model,
        &partitions,
        BlockBoltzmann::new(target, &partitions)?,
    )?;
    let cheap_kernels: [(&str, &dyn Kernel<Boltzmann>); 3] = [
        ("global Kawasaki", &GlobalKawasaki),
        ("local Kawasaki", &LocalKawasaki::new(model)),
        ("blocks in turn", &blocks.scan(Scan::InTurn)),
    ];
    let steps = (500_000 / model.variables() as u64).max(200);
    for (name, cheap) in cheap_kernels {
        let cycle = Cycle::of(&auto).then(cheap);
        let mixture = Mixture::of(1.0, &auto).and(1.0, cheap);
        let [of_auto, of_cheap, of_cycle, of_mixture] = least_seconds([
            &mut stepping(target, &auto, steps),
            &mut stepping(target, cheap, steps),
            &mut stepping(target, &cycle, steps),
            &mut stepping(target, &mixture, 2 * steps),
        ]);
        let of_parts = of_auto + of_cheap;
        println!(
            "N = {:5}, auto and {name:15}: a cycle costs {:.2} times its parts, a mixture {:.2}",
            model.variables(),
            of_cycle / of_parts,
            of_mixture / of_parts
        );
    }
    Ok(())
}

fn replica_exchange(target: &Boltzmann) -> Result<(), Box<dyn Error>> {
    let pull = Auto::new(target)?.pull();
    let trees = |rung: &Boltzmann| TetheredTrees::new(rung, pull);
    let rounds = 200_000 / target.model().variables() as u64;
    let plan = ReplicaExchange::new()
        .replicas(4)
        .rounds(rounds)
        .control(Control::new().threads(1));
    let [grouped, alone] = least_seconds([
        &mut || {
            _ = plan
                .run(target, |rung| Ok(trees(rung)?), |_| ())
                .expect("the plan is valid")
        },
        &mut || {
            _ = plan
                .run(target, |rung| Ok(Ungrouped(trees(rung)?)), |_| ())
                .expect("the plan is valid")
        },
    ]);
    println!(
        "N = {:5}, replica exchange, one step a round: {:.1} times as fast in lanes as without",
        target.model().variables(),
        alone / grouped
    );
    Ok(())
}

fn main() -> Result<(), Box<dyn Error>> {
    for variables in [64, 128, 256, 1024, 4096] {
        let model = generate::spin_glass(variables, 3, 0)?;
        let target = Boltzmann::new(&model, 0.5, Some(variables / 2))?;
        cycles_and_mixtures(&target)?;
        if variables <= 1024 {
            replica_exchange(&target)?;
        }
    }
    Ok(())
}
