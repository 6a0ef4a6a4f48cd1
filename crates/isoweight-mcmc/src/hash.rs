/// Folds a word into a hash, with the finaliser of SplitMix64 (Steele, Lea and Flood, 2014).
/// Stored runs hold its results, so unlike the standard hasher it may never change.
#[doc(hidden)]
pub fn mix(hash: u64, word: u64) -> u64 {
    let z = hash.wrapping_add(0x9e37_79b9_7f4a_7c15) ^ word;
    let z = (z ^ (z >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let z = (z ^ (z >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    z ^ (z >> 31)
}
