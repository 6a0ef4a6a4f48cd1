use crate::error::require;
use crate::shape::MAX_ACTIVATIONS;
use crate::{MadeError, Shape};

/// Together these two keep every logit finite.
const MAX_PARAMETER: f32 = 1e3;
const MAX_ACTIVATION: f32 = 1e9;

/// What happens once the weight decides the remaining bits.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Completion {
    /// The network draws them anyway, so a pattern can have the wrong weight, as in the paper.
    Free,
    /// They are set, with probability 1.
    Forced,
}

/// A trained network.
#[derive(Debug, Clone, PartialEq)]
pub struct Made {
    shape: Shape,
    parameters: Vec<f32>,
}

impl Made {
    /// A network from its [`parameters`](Self::parameters). Those that the masks exclude are zeroed.
    pub fn new(shape: Shape, mut parameters: Vec<f32>) -> Result<Self, MadeError> {
        if parameters.len() != shape.parameters() {
            return Err(MadeError::ParameterCount {
                found: parameters.len(),
                expected: shape.parameters(),
            });
        }
        for (parameter, used) in parameters
            .iter_mut()
            .zip((0..=shape.layers).flat_map(|layer| shape.mask(layer)))
        {
            require(
                parameter.abs() <= MAX_PARAMETER,
                "a parameter",
                *parameter,
                "between -1000 and 1000",
            )?;
            *parameter = if used { *parameter } else { 0.0 };
        }
        Ok(Self { shape, parameters })
    }

    /// Its size.
    pub fn shape(&self) -> Shape {
        self.shape
    }

    /// Layer by layer and unit by unit, the coefficient of each place that the unit reads.
    pub fn parameters(&self) -> &[f32] {
        &self.parameters
    }

    /// The logit of each bit of `pattern`, given the bits before it and `weight`. Here and below,
    /// a weight above the number of bits counts as that number.
    pub fn logits(&self, pattern: u32, weight: usize) -> Vec<f32> {
        let mut pass = Pass::new(self, weight);
        (0..self.shape.bits)
            .map(|position| pass.logit(position, pattern))
            .collect()
    }

    /// Draws a pattern, with its log-probability. `coin(p)` must be true with probability `p`.
    pub fn draw(
        &self,
        weight: usize,
        completion: Completion,
        mut coin: impl FnMut(f64) -> bool,
    ) -> (u32, f64) {
        self.walk(weight, completion, |_, logit| {
            // The rarer outcome is the one whose probability keeps its precision.
            coin(1.0 / (1.0 + logit.abs().exp())) == (logit < 0.0)
        })
    }

    /// The log-probability with which [`draw`](Self::draw) gives `pattern`.
    pub fn log_probability(&self, pattern: u32, weight: usize, completion: Completion) -> f64 {
        let (reached, log_probability) = self.walk(weight, completion, |position, _| {
            pattern >> position & 1 == 1
        });
        if reached == pattern {
            log_probability
        } else {
            f64::NEG_INFINITY
        }
    }

    fn walk(
        &self,
        weight: usize,
        completion: Completion,
        mut choose: impl FnMut(usize, f64) -> bool,
    ) -> (u32, f64) {
        let mut pass = Pass::new(self, weight);
        let (mut pattern, mut log_probability) = (0, 0.0);
        for position in 0..self.shape.bits {
            if let Some(whole) = pass
                .decided(position, pattern)
                .filter(|_| completion == Completion::Forced)
            {
                return (whole, log_probability);
            }
            let logit = f64::from(pass.logit(position, pattern));
            let bit = choose(position, logit);
            log_probability += log_chances(logit)[usize::from(bit)];
            pattern |= u32::from(bit) << position;
        }
        (pattern, log_probability)
    }

