// The functors of the generators. `backfix` compiles this file; it is no module of the benchmark.

/// A number below `bound`, from the finalizer of SplitMix64.
fn random(seed: i32, bound: i32) -> i32 {
    let mut bits = (seed as u64).wrapping_add(1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    bits = (bits ^ (bits >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    bits = (bits ^ (bits >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    ((bits ^ (bits >> 31)) % bound.max(1) as u64) as i32
}
