//! It has no code. Cargo builds a crate again for each set of features, and burn is slow to build.
//! If the wheel compiles it again, `cargo tree --edges features --invert CRATE` shows who asks for more
//! of the first crate that is recompiled.
