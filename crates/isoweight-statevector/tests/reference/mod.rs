//! Random circuits, and slow, plain ways to simulate them that share no code with the library.

use isoweight_statevector::{Angles, Cost, Evolution, Mixer, Qaoa, Start};
use nalgebra::{DMatrix, DVector, dmatrix};
use num_complex::Complex64 as C;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

pub const DEPTH: usize = 2;
const OFFSET: f64 = 0.7;

/// A random circuit on `n` spins.
pub struct Case {
    n: usize,
    fields: Vec<f64>,
    pub pairs: Vec<(usize, usize, f64)>,
    pub mixer: Mixer,
    /// The qubits of each term of the mixer: one for X, and two for XY.
    terms: Vec<Vec<usize>>,
    pub start: Start,
    pub angles: Angles,
}

impl Case {
    pub fn new(n: usize, seed: u64) -> Self {
        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        let mut pairs = Vec::new();
        for (a, b) in all_edges(n) {
            if rng.random_bool(0.4) {
                pairs.push((a, b, rng.random_range(-1.0..1.0)));
            }
        }
        let (mixer, terms) = random_mixer(n, &pairs, &mut rng);
        let starts = [
            Start::Uniform,
            Start::Biased(rng.random()),
            Start::Weight(rng.random_range(0..=n)),
            Start::Basis(rng.random_range(0..1 << n)),
        ];
        let start = starts[rng.random_range(0..4)];
        let mut numbers =
            |count| -> Vec<f64> { (0..count).map(|_| rng.random_range(-1.5..1.5)).collect() };
        Self {
            n,
            fields: numbers(n),
            pairs,
            mixer,
            terms,
            start,
            angles: Angles::new(numbers(DEPTH), numbers(DEPTH)).unwrap(),
        }
    }

    /// The same circuit in the library.
    pub fn qaoa(&self, evolution: Evolution) -> Qaoa {
        let cost = Cost::ising(OFFSET, &self.fields, self.pairs.clone()).unwrap();
        let qaoa = Qaoa::new(cost, &self.mixer).unwrap();
        qaoa.start(self.start).unwrap().evolution(evolution)
    }

    pub fn energy(&self, x: usize) -> f64 {
        let spin = |i: usize| if (x >> i) & 1 == 1 { 1.0 } else { -1.0 };
        let pair_term = |&(a, b, weight): &(usize, usize, f64)| weight * spin(a) * spin(b);
        let linear: f64 = (0..self.n).map(|i| self.fields[i] * spin(i)).sum();
        let quadratic: f64 = self.pairs.iter().map(pair_term).sum();
        OFFSET + linear + quadratic
    }

    /// The final state, by exponentials of Kronecker products of Pauli matrices.
    pub fn dense(&self, evolution: Evolution) -> DVector<C> {
        let term_matrix = |qubits: &Vec<usize>| self.term_matrix(qubits);
        let mut generators: Vec<DMatrix<C>> = self.terms.iter().map(term_matrix).collect();
        if evolution == Evolution::Exact {
            let sum = generators.into_iter().reduce(|a, b| a + b);
            generators = sum.into_iter().collect();
        }
        self.evolve(|beta, mut state| {
            for generator in &generators {
                state = (generator * (-C::I * beta)).exp() * state;
            }
            state
        })
    }

    /// The final state, one gate at a time on a plain vector, for sizes that need several tiles.
    pub fn plain(&self) -> DVector<C> {
        self.evolve(|beta, mut state| {
            for qubits in &self.terms {
                state = apply_gate(qubits, beta, &state);
            }
            state
        })
    }

    /// Runs the circuit with `mix(β, state)` as its mixer.
    fn evolve(&self, mix: impl Fn(f64, DVector<C>) -> DVector<C>) -> DVector<C> {
        let start = DVector::from_fn(1 << self.n, |x, _| C::from(self.start_amplitude(x)));
        let mut state = start.normalize();
        for (&gamma, &beta) in self.angles.gammas().iter().zip(self.angles.betas()) {
            for (x, amplitude) in state.iter_mut().enumerate() {
                *amplitude *= C::cis(-gamma * self.energy(x));
            }
            state = mix(beta, state);
        }
        state
    }

    /// Up to a common factor.
    fn start_amplitude(&self, x: usize) -> f64 {
        match self.start {
            Start::Biased(p) => {
                let chance = |i: usize| if (x >> i) & 1 == 1 { p } else { 1.0 - p };
                (0..self.n).map(chance).product::<f64>().sqrt()
            }
            Start::Weight(weight) => f64::from(x.count_ones() as usize == weight),
            Start::Basis(index) => f64::from(x == index as usize),
            _ => 1.0,
        }
    }

    fn term_matrix(&self, qubits: &[usize]) -> DMatrix<C> {
        let x = dmatrix![C::ZERO, C::ONE; C::ONE, C::ZERO];
        let y = dmatrix![C::ZERO, -C::I; C::I, C::ZERO];
        if qubits.len() == 1 {
            self.on_each(&x, qubits)
        } else {
            (self.on_each(&x, qubits) + self.on_each(&y, qubits)).scale(0.5)
        }
    }

    /// `pauli` on each of `qubits`, and the identity on the others.
    fn on_each(&self, pauli: &DMatrix<C>, qubits: &[usize]) -> DMatrix<C> {
        let identity = DMatrix::identity(2, 2);
        let mut product = dmatrix![C::ONE];
        for qubit in 0..self.n {
            let is_acted_on = qubits.contains(&qubit);
            let factor = if is_acted_on { pauli } else { &identity };
            product = factor.kronecker(&product);
        }
        product
    }
}

fn apply_gate(qubits: &[usize], beta: f64, state: &DVector<C>) -> DVector<C> {
    let mask: usize = qubits.iter().map(|qubit| 1 << qubit).sum();
    let (sin, cos) = beta.sin_cos();
    state.map_with_location(|x, _, amplitude| {
        let moves = qubits.len() == 1 || (x & mask).count_ones() == 1;
        if moves {
            amplitude * cos - C::I * sin * state[x ^ mask]
        } else {
            amplitude
        }
    })
}

fn all_edges(n: usize) -> Vec<(usize, usize)> {
    let edges_from = |a| (a + 1..n).map(move |b| (a, b));
    (0..n).flat_map(edges_from).collect()
}

/// A mixer, and the qubits of each of its terms.
fn random_mixer(
    n: usize,
    pairs: &[(usize, usize, f64)],
    rng: &mut ChaCha8Rng,
) -> (Mixer, Vec<Vec<usize>>) {
    let (mixer, edges) = match rng.random_range(0..5) {
        0 => {
            let mut ring: Vec<_> = (1..n).map(|b| (b - 1, b)).collect();
            ring.sort_by_key(|&(a, _)| a % 2);
            if n > 2 {
                ring.push((n - 1, 0));
            }
            (Mixer::Ring, ring)
        }
        1 => (Mixer::Complete, all_edges(n)),
        2 => {
            let coupled = pairs.iter().map(|&(a, b, _)| (a, b));
            (Mixer::Graph, coupled.collect())
        }
        3 => {
            let edges: Vec<_> = (0..3 * n)
                .map(|_| (rng.random_range(0..n), rng.random_range(0..n)))
                .filter(|(a, b)| a != b)
                .collect();
            (Mixer::Custom(edges.clone()), edges)
        }
        _ => return (Mixer::TransverseField, (0..n).map(|a| vec![a]).collect()),
    };
    let terms = edges.into_iter().map(|(a, b)| vec![a, b]);
    (mixer, terms.collect())
}
