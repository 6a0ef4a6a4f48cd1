//! Kernels and targets that several test files use.
#![allow(dead_code, reason = "each test file uses some of these")]

use isoweight_kernels::*;
use isoweight_mcmc::*;
use isoweight_model::generate;
use isoweight_partition::{Partitioner, Partitions};

pub type Boxed = Box<dyn Kernel<Boltzmann>>;

pub fn glass(variables: usize, ones: usize) -> Boltzmann {
    Boltzmann::new(
        &generate::spin_glass(variables, 3, 7).unwrap(),
        0.8,
        Some(ones),
    )
    .unwrap()
}

pub fn partitions(target: &Boltzmann, size: usize) -> Partitions {
    let mut rng = Stream::new(0, "test", 0);
    Partitioner::block_size(size)
        .partition_problem(target.problem(), &mut rng)
        .unwrap()
}

pub fn blocks_of(target: &Boltzmann, size: usize) -> BlockKernel<BlockBoltzmann> {
    let partitions = partitions(target, size);
    let proposal = BlockBoltzmann::new(target, &partitions).unwrap();
    BlockKernel::new(target.model(), &partitions, proposal).unwrap()
}

pub fn blocks(target: &Boltzmann) -> BlockKernel<BlockBoltzmann> {
    blocks_of(target, 4)
}

pub fn scan(target: &Boltzmann) -> BlockKernel<BlockBoltzmann> {
    blocks(target).scan(Scan::InTurn)
}

pub fn heat_bath_of(target: &Boltzmann, size: usize) -> BlockKernel<BlockHeatBath> {
    let partitions = partitions(target, size);
    let proposal = BlockHeatBath::new(target, &partitions, &Control::new()).unwrap();
    BlockKernel::new(target.model(), &partitions, proposal).unwrap()
}

/// A pull that suits the target, so that excursions are short.
pub fn good_pull(target: &Boltzmann) -> Pull {
    Pull::new(Auto::new(target).unwrap().pull().potential(), 0.2).unwrap()
}

pub fn trees(target: &Boltzmann) -> TetheredTrees {
    TetheredTrees::new(target, good_pull(target)).unwrap()
}

/// A user's kernel with memory: takes the first `places` variables in turn, and offers each a swap
/// with a random partner, or else a flip.
pub struct Sweep {
    pub places: usize,
    pub swaps: bool,
}

pub fn swaps_in_turn(target: &Boltzmann) -> WithMemory<Sweep> {
    WithMemory(Sweep {
        places: target.model().variables(),
        swaps: true,
    })
}

pub fn flips_in_turn(target: &Boltzmann) -> WithMemory<Sweep> {
    WithMemory(Sweep {
        places: target.model().variables(),
        swaps: false,
    })
}

impl KernelWithMemory<Boltzmann> for Sweep {
    type Memory = usize;

    fn first_memory(&self, _: &Boltzmann, rng: &mut Stream) -> usize {
        rng.below(self.places)
    }

    fn step(
        &self,
        target: &Boltzmann,
        state: &mut State,
        next: &mut usize,
        rng: &mut Stream,
    ) -> Tally {
        let variable = if *next < self.places {
            *next
        } else {
            rng.below(self.places)
        };
        *next = (variable + 1) % self.places;
        if self.swaps {
            let partner = rng.below(state.bits().len());
            Candidate::symmetric(Flips([variable, partner])).resolve(target, state, rng)
        } else if rng.chance(0.9) {
            Candidate::symmetric(Flips([variable])).resolve(target, state, rng)
        } else {
            Tally::one(false)
        }
    }
}

/// A wrapper as it would have been written against release 0.1.0: it knows only `step`.
pub struct StepOnly<K>(pub K);

impl<K: Kernel<Boltzmann>> Kernel<Boltzmann> for StepOnly<K> {
    fn step(&self, target: &Boltzmann, state: &mut State, rng: &mut Stream) -> Tally {
        self.0.step(target, state, rng)
    }
}

/// Every built-in kernel for a fixed weight or for groups, and a user's with memory.
pub fn every_kernel(target: &Boltzmann) -> Vec<(&'static str, Boxed)> {
    let model = target.model();
    let pull = good_pull(target);
    let small_trees = TreeHeatBath::with_size(model, 3);
    let mut kernels: Vec<(&str, Boxed)> = vec![
        ("global", Box::new(GlobalKawasaki)),
        ("local", Box::new(LocalKawasaki::for_target(target))),
        ("blocks", Box::new(blocks(target))),
        ("scan", Box::new(scan(target))),
        (
            "seeing scan",
            Box::new(heat_bath_of(target, 4).scan(Scan::InTurn)),
        ),
        (
            "tethered flips",
            Box::new(Tether::new(target, SingleFlip, pull).unwrap().cap(6)),
        ),
        (
            "tethered heat bath",
            Box::new(Tether::new(target, small_trees, pull).unwrap().cap(3)),
        ),
        ("capped trees", Box::new(trees(target).cap(3))),
        ("auto", Box::new(Auto::new(target).unwrap())),
        ("own scan", Box::new(swaps_in_turn(target))),
    ];
    if DownUp::new(target).err() != Some(KernelError::HugePenalties) {
        kernels.push(("down-up", Box::new(DownUp::new(target).unwrap())));
        kernels.push(("flip sweeps", Box::new(FlipSweeps::new(target).unwrap())));
    }
    kernels
}

/// Combinations within combinations, with memory at every depth.
pub fn nestings(target: &Boltzmann) -> Vec<(&'static str, Boxed)> {
    let capped = || trees(target).cap(3);
    let other_scan = || blocks_of(target, 3).scan(Scan::InTurn);
    let tether = |kernel| Tether::new(target, kernel, good_pull(target)).unwrap();
    let tethered_cycle = || tether(Cycle::of(flips_in_turn(target)).then(scan(target)));
    let mixture = || {
        Mixture::of(1.0, scan(target))
            .and(2.0, capped())
            .and(1.0, GlobalKawasaki)
    };
    let cycle = || {
        Cycle::of(other_scan())
            .then(capped())
            .then(swaps_in_turn(target))
    };
    let scans = || Cycle::of(scan(target)).then(Repeat::new(other_scan(), 2));
    vec![
        (
            "mixture in a cycle",
            Box::new(Cycle::of(scan(target)).then(mixture()).then(other_scan())),
        ),
        (
            "cycle in a mixture",
            Box::new(Mixture::of(1.0, scans()).and(1.0, cycle())),
        ),
        (
            "repeats",
            Box::new(Repeat::new(
                Cycle::of(Repeat::new(capped(), 2)).then(scan(target)),
                2,
            )),
        ),
        (
            "scans in a mixture",
            Box::new(Mixture::of(1.0, GlobalKawasaki).and(3.0, scans())),
        ),
        (
            "tethered cycle in a cycle",
            Box::new(Cycle::of(tethered_cycle()).then(other_scan())),
        ),
        (
            "released wrappers",
            Box::new(Cycle::of(StepOnly(capped())).then(StepOnly(scans()))),
        ),
    ]
}