    /// Calls `visit(pattern, log-probability)` for every pattern of this weight. Patterns share
    /// the work on their common prefixes.
    pub fn tabulate(&self, weight: usize, completion: Completion, mut visit: impl FnMut(u32, f64)) {
        let mut pass = Pass::new(self, weight);
        let mut pending = vec![(0, 0, 0.0)];
        while let Some((position, prefix, log_probability)) = pending.pop() {
            let decided = pass.decided(position, prefix);
            match decided {
                Some(whole) if completion == Completion::Forced || position == self.shape.bits => {
                    visit(whole, log_probability)
                }
                _ => {
                    let chances = log_chances(pass.logit(position, prefix).into());
                    for bit in (0..2)
                        .filter(|&bit| decided.is_none_or(|whole| whole >> position & 1 == bit))
                    {
                        pending.push((
                            position + 1,
                            prefix | bit << position,
                            log_probability + chances[bit as usize],
                        ));
                    }
                }
            }
        }
    }
}

/// The log-probabilities of 0 and 1.
fn log_chances(logit: f64) -> [f64; 2] {
    let shared = (-logit.abs()).exp().ln_1p();
    [-logit.max(0.0) - shared, logit.min(0.0) - shared]
}

/// One forward pass, made a degree at a time, so that a whole draw costs as much as one pass.
struct Pass<'a> {
    network: &'a Made,
    weight: usize,
    row: [f32; MAX_ACTIVATIONS],
}

impl<'a> Pass<'a> {
    fn new(network: &'a Made, weight: usize) -> Self {
        let mut pass = Self {
            network,
            weight: weight.min(network.shape.bits),
            row: [0.0; MAX_ACTIVATIONS],
        };
        network.shape.write_context(pass.weight, &mut pass.row);
        pass
    }

    /// The only pattern of the right weight that starts with `prefix`, if there is just one.
    fn decided(&self, position: usize, prefix: u32) -> Option<u32> {
        match self.weight - (prefix.count_ones() as usize).min(self.weight) {
            0 => Some(prefix),
            wanted if wanted == self.network.shape.bits - position => {
                Some(prefix | (u32::MAX >> (32 - wanted)) << position)
            }
            _ => None,
        }
    }

    /// The earlier positions of the same prefix must have been computed. What other prefixes left
    /// in the row meets only masked parameters.
    fn logit(&mut self, position: usize, pattern: u32) -> f32 {
        let (shape, mut parameters) = (self.network.shape, &self.network.parameters[..]);
        if let Some(last) = position.checked_sub(1) {
            self.row[last] = if pattern >> last & 1 == 1 { 1.0 } else { -1.0 };
        }
        for layer in 0..shape.layers {
            let inputs = shape.inputs(layer);
            let (read, written) = self.row.split_at_mut(inputs);
            for unit in position * shape.units_per_bit..(position + 1) * shape.units_per_bit {
                written[unit] =
                    dot(&parameters[unit * inputs..][..inputs], read).clamp(0.0, MAX_ACTIVATION);
            }
            parameters = &parameters[inputs * shape.outputs(layer)..];
        }
        let inputs = shape.inputs(shape.layers);
        let placed = (pattern & !(u32::MAX << position)).count_ones();
        dot(
            &parameters[position * inputs..][..inputs],
            &self.row[..inputs],
        ) + shape.counting_logit(position, self.weight as i32 - placed as i32)
    }
}

#[inline]
fn dot(left: &[f32], right: &[f32]) -> f32 {
    let ((left, left_rest), (right, right_rest)) = (left.as_chunks::<8>(), right.as_chunks::<8>());
    let mut sums = [0.0; 8];
    for (a, b) in left.iter().zip(right) {
        for lane in 0..8 {
            sums[lane] += a[lane] * b[lane];
        }
    }
    let rest: f32 = left_rest.iter().zip(right_rest).map(|(a, b)| a * b).sum();
    ((sums[0] + sums[4]) + (sums[2] + sums[6])) + ((sums[1] + sums[5]) + (sums[3] + sums[7])) + rest
}
