//! The distribution that every kernel of this crate samples.

use std::borrow::Cow;

use isoweight_mcmc::exactness::Enumerable;
use isoweight_mcmc::tempering::Tempered;
use isoweight_mcmc::{McmcError, Stream, Target, mix_hash};
use isoweight_model::{Model, ModelError};
use statrs::function::factorial::ln_binomial;

use crate::error::{fits, same_model};
use crate::{KernelError, Pull, State};

/// Between two refreshes, a cached energy drifts by less than this share of a typical term.
const DRIFT: f64 = 1e-10;

/// A pulled target's β is at least this, divided by the size of the energies.
const NEGLIGIBLE_EXPONENT: f64 = 1e-30;
/// It is also at least this, so that dividing a pull by it cannot overflow.
const MIN_PULLED_BETA: f64 = 1e-280;
/// β times the model's magnitude must stay finite with this much room, for differences of energies.
const HEADROOM: f64 = 8.0;
/// The variables that fit in one word of a state's key.
const WORD_BITS: usize = u64::BITS as usize;

/// The law proportional to `exp(−βE)` on the states of a model with exactly K ones, or on all.
///
/// With K fixed, this is the paper's target distribution (Section II C).
///
/// ```
/// use isoweight_kernels::Boltzmann;
///
/// let model = isoweight_model::generate::spin_glass(6, 3, 0)?;
/// let target = Boltzmann::new(&model, 0.5, Some(2))?;
/// assert_eq!(target.state([1, 0, 0, 1, 0, 0])?.weight(), 2);
/// assert!(target.state([1, 1, 1, 0, 0, 0]).is_err());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone)]
pub struct Boltzmann {
    model: Model,
    beta: f64,
    constraint: Constraint,
}

/// What a target asks of the number of ones.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Constraint {
    Free,
    Fixed(usize),
    /// What a [`Tether`](crate::Tether) shows to its inner kernel.
    Pulled {
        centre: usize,
        pull: Pull,
    },
}

impl Boltzmann {
    /// The law at inverse temperature `beta`, with `weight` ones or, given `None`, any number.
    ///
    /// # Errors
    /// If β is negative, NaN or so large that `βE` could overflow, or if `weight` exceeds the
    /// number of variables.
    pub fn new(model: &Model, beta: f64, weight: Option<usize>) -> Result<Self, KernelError> {
        let is_usable = beta >= 0.0 && (HEADROOM * beta * model.magnitude()).is_finite();
        if !is_usable {
            return Err(KernelError::BadBeta { beta });
        }
        let count = model.variables();
        if let Some(weight) = weight
            && weight > count
        {
            return Err(ModelError::WeightTooLarge { weight, count }.into());
        }
        Ok(Self {
            model: model.clone(),
            beta,
            constraint: weight.map_or(Constraint::Free, Constraint::Fixed),
        })
    }

    /// The model.
    #[inline]
    pub fn model(&self) -> &Model {
        &self.model
    }

    /// K, if it is fixed.
    #[inline]
    pub fn weight(&self) -> Option<usize> {
        match self.constraint {
            Constraint::Fixed(weight) => Some(weight),
            _ => None,
        }
    }

    /// The state with these bits, for [`Sampler::start_from`](isoweight_mcmc::Sampler::start_from).
    ///
    /// # Errors
    /// Unless there is one 0 or 1 for each variable, with K ones if K is fixed.
    pub fn state(&self, bits: impl Into<Vec<u8>>) -> Result<State, KernelError> {
        let bits = bits.into();
        self.model.check_state(&bits)?;
        let state = State::new(&self.model, bits);
        self.check_weight(&state)?;
        Ok(state)
    }

    fn check_weight(&self, state: &State) -> Result<(), KernelError> {
        match self.weight() {
            Some(expected) if expected != state.weight() => Err(KernelError::WrongWeight {
                found: state.weight(),
                expected,
            }),
            _ => Ok(()),
        }
    }

    pub(crate) fn constraint(&self) -> Constraint {
        self.constraint
    }

    /// The same model at any weight, with `pull` towards `centre` in place of the constraint.
    ///
    /// The pull enters as an energy, which divides it by β. So β is kept above 0, by far less than
    /// rounding can show.
    pub(crate) fn pulled(&self, centre: usize, pull: Pull) -> Self {
        let least = (NEGLIGIBLE_EXPONENT / (1.0 + self.model.magnitude())).max(MIN_PULLED_BETA);
        Self {
            model: self.model.clone(),
            beta: self.beta.max(least),
            constraint: Constraint::Pulled { centre, pull },
        }
    }

    /// The energy that a state has for its weight alone.
    #[inline]
    pub(crate) fn weight_energy(&self, weight: usize) -> f64 {
        match self.constraint {
            Constraint::Free => 0.0,
            Constraint::Fixed(fixed) if fixed == weight => 0.0,
            Constraint::Fixed(_) => f64::INFINITY,
            Constraint::Pulled { centre, pull } => {
                let offset = weight as f64 - centre as f64;
                -pull.log_weight(offset) / self.beta
            }
        }
    }

