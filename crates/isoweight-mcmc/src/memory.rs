use std::any::Any;
use std::borrow::Cow;
use std::fmt;
use std::panic::{RefUnwindSafe, UnwindSafe};

use serde::de::DeserializeOwned;
use serde::ser::Error;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::hash::mix;

/// What a kernel remembers between the steps of one chain, such as its place in a scan.
///
/// Each [`Chain`](crate::Chain) has one, and is stored with it. A combinator hands each of its
/// kernels a [`part`](Self::part) of its own, so no two kernels share anything.
///
/// Most kernels need none. One that does is easiest written as a
/// [`KernelWithMemory`](crate::KernelWithMemory), which never sees this type.
///
/// ```
/// use isoweight_mcmc::Memory;
///
/// let mut memory = Memory::new();
/// *memory.part(0).recall("scan", 0, || 3_usize) += 1;
/// assert_eq!(*memory.part(0).recall("scan", 0, || 3_usize), 4);
/// assert_eq!(*memory.part(1).recall("scan", 0, || 3_usize), 3);
/// ```
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Memory {
    entries: Vec<Entry>,
    parts: Vec<Memory>,
    cue: Option<u64>,
}

// A value that a panic leaves half changed is no worse than the state beside it.
impl UnwindSafe for Memory {}
impl RefUnwindSafe for Memory {}

/// A value that a kernel can keep in a [`Memory`]. Checkpoints encode it with postcard.
pub trait Memorable: Clone + Send + Sync + Serialize + DeserializeOwned + 'static {}

impl<M: Clone + Send + Sync + Serialize + DeserializeOwned + 'static> Memorable for M {}

impl Memory {
    /// A memory that holds nothing. It allocates only when something is put in.
    pub const fn new() -> Self {
        Self {
            entries: Vec::new(),
            parts: Vec::new(),
            cue: None,
        }
    }

    /// The value kept under `name` and `variant`, which is made by `first` if there is none of
    /// this type yet.
    ///
    /// The name says what kind of kernel is asking, and the variant which one of that kind. They
    /// keep kernels apart even under a wrapper that hands the same memory to several.
    #[inline]
    pub fn recall<M: Memorable>(
        &mut self,
        name: &'static str,
        variant: u64,
        first: impl FnOnce() -> M,
    ) -> &mut M {
        let is_wanted = |entry: &Entry| entry.variant == variant && entry.name == name;
        let index = match self.entries.iter().position(is_wanted) {
            Some(index) => index,
            None => self.add_entry(name, variant),
        };
        self.entries[index].value.as_live(first)
    }

    #[cold]
    fn add_entry(&mut self, name: &'static str, variant: u64) -> usize {
        self.entries.push(Entry {
            name: Cow::Borrowed(name),
            variant,
            value: Value(Box::new(Unread(None))),
        });
        self.entries.len() - 1
    }

    /// The separate memory of a combinator's `index`-th kernel.
    #[inline]
    pub fn part(&mut self, index: usize) -> &mut Self {
        if index >= self.parts.len() {
            self.add_parts_through(index);
        }
        &mut self.parts[index]
    }

    #[cold]
    fn add_parts_through(&mut self, last: usize) {
        for index in self.parts.len()..=last {
            let mut part = Self::new();
            part.cue = self.cue.map(|cue| cue_of_part(cue, index));
            self.parts.push(part);
        }
    }

    /// Whether no kernel has put anything here, at any depth.
    pub fn is_empty(&self) -> bool {
        self.entries.is_empty() && self.parts.iter().all(Self::is_empty)
    }

    /// Offers every kernel below a number to take its place in a schedule from.
    ///
    /// Chains that share a vector run fastest from the same place, so they are given the same cue.
    /// That is exact if the cue is uniformly random and unrelated to the chain's past.
    #[doc(hidden)]
    pub fn give_cue(&mut self, cue: u64) {
        self.cue = Some(cue);
        for (index, part) in self.parts.iter_mut().enumerate() {
            part.give_cue(cue_of_part(cue, index));
        }
    }

    /// The latest cue, if it has not been taken yet.
    #[doc(hidden)]
    #[inline]
    pub fn take_cue(&mut self) -> Option<u64> {
        self.cue.take()
    }
}

/// Two kernels' places must be independent of each other, so each gets a different number.
fn cue_of_part(cue: u64, index: usize) -> u64 {
    mix(cue, index as u64)
}

#[derive(Debug, Clone, Serialize, Deserialize)]
struct Entry {
    name: Cow<'static, str>,
    variant: u64,
    value: Value,
}

/// A value of a type that only its kernel knows.
struct Value(Box<dyn Erased>);

trait Erased: Any + Send + Sync {
    fn duplicate(&self) -> Box<dyn Erased>;
    fn encode(&self) -> postcard::Result<Option<Vec<u8>>>;
}

impl<M: Memorable> Erased for M {
    fn duplicate(&self) -> Box<dyn Erased> {
        Box::new(self.clone())
    }

    fn encode(&self) -> postcard::Result<Option<Vec<u8>>> {
        let bytes = postcard::to_stdvec(self)?;
        // postcard writes some types that it cannot read. Better to fail now than to forget later.
        postcard::from_bytes::<M>(&bytes)?;
        Ok(Some(bytes))
    }
}

/// The bytes from a checkpoint, if any, until a kernel asks for them and so gives their type.
struct Unread(Option<Vec<u8>>);

impl Erased for Unread {
    fn duplicate(&self) -> Box<dyn Erased> {
        Box::new(Self(self.0.clone()))
    }

    fn encode(&self) -> postcard::Result<Option<Vec<u8>>> {
        Ok(self.0.clone())
    }
}

impl Value {
    fn as_any(&mut self) -> &mut dyn Any {
        self.0.as_mut()
    }

    #[inline]
    fn as_live<M: Memorable>(&mut self, first: impl FnOnce() -> M) -> &mut M {
        if !self.as_any().is::<M>() {
            self.0 = Box::new(self.decode::<M>().unwrap_or_else(first));
        }
        self.as_any()
            .downcast_mut()
            .expect("the value has just been given this type")
    }

    #[cold]
    fn decode<M: Memorable>(&mut self) -> Option<M> {
        let bytes = self.as_any().downcast_ref::<Unread>()?.0.as_deref()?;
        let (value, left_over) = postcard::take_from_bytes(bytes).ok()?;
        left_over.is_empty().then_some(value)
    }
}

impl Clone for Value {
    fn clone(&self) -> Self {
        Self(self.0.duplicate())
    }
}

impl fmt::Debug for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("..")
    }
}

impl Serialize for Value {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let refuse =
            |cause| S::Error::custom(format!("a kernel's memory cannot be stored: {cause}"));
        self.0.encode().map_err(refuse)?.serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Value {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Ok(Self(Box::new(Unread(Option::deserialize(deserializer)?))))
    }
}
