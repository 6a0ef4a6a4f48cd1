//! Metropolis annealing of 16 replicas at once. The weight is held near its goal by a tether that
//! stiffens at the end, and by a chemical potential that each replica learns as it goes.

use isoweight_mcmc::Stream;
use rand::Rng;
use rand::seq::SliceRandom;

use super::problem::Problem;

const REPLICAS: usize = 16;
const NOISE: usize = 4096;
/// The tether's log-weight is minus this times the squared surplus of ones, until the end.
const STIFFNESS: f64 = 1.0 / 64.0;
/// The share of the tether's force that the potential takes over after each sweep.
const LEARNING_RATE: f32 = 0.1;

#[derive(Clone, Copy)]
#[repr(align(64))]
struct Lanes([f32; REPLICAS]);

/// Exponential variates, read 16 at a time from a random place. That is good enough for a search,
/// though not for sampling.
pub(super) struct Noise(Box<[f32; NOISE + REPLICAS]>);

impl Noise {
    pub(super) fn new() -> Self {
        let mut table = Box::new(std::array::from_fn(|at| -((at as f32 + 0.5) / (NOISE + REPLICAS) as f32).ln()));
        table.shuffle(&mut Stream::new(0, "noise", 0));
        Self(table)
    }
}

struct Replicas {
    spins: Vec<Lanes>,
    /// Ones beyond the goal.
    surplus: Lanes,
    potential: Lanes,
    counter: u64,
}

/// The replicas after `sweeps` sweeps from random states, best first.
pub(super) fn anneal(problem: &Problem, sweeps: u64, noise: &Noise, is_over: &dyn Fn() -> bool, rng: &mut Stream) -> Vec<Vec<i8>> {
    let is_original = problem.sizes.iter().all(|&size| size == 1.0);
    let up = problem.total.filter(|_| is_original).map_or(0.5, |total| 0.5 + total / (2 * problem.len()) as f64);
    let spins: Vec<Lanes> = (0..problem.len()).map(|_| Lanes(std::array::from_fn(|_| if rng.chance(up) { 1.0 } else { -1.0 }))).collect();
    let total = |lane: usize| spins.iter().zip(&problem.sizes).map(|(spin, size)| f64::from(spin.0[lane] * size)).sum::<f64>();
    let surplus = Lanes(std::array::from_fn(|lane| ((total(lane) - problem.total.unwrap_or(0.0)) / 2.0) as f32));
    let mut replicas = Replicas { spins, surplus, potential: Lanes([0.0; REPLICAS]), counter: rng.next_u64() };

    // Large clusters need a looser tether to move at all; small models need a tighter one.
    let typical_square = problem.sizes.iter().map(|&size| f64::from(size).powi(2)).sum::<f64>() / problem.len() as f64;
    let stiffness = problem.total.map_or(0.0, |_| STIFFNESS.max(4.0 / problem.len() as f64) / typical_square.max(1.0));
    let between_checks = 1 + (1 << 16) / (problem.len() + problem.couplings.len()) as u64;
    for sweep in (0..sweeps).take_while(|sweep| sweep % between_checks != 0 || !is_over()) {
        let progress = (sweep + 1) as f64 / sweeps as f64;
        let temperature = problem.scale.temperature(progress);
        let tether = stiffness * temperature.max(problem.scale.cold) * 64_f64.powf((4.0 * progress - 3.0).max(0.0));
        pulp::Arch::new().dispatch(
            #[inline(always)]
            || replicas.sweep(problem, noise, temperature as f32, tether as f32),
        );
    }
    let lane = |lane: usize| replicas.spins.iter().map(|spin| spin.0[lane] as i8).collect::<Vec<_>>();
    let wanted = if is_over() { 1 } else { REPLICAS };
    let mut scored: Vec<(f64, Vec<i8>)> = (0..wanted).map(lane).map(|spins| (problem.score(&spins), spins)).collect();
    scored.sort_by(|a, b| a.0.total_cmp(&b.0));
    scored.into_iter().map(|(_, spins)| spins).collect()
}

impl Replicas {
    /// The tether's energy is `tether · surplus² + potential · surplus`.
    #[inline(always)]
    fn sweep(&mut self, problem: &Problem, noise: &Noise, temperature: f32, tether: f32) {
        let (mut surplus, potential, spins) = (self.surplus.0, self.potential.0, &mut self.spins[..]);
        for i in 0..problem.len() {
            // Two sums, so that one need not wait for the other.
            let (mut even, mut odd) = ([problem.fields[i]; REPLICAS], [0.0; REPLICAS]);
            let (pairs, rest) = problem.row(i).as_chunks::<2>();
            for &[(j, first), (k, second)] in pairs {
                add_scaled(&mut even, first, &spins[j as usize]);
                add_scaled(&mut odd, second, &spins[k as usize]);
            }
            if let [(j, coupling)] = *rest {
                add_scaled(&mut odd, coupling, &spins[j as usize]);
            }
            self.counter = self.counter.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
            let (noise, size, mut spin) = (&noise.0[(self.counter >> 52) as usize..][..REPLICAS], problem.sizes[i], spins[i].0);
            for lane in 0..REPLICAS {
                let step = spin[lane] * size;
                let slack = temperature * noise[lane] + 2.0 * spin[lane] * (even[lane] + odd[lane]) + step * potential[lane] - tether * size * size;
                let flips = -2.0 * tether * step * surplus[lane] < slack;
                surplus[lane] = if flips { surplus[lane] - step } else { surplus[lane] };
                spin[lane] = if flips { -spin[lane] } else { spin[lane] };
            }
            spins[i].0 = spin;
        }
        self.surplus.0 = surplus;
        self.potential.0.iter_mut().zip(surplus).for_each(|(potential, surplus)| *potential += LEARNING_RATE * 2.0 * tether * surplus);
    }
}

#[inline(always)]
fn add_scaled(sum: &mut [f32; REPLICAS], factor: f32, spins: &Lanes) {
    for (sum, spin) in sum.iter_mut().zip(&spins.0) {
        *sum += factor * spin;
    }
}
