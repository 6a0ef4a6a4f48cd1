//! A block proposal of your own, in the place of the paper's networks. It needs only a way to draw
//! a block's bits, and the probability of each draw.

use isoweight::prelude::*;

/// Scatters a block's ones uniformly. Bit `i` of a pattern is the block's `i`-th variable.
struct Scatter {
    sizes: Vec<usize>,
}

impl BlockProposal for Scatter {
    fn draw(&self, block: usize, mut ones_left: usize, rng: &mut Stream) -> u32 {
        let mut pattern = 0;
        for places_left in (1..=self.sizes[block]).rev() {
            let is_one = rng.chance(ones_left as f64 / places_left as f64);
            ones_left -= usize::from(is_one);
            pattern = pattern << 1 | u32::from(is_one);
        }
        pattern
    }

    /// One over the number of patterns with as many ones.
    fn log_probability(&self, block: usize, pattern: u32) -> f64 {
        let factor = |i: usize| (i + 1) as f64 / (self.sizes[block] - i) as f64;
        (0..pattern.count_ones() as usize)
            .map(|i| factor(i).ln())
            .sum()
    }
}

type Failure = Box<dyn std::error::Error + Send + Sync>;

fn kernel(target: &Boltzmann) -> Result<BlockKernel<Scatter>, Failure> {
    let mut rng = Stream::new(0, "blocks", 0);
    let partitions = Partitioner::block_size(4).partition(target.model(), &mut rng)?;
    let sizes = partitions.blocks().map(<[usize]>::len).collect();
    Ok(BlockKernel::new(
        target.model(),
        &partitions,
        Scatter { sizes },
    )?)
}

fn main() -> Result<(), Failure> {
    let target = Boltzmann::new(&generate::spin_glass(40, 3, 0)?, 0.5, Some(20))?;
    Suite::fixed_weight().and_target(&target).check(kernel)?;
    let run = Sampler::new()
        .steps(100_000)
        .run(&target, &kernel(&target)?)?;
    println!("exact, with mean energy {:.2}", run.summary()?.mean);
    Ok(())
}
