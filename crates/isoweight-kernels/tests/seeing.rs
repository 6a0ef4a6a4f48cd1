//! Block proposals that see their boundary.

mod common;

use std::sync::Mutex;

use common::*;
use isoweight_kernels::*;
use isoweight_mcmc::*;
use isoweight_model::{Model, Vartype, generate};

#[test]
fn the_heat_bath_passes_the_suite() {
    for suite in [Suite::fixed_weight(), Suite::grouped()] {
        for scan in [Scan::Random, Scan::InTurn] {
            let suite = suite.clone().effort(0.25);
            suite
                .check(|target| Ok(heat_bath_of(target, 4).scan(scan)))
                .unwrap();
        }
    }
}

/// A blind proposal, with this share of a field wrongly added to its log ratio.
struct Skewed(BlockHeatBath, f64);

impl BlockProposal for Skewed {
    fn draw(&self, block: usize, weight: usize, rng: &mut Stream) -> u32 {
        self.0.draw(block, weight, rng)
    }

    fn log_probability(&self, block: usize, pattern: u32) -> f64 {
        self.0.log_probability(block, pattern)
    }

    fn sees_boundary(&self, _: usize) -> bool {
        true
    }

    fn propose_seeing(&self, block: usize, view: &mut BlockView) {
        for lane in 0..view.patterns().len() {
            let present = view.patterns()[lane];
            let (drawn, log_ratio) = self.propose(block, present, view.rng(lane));
            let step = f64::from(drawn & 1) - f64::from(present & 1);
            view.propose(
                lane,
                drawn,
                log_ratio + self.1 * step * view.fields()[0][lane],
            );
        }
    }
}

#[test]
fn a_wrong_ratio_in_a_view_fails_the_suite() {
    let check = |skew| {
        Suite::for_target(&glass(8, 3)).check(|target| {
            let partitions = partitions(target, 4);
            let heat_bath = BlockHeatBath::new(target, &partitions, &Control::new())?;
            Ok(BlockKernel::new(
                target.model(),
                &partitions,
                Skewed(heat_bath, skew),
            )?)
        })
    };
    assert!(check(0.0).is_ok() && check(0.2).is_err());
}

/// Records the block, pattern and fields of each lane, and proposes the pattern's mirror image.
#[derive(Default)]
struct Mirror(Mutex<Vec<(usize, u32, Vec<f64>)>>);

impl BlockProposal for Mirror {
    fn draw(&self, _: usize, _: usize, _: &mut Stream) -> u32 {
        unreachable!()
    }

    fn log_probability(&self, _: usize, _: u32) -> f64 {
        unreachable!()
    }

    fn sees_boundary(&self, _: usize) -> bool {
        true
    }

    fn propose_seeing(&self, block: usize, view: &mut BlockView) {
        for lane in 0..view.patterns().len() {
            let pattern = view.patterns()[lane];
            let fields: Vec<f64> = view.fields().iter().map(|row| row[lane]).collect();
            view.propose(lane, pattern.reverse_bits() >> (32 - fields.len()), 0.0);
            self.0.lock().unwrap().push((block, pattern, fields));
        }
    }
}

