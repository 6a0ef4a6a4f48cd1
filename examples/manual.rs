//! The programs in the manual run as this crate's tests.

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
#[doc = include_str!("../docs/command.md")]
#[doc = include_str!("../docs/groups.md")]
#[doc = include_str!("../docs/guide.md")]
#[doc = include_str!("../docs/writing-a-kernel.md")]
struct Manual;
