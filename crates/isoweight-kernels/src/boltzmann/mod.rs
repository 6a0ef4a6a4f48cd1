//! The distribution that every kernel of this crate samples.

mod caveats;
mod constraint;

use std::borrow::Cow;

pub(crate) use constraint::Constraint;
use isoweight_mcmc::exactness::Enumerable;
use isoweight_mcmc::tempering::Tempered;
use isoweight_mcmc::{McmcError, Stream, Target, mix_hash};
use isoweight_model::{ConstrainedModel, Model};

use crate::error::{fits, same_model};
use crate::rounded::SharedTable;
use crate::{KernelError, State};

/// Between two refreshes, a cached energy drifts by less than this share of a typical term.
const DRIFT: f64 = 1e-10;

/// β times the model's magnitude must stay finite with this much room, for differences of energies.
const HEADROOM: f64 = 8.0;
/// The variables that fit in one word of a state's key.
const WORD_BITS: usize = u64::BITS as usize;

/// The law proportional to `exp(−βE)` on the states of a model that obey its constraints: exactly
/// K ones, [counts on groups](Self::of), or none.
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
    problem: ConstrainedModel,
    beta: f64,
    constraint: Constraint,
    table: SharedTable,
}

impl Boltzmann {
    /// The law at inverse temperature `beta`, with `weight` ones or, given `None`, any number.
    ///
    /// # Errors
    /// If β is negative, NaN or so large that `βE` could overflow, or if `weight` exceeds the
    /// number of variables.
    pub fn new(model: &Model, beta: f64, weight: Option<usize>) -> Result<Self, KernelError> {
        check_beta(model, beta)?;
        Self::of(&model.subject_to(weight)?, beta)
    }

    /// The law at inverse temperature `beta` on the feasible states of a problem.
    ///
    /// ```
    /// use isoweight_kernels::{Auto, Boltzmann};
    /// use isoweight_mcmc::Sampler;
    /// use isoweight_model::{Constraints, generate};
    ///
    /// let rules = Constraints::new().group("left", 0..8, 3).group("right", 8..16, 2..=5);
    /// let problem = generate::spin_glass(16, 3, 0)?.subject_to(rules)?;
    /// let target = Boltzmann::of(&problem, 0.5)?;
    /// let run = Sampler::new().run(&target, &Auto::new(&target)?)?;
    /// let exact = problem.enumerate()?.mean_energy(0.5)?;
    /// assert!((run.mean_energy().unwrap() - exact).abs() < 0.15);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    /// If β is negative, NaN or so large that `βE` could overflow.
    pub fn of(problem: &ConstrainedModel, beta: f64) -> Result<Self, KernelError> {
        check_beta(problem.model(), beta)?;
        Ok(Self {
            problem: problem.clone(),
            beta,
            constraint: Constraint::of(problem),
            table: SharedTable::default(),
        })
    }

    /// The model with its constraints.
    #[inline]
    pub fn problem(&self) -> &ConstrainedModel {
        &self.problem
    }

    /// The model.
    #[inline]
    pub fn model(&self) -> &Model {
        self.problem.model()
    }

    /// K, the number of ones, if it is the same in every state.
    #[inline]
    pub fn weight(&self) -> Option<usize> {
        match self.constraint {
            Constraint::Fixed(weight) => Some(weight),
            Constraint::Grouped => self.problem.weight(),
            _ => None,
        }
    }

    /// The state with these bits, for [`Sampler::start_from`](isoweight_mcmc::Sampler::start_from).
    ///
    /// # Errors
    /// Unless there is one 0 or 1 for each variable, and they obey the constraints.
    pub fn state(&self, bits: impl Into<Vec<u8>>) -> Result<State, KernelError> {
        let bits = bits.into();
        self.check_bits(&bits)?;
        Ok(State::new(self, bits))
    }

    fn check_bits(&self, bits: &[u8]) -> Result<(), KernelError> {
        self.model().check_state(bits)?;
        let found = bits.iter().map(|&bit| usize::from(bit)).sum();
        match self.constraint {
            Constraint::Fixed(expected) if expected != found => {
                Err(KernelError::WrongWeight { found, expected })
            }
            Constraint::Grouped => Ok(self.problem.check_state(bits)?),
            _ => Ok(()),
        }
    }