#[test]
fn views_and_energies_are_those_of_the_model() {
    let sparse = generate::spin_glass(64, 3, 0).unwrap();
    let dense = generate::sherrington_kirkpatrick(64, 0).unwrap();
    let penalty = |i: usize, j: usize| {
        if i + j == 63 {
            1e12
        } else {
            (i * j % 7) as f64 / 50.0
        }
    };
    let penalised = Model::from_fn(Vartype::Binary, &[0.25; 64], penalty).unwrap();
    let binary = sparse.to_vartype(Vartype::Binary);
    for (model, size) in [(sparse, 32), (dense, 13), (penalised, 8), (binary, 5)] {
        let target = Boltzmann::new(&model, 0.3, Some(6)).unwrap();
        let partitions = partitions(&target, size);
        let mirror = Mirror::default();
        let kernel = BlockKernel::new(&model, &partitions, &mirror)
            .unwrap()
            .scan(Scan::InTurn);
        let chain = |index| {
            let mut rng = Stream::new(0, "chain", index);
            Chain::new(target.initial_state(&mut rng), rng)
        };
        let mut chains: Vec<_> = (0..19).map(chain).collect();
        for _ in 0..12 {
            let before: Vec<Vec<u8>> = chains.iter().map(|c| c.state.bits().to_vec()).collect();
            kernel.advance(&target, &mut chains, 1, 1, &mut |_, state| {
                let exact = model.energy(state.bits()).unwrap();
                assert!((state.energy() - exact).abs() < 1e-12 * (100.0 + exact.abs()));
            });
            let shown = std::mem::take(&mut *mirror.0.lock().unwrap());
            assert_eq!(shown.len(), 19);
            for (mut bits, (block, pattern, fields)) in before.into_iter().zip(shown) {
                let variables = partitions.blocks().nth(block).unwrap();
                for (position, &variable) in variables.iter().enumerate() {
                    assert_eq!(u32::from(bits[variable]), pattern >> position & 1);
                    bits[variable] = 0;
                }
                let emptied = model.energy(&bits).unwrap();
                for (&variable, field) in variables.iter().zip(fields) {
                    bits[variable] = 1;
                    let filled = model.energy(&bits).unwrap();
                    bits[variable] = 0;
                    let tolerance = 1e-12 * (100.0 + filled.abs());
                    assert!((field + 0.3 * (filled - emptied)).abs() < tolerance);
                }
            }
        }
        assert!(chains.iter().any(|chain| chain.tally.accepted > 0));
    }
}

/// Flips two random bits whatever their values, with a ratio that depends on what it is shown.
struct Scrambler;

impl BlockProposal for Scrambler {
    fn draw(&self, _: usize, _: usize, _: &mut Stream) -> u32 {
        unreachable!()
    }

    fn log_probability(&self, _: usize, _: u32) -> f64 {
        unreachable!()
    }

    fn sees_boundary(&self, _: usize) -> bool {
        true
    }

    fn propose_seeing(&self, _: usize, view: &mut BlockView) {
        let size = view.fields().len();
        for lane in 0..view.patterns().len() {
            // One flip in so many is outside the block.
            let mut flip = || 1_u32.unbounded_shl(view.rng(lane).below(size + 1) as u32);
            let flips = flip() ^ flip();
            let log_ratio = view.fields()[size - 1][lane] / 4.0;
            view.propose(lane, view.patterns()[lane] ^ flips, log_ratio);
        }
    }
}

#[test]
fn chains_that_scan_together_take_the_paths_that_they_would_alone() {
    // The weights are not whole, so an energy that was summed afresh at another step would differ.
    let weight = |i: usize, j: usize| match i.abs_diff(j) {
        1 | 7 => (i as f64).sin(),
        _ => 0.0,
    };
    let mut builder = Model::builder(Vartype::Spin, 70);
    for (i, j) in (0..70).flat_map(|i| (i + 1..70).map(move |j| (i, j))) {
        if weight(i, j) != 0.0 {
            builder.quadratic(i, j, weight(i, j));
        }
    }
    let model = builder.build().unwrap();
    let target = Boltzmann::new(&model, 0.2, Some(30)).unwrap();
    for (size, count) in [(5, 2), (16, 4), (17, 5), (32, 19)] {
        let kernel = BlockKernel::new(&model, &partitions(&target, size), Scrambler)
            .unwrap()
            .scan(Scan::InTurn);
        let chain = |index| {
            let mut rng = Stream::new(0, "chain", index);
            Chain::new(target.initial_state(&mut rng), rng)
        };
        let walk = |chains: &mut [Chain<State>]| {
            let mut paths = vec![Vec::new(); chains.len()];
            kernel.advance(&target, chains, 20, 1001, &mut |position, state| {
                paths[position].push((state.bits().to_vec(), state.energy()));
            });
            let tallies = chains.iter().map(|chain| chain.tally);
            paths.into_iter().zip(tallies).collect::<Vec<_>>()
        };
        let together = walk(&mut (0..count).map(chain).collect::<Vec<_>>());
        let alone: Vec<_> = (0..count)
            .flat_map(|index| walk(&mut [chain(index)]))
            .collect();
        assert!(together == alone, "blocks of {size}");
        assert!(together[0].1.accepted > 2000);
    }
}
