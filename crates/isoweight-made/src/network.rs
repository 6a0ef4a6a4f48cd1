//! A trained network as a distribution: drawing from it, scoring a pattern, and listing them all.
//!
//! All three go through the bits in order, and add up the same log-probabilities in the same order,
//! so they agree exactly.

use crate::error::require;
use crate::pass::Pass;
use crate::shape::{SightedUnit, bit_at};
use crate::sight::Sight;
use crate::{MAX_BITS, MadeError, Shape};

/// With the cap on activations, this limit keeps every logit finite.
const MAX_PARAMETER: f32 = 1e3;

/// What happens once the weight decides the remaining bits.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Completion {
    /// The network draws them anyway, so a pattern can have the wrong weight, as in the paper.
    Free,
    /// They are set, with probability 1.
    Forced,
}

/// A trained network. If it is [sighted](Shape::sighted), the methods that take no fields give its
/// law in none.
///
/// ```
/// use isoweight_made::{Completion, Made, Shape};
/// use rand::{RngExt, SeedableRng};
///
/// // With all parameters at zero, the six patterns of two ones in four bits are about as likely.
/// let shape = Shape::new(4, 1, 1)?;
/// let made = Made::new(shape, vec![0.0; shape.parameters()])?;
///
/// let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(0);
/// let (pattern, log_probability) = made.draw(2, Completion::Forced, |p| rng.random_bool(p));
/// assert_eq!(pattern.count_ones(), 2);
/// assert!((log_probability.exp() - 1.0 / 6.0).abs() < 1e-3);
/// # Ok::<(), isoweight_made::MadeError>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct Made {
    shape: Shape,
    parameters: Vec<f32>,
}

impl Made {
    /// A network from its [`parameters`](Self::parameters). Those that the masks exclude are set
    /// to zero.
    ///
    /// # Errors
    /// Unless there are [`Shape::parameters`] of them, all between −1000 and 1000.
    pub fn new(shape: Shape, mut parameters: Vec<f32>) -> Result<Self, MadeError> {
        if parameters.len() != shape.parameters() {
            return Err(MadeError::ParameterCount {
                found: parameters.len(),
                expected: shape.parameters(),
            });
        }
        let mask = shape.all_layers().flat_map(|layer| shape.mask(layer));
        let mask = mask.chain(std::iter::repeat_n(true, shape.leanings()));
        for (parameter, is_used) in parameters.iter_mut().zip(mask) {
            let fits = parameter.abs() <= MAX_PARAMETER;
            require(fits, "a parameter", *parameter, "between -1000 and 1000")?;
            if !is_used {
                *parameter = 0.0;
            }
        }
        Ok(Self { shape, parameters })
    }

    /// Its size.
    pub fn shape(&self) -> Shape {
        self.shape
    }

    /// Layer by layer and unit by unit, the coefficient of each value that the unit reads.
    pub fn parameters(&self) -> &[f32] {
        &self.parameters
    }

    /// The logit (the log-odds of a 1) of each bit of `pattern`, given the bits before it and
    /// `weight`. Here and below, a weight above the number of bits counts as that number.
    pub fn logits(&self, pattern: u32, weight: usize) -> Vec<f32> {
        let mut pass = self.pass(weight);
        (0..self.shape.bits)
            .map(|position| pass.logit(position, pattern))
            .collect()
    }

    /// The logits of a sighted network when `fields` are added to the log-odds of the bits.
    ///
    /// # Errors
    /// Unless the network is [sighted](Shape::sighted), and there is one field for each bit.
    pub fn logits_in(&self, fields: &[f32], pattern: u32) -> Result<Vec<f32>, MadeError> {
        self.check_fields(fields.len())?;
        let mut pass = self.pass_in(fields, pattern.count_ones() as usize);
        let positions = 0..self.shape.bits;
        Ok(positions
            .map(|position| pass.logit(position, pattern))
            .collect())
    }

    /// A sighted network with every parameter multiplied by `factor`. That is close to raising its
    /// law to that power, which cools it or warms it.
    ///
    /// # Errors
    /// Unless the network is [sighted](Shape::sighted) and `factor` is a number.
    pub fn sharpened(&self, factor: f32) -> Result<Self, MadeError> {
        self.check_fields(self.shape.bits)?;
        let scale = |parameter: &f32| (parameter * factor).clamp(-MAX_PARAMETER, MAX_PARAMETER);
        Self::new(self.shape, self.parameters.iter().map(scale).collect())
    }

    pub(crate) fn check_fields(&self, count: usize) -> Result<(), MadeError> {
        require(self.shape.is_sighted(), "the network", "blind", "sighted")?;
        let fits = count == self.shape.bits;
        require(fits, "the number of fields", count, "the number of bits")
    }

    #[inline(always)]
    pub(crate) fn leanings(&self) -> &[f32] {
        &self.parameters[self.parameters.len() - self.shape.leanings()..]
    }