    /// The ones or the zeros, whichever are fewer; half the variables if the weight varies.
    pub(crate) fn typical_tokens(&self) -> usize {
        let count = self.model().variables();
        self.weight()
            .map_or(count / 2, |ones| ones.min(count - ones))
    }

    pub(crate) fn shared_table(&self) -> &SharedTable {
        &self.table
    }

    /// Refuses another target than this one, for kernels that have built it in.
    pub(crate) fn require_same(&self, other: &Self) -> Result<(), McmcError> {
        same_model(self.model().fingerprint(), other.model())?;
        let has_same_groups =
            self.problem.layout_fingerprint() == other.problem.layout_fingerprint();
        fits(has_same_groups, "it was made for other constraints")?;
        let is_same_law = self.beta == other.beta && self.constraint == other.constraint;
        fits(is_same_law, "it was made for another β or K")
    }
}

fn check_beta(model: &Model, beta: f64) -> Result<(), KernelError> {
    let is_usable = beta >= 0.0 && (HEADROOM * beta * model.magnitude()).is_finite();
    if is_usable {
        Ok(())
    } else {
        Err(KernelError::BadBeta { beta })
    }
}

/// Names the model and any groups by their fingerprints, with K and β. Checkpoints use it to tell
/// targets apart.
impl std::fmt::Display for Boltzmann {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let weight = self
            .weight()
            .map_or("free".to_owned(), |weight| weight.to_string());
        write!(f, "model {:016x}, ", self.model().fingerprint())?;
        if let Some(fingerprint) = self.problem.layout_fingerprint() {
            write!(f, "constraints {fingerprint:016x}, ")?;
        }
        write!(f, "K = {weight}, β = {}", self.beta)
    }
}

impl Target for Boltzmann {
    type State = State;

    #[inline]
    fn energy(&self, state: &State) -> f64 {
        state.energy() + self.constraint_energy(state)
    }

    #[inline]
    fn beta(&self) -> f64 {
        self.beta
    }

    /// Uniform over the allowed states, unless groups have ranges.
    fn initial_state(&self, rng: &mut Stream) -> State {
        let count = self.model().variables();
        let bits = match (self.layout(), self.weight()) {
            (Some(_), _) => self.problem.random_state(rng),
            (None, Some(weight)) => random_bits_of_weight(count, weight, rng),
            (None, None) => (0..count).map(|_| rng.below(2) as u8).collect(),
        };
        State::new(self, bits)
    }

    fn check_state(&self, state: &State) -> Result<(), String> {
        self.check_bits(state.bits())
            .map_err(|error| error.to_string())?;
        if !state.belongs_to(self.model()) {
            return Err("it was made for another model".to_owned());
        }
        if !state.is_made_for(self.layout()) {
            return Err("it was made or moved under other constraints".to_owned());
        }
        Ok(())
    }

    fn broken_rule(&self, state: &State) -> Option<String> {
        self.layout().and_then(|_| self.check_state(state).err())
    }

    fn default_caveat(&self) -> Option<String> {
        let total_varies = self.layout().is_some() && self.problem.weight().is_none();
        let caveat = "may keep the number of ones, which these constraints let vary";
        total_varies.then(|| caveat.to_owned())
    }

    /// The variables.
    fn indicators<'a>(&self, state: &'a State) -> Cow<'a, [u8]> {
        Cow::Borrowed(state.bits())
    }

    fn energy_resolution(&self) -> f64 {
        DRIFT * self.model().ordinary_sizes().largest
    }

    fn has_one_state(&self) -> bool {
        !self.constraint.is_pulled() && self.problem.has_one_state()
    }

    fn target_fingerprint(&self) -> u64 {
        let weight = self.weight().map_or(u64::MAX, |weight| weight as u64);
        let constraints = self.problem.layout_fingerprint().unwrap_or(weight);
        mix_hash(self.model().fingerprint(), constraints)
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
        self.problem.log_state_count()
    }
}

impl Enumerable for Boltzmann {
    fn states(&self, limit: usize) -> Option<Vec<State>> {
        let listing = if self.constraint.is_pulled() {
            self.model().list_states(None, limit).ok()?
        } else {
            self.problem.list_states(limit).ok()?
        };
        let state = |index| State::new(self, listing.bits(index));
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