    /// Refuses another target than this one, for kernels that have built it in.
    pub(crate) fn require_same(&self, other: &Self) -> Result<(), McmcError> {
        same_model(self.model.fingerprint(), &other.model)?;
        let is_same_law = self.beta == other.beta && self.constraint == other.constraint;
        fits(is_same_law, "it was made for another β or K")
    }

    /// The caveat of a kernel that never changes the weight.
    pub(crate) fn conserving_caveat(&self) -> Option<String> {
        self.weight()
            .is_none()
            .then(|| "it keeps the number of ones, which the target leaves free".to_owned())
    }

    /// The caveat of a kernel that moves by changing the weight.
    pub(crate) fn flipping_caveat(&self) -> Option<String> {
        self.weight().map(|_| {
            "it changes the number of ones, which the target fixes; wrap it in a `Tether`"
                .to_owned()
        })
    }
}

/// Names the model by its fingerprint, with K and β; checkpoints use it to tell targets apart.
impl std::fmt::Display for Boltzmann {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let weight = self
            .weight()
            .map_or("free".to_owned(), |weight| weight.to_string());
        write!(
            f,
            "model {:016x}, K = {weight}, β = {}",
            self.model.fingerprint(),
            self.beta
        )
    }
}

impl Target for Boltzmann {
    type State = State;

    #[inline]
    fn energy(&self, state: &State) -> f64 {
        state.energy() + self.weight_energy(state.weight())
    }

    #[inline]
    fn beta(&self) -> f64 {
        self.beta
    }

    /// Uniform over the allowed states.
    fn initial_state(&self, rng: &mut Stream) -> State {
        let count = self.model.variables();
        let bits = match self.weight() {
            Some(weight) => random_bits_of_weight(count, weight, rng),
            None => (0..count).map(|_| rng.below(2) as u8).collect(),
        };
        State::new(&self.model, bits)
    }

    fn check_state(&self, state: &State) -> Result<(), String> {
        self.model
            .check_state(state.bits())
            .map_err(|error| error.to_string())?;
        self.check_weight(state)
            .map_err(|error| error.to_string())?;
        if state.belongs_to(&self.model) {
            Ok(())
        } else {
            Err("it was made for another model".to_owned())
        }
    }

    /// The variables.
    fn indicators<'a>(&self, state: &'a State) -> Cow<'a, [u8]> {
        Cow::Borrowed(state.bits())
    }

    fn energy_resolution(&self) -> f64 {
        DRIFT * self.model.ordinary_sizes().largest
    }

    fn has_one_state(&self) -> bool {
        self.weight()
            .is_some_and(|weight| weight == 0 || weight == self.model.variables())
    }

    fn target_fingerprint(&self) -> u64 {
        let weight = self.weight().map_or(u64::MAX, |weight| weight as u64);
        mix_hash(self.model.fingerprint(), weight)
    }
}

impl Tempered for Boltzmann {
    fn at_beta(&self, beta: f64) -> Self {
        Self {
            beta,
            ..self.clone()
        }
    }

    fn log_volume(&self) -> f64 {
        let count = self.model.variables() as u64;
        match self.weight() {
            Some(weight) => ln_binomial(count, weight as u64),
            None => count as f64 * 2_f64.ln(),
        }
    }
}

impl Enumerable for Boltzmann {
    fn states(&self, limit: usize) -> Option<Vec<State>> {
        let listing = self.model.list_states(self.weight(), limit).ok()?;
        let state = |index| State::new(&self.model, listing.bits(index));
        Some((0..listing.len()).map(state).collect())
    }

    /// Bit `i` is variable `i`. Past 64 variables, the key is a hash of such words.
    fn key(&self, state: &State) -> u64 {
        let bits = state.bits();
        if bits.len() <= WORD_BITS {
            pack_word(bits)
        } else {
            bits.chunks(WORD_BITS).map(pack_word).fold(0, mix_hash)
        }
    }
}

/// Selection sampling (Knuth, The Art of Computer Programming, 3.4.2, Algorithm S): each bit is 1
/// with the chance `ones left / bits left`, which makes all arrangements equally likely.
fn random_bits_of_weight(count: usize, weight: usize, rng: &mut Stream) -> Vec<u8> {
    let mut bits = Vec::with_capacity(count);
    let mut ones_left = weight;
    for bits_left in (1..=count).rev() {
        let is_one = rng.below(bits_left) < ones_left;
        ones_left -= usize::from(is_one);
        bits.push(u8::from(is_one));
    }
    bits
}

/// The word whose lowest bit is the first of `bits`.
fn pack_word(bits: &[u8]) -> u64 {
    bits.iter()
        .rev()
        .fold(0, |word, &bit| (word << 1) | u64::from(bit))
}