    #[inline(always)]
    pub(crate) fn sighted_unit(&self, position: usize) -> SightedUnit<'_> {
        self.shape.sighted_unit(&self.parameters, position)
    }

    /// Draws a pattern, with its log-probability. `coin(p)` must be true with probability `p`.
    pub fn draw(
        &self,
        weight: usize,
        completion: Completion,
        mut coin: impl FnMut(f64) -> bool,
    ) -> (u32, f64) {
        let toss = |_position, logit: f64| {
            // The coin is tossed for the rarer bit, whose probability keeps its precision.
            let rarer_bit = logit < 0.0;
            let rarer_chance = 1.0 / (1.0 + logit.abs().exp());
            if coin(rarer_chance) {
                rarer_bit
            } else {
                !rarer_bit
            }
        };
        let drawn = self.walk(weight, completion, toss);
        (drawn.pattern, drawn.log_probability)
    }

    /// The log-probability with which [`draw`](Self::draw) gives `pattern`, or −∞ if it never does.
    pub fn log_probability(&self, pattern: u32, weight: usize, completion: Completion) -> f64 {
        let follow = |position, _logit| bit_at(pattern, position);
        let reached = self.walk(weight, completion, follow);
        if reached.pattern == pattern {
            reached.log_probability
        } else {
            f64::NEG_INFINITY
        }
    }

    /// Calls `visit(pattern, log-probability)` for every pattern of this weight. Patterns share
    /// the work on their common prefixes.
    ///
    /// ```
    /// use isoweight_made::{Completion, Made, Shape};
    ///
    /// let shape = Shape::new(5, 1, 1)?;
    /// let made = Made::new(shape, vec![0.1; shape.parameters()])?;
    /// let mut total = 0.0;
    /// made.tabulate(2, Completion::Forced, |_, log_probability| total += log_probability.exp());
    /// assert!((total - 1.0).abs() < 1e-12);
    /// # Ok::<(), isoweight_made::MadeError>(())
    /// ```
    pub fn tabulate(&self, weight: usize, completion: Completion, mut visit: impl FnMut(u32, f64)) {
        let mut pass = self.pass(weight);
        // Going depth first means that the pass still holds the earlier positions of each prefix.
        let mut pending = vec![Prefix::EMPTY];
        while let Some(prefix) = pending.pop() {
            let position = prefix.length;
            let only_completion = pass.only_completion(position, prefix.pattern);
            if let Some(whole) = only_completion
                && (completion == Completion::Forced || position == self.shape.bits)
            {
                visit(whole, prefix.log_probability);
                continue;
            }
            let chances = LogChances::new(pass.logit(position, prefix.pattern).into());
            match only_completion {
                // The other bit would lead only to patterns of the wrong weight.
                Some(whole) => pending.push(prefix.followed_by(bit_at(whole, position), chances)),
                None => {
                    pending.push(prefix.followed_by(false, chances));
                    pending.push(prefix.followed_by(true, chances));
                }
            }
        }
    }

    /// Builds a whole pattern, taking each bit that is not forced from `choose(position, logit)`.
    fn walk(
        &self,
        weight: usize,
        completion: Completion,
        mut choose: impl FnMut(usize, f64) -> bool,
    ) -> Prefix {
        let mut pass = self.pass(weight);
        let mut prefix = Prefix::EMPTY;
        for position in 0..self.shape.bits {
            if completion == Completion::Forced
                && let Some(whole) = pass.only_completion(position, prefix.pattern)
            {
                return Prefix {
                    length: self.shape.bits,
                    pattern: whole,
                    log_probability: prefix.log_probability,
                };
            }
            let logit = f64::from(pass.logit(position, prefix.pattern));
            let bit = choose(position, logit);
            prefix = prefix.followed_by(bit, LogChances::new(logit));
        }
        prefix
    }

    #[inline]
    fn pass(&self, weight: usize) -> Pass<'_> {
        self.pass_in(&[0.0; MAX_BITS][..self.shape.bits], weight)
    }

    #[inline]
    fn pass_in(&self, fields: &[f32], weight: usize) -> Pass<'_> {
        let sight = self.shape.is_sighted().then(|| {
            let mut sight = Box::new(Sight::new());
            sight.look(self.leanings(), fields, weight.min(self.shape.bits));
            sight
        });
        Pass::new(self.shape, &self.parameters, weight, sight)
    }
}

/// The first bits of a pattern, and the log-probability that a draw starts with them.
#[derive(Clone, Copy)]
struct Prefix {
    length: usize,
    /// Its later bits are 0.
    pattern: u32,
    log_probability: f64,
}

impl Prefix {
    const EMPTY: Self = Self {
        length: 0,
        pattern: 0,
        log_probability: 0.0,
    };

    #[inline]
    fn followed_by(self, bit: bool, chances: LogChances) -> Self {
        let log_chance = if bit { chances.one } else { chances.zero };
        Self {
            length: self.length + 1,
            pattern: self.pattern | (u32::from(bit) << self.length),
            log_probability: self.log_probability + log_chance,
        }
    }
}

/// The log-probability of each value of a bit.
#[derive(Clone, Copy)]
struct LogChances {
    zero: f64,
    one: f64,
}

impl LogChances {
    /// `ln P(1) = −ln(1 + exp(−z)) = min(z, 0) − ln(1 + exp(−|z|))` for a logit `z`, and `ln P(0)`
    /// is the same for `−z`. In the last form, nothing can overflow.
    #[inline]
    fn new(logit: f64) -> Self {
        let shared = (-logit.abs()).exp().ln_1p();
        Self {
            zero: -logit.max(0.0) - shared,
            one: logit.min(0.0) - shared,
        }
    }
}
