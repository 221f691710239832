//! The sum of a changing bag of floats, rounded at each step as if they were added in ascending order.
//!
//! That is how `sum` and `mean` are defined, so that the order of a join cannot show. Subtracting a
//! term from the total would not give the same bits, and adding all again would take linear time.
//!
//! The terms are kept in order, in blocks. Between two powers of two, floats are evenly spaced, so while
//! the running sum stays between them, a term moves it by a number of steps that does not depend on
//! where it is, except that a tie is rounded to an even step. Each block therefore remembers how many
//! steps it moved the sum, from an even start and from an odd one. Only the blocks that have changed are
//! added up again, and the few in which the running sum passes a power of two.

use super::term::Float;

/// A block is halved when it has more terms than this.
const LONGEST: usize = if cfg!(test) { 8 } else { 1024 };
/// The bits of a float that tell its place between two powers of two.
const FRACTION: u64 = (1 << (f64::MANTISSA_DIGITS - 1)) - 1;

/// A bag of floats.
#[derive(Clone, Default)]
pub(super) struct AscendingSum {
    /// In ascending order. None is empty.
    blocks: Vec<Block>,
}

#[derive(Clone, Default)]
struct Block {
    /// In ascending order.
    terms: Vec<Float>,
    /// An earlier pass from an even start, and one from an odd start.
    passes: [Option<Pass>; 2],
}

/// The bits of the running sum before a block and after it.
#[derive(Clone, Copy)]
struct Pass {
    before: u64,
    after: u64,
}

impl AscendingSum {
    pub(super) fn insert(&mut self, term: Float) {
        let position = self.position(term);
        let Some(block) = self.blocks.get_mut(position) else {
            return self.blocks.push(Block { terms: vec![term], passes: [None; 2] });
        };
        block.terms.insert(block.terms.partition_point(|&other| other <= term), term);
        block.passes = [None; 2];
        if block.terms.len() > LONGEST {
            let terms = block.terms.split_off(LONGEST / 2);
            block.terms.shrink_to_fit();
            self.blocks.insert(position + 1, Block { terms, passes: [None; 2] });
        }
    }

    /// Removes `term`, which it has, once.
    pub(super) fn remove(&mut self, term: Float) {
        let position = self.position(term);
        let block = &mut self.blocks[position];
        block.terms.remove(block.terms.binary_search(&term).expect("the term is in the bag"));
        block.passes = [None; 2];
        if block.terms.is_empty() {
            self.blocks.remove(position);
        }
    }

    pub(super) fn total(&mut self) -> f64 {
        self.blocks.iter_mut().fold(0.0, |sum, block| block.add_to(sum))
    }

    /// The last block that does not start above `term`, or else the first.
    fn position(&self, term: Float) -> usize {
        self.blocks.partition_point(|block| block.terms[0] <= term).saturating_sub(1)
    }
}

impl Block {
    fn add_to(&mut self, sum: f64) -> f64 {
        let before = sum.to_bits();
        let parity = (before & 1) as usize;
        if let Some(after) = self.passes[parity].and_then(|pass| pass.repeated_from(before)) {
            return f64::from_bits(after);
        }
        let after = self.terms.iter().fold(sum, |sum, term| sum + term.0);
        // With terms of one sign, the running sum stays between its two ends.
        let [first, last] = [self.terms[0].0, self.terms[self.terms.len() - 1].0];
        let is_monotonic = first.is_sign_negative() == last.is_sign_negative();
        self.passes[parity] = is_monotonic.then_some(Pass { before, after: after.to_bits() });
        after
    }
}

impl Pass {
    /// Where the same terms lead from `before`, which has the same parity, if this pass can tell.
    fn repeated_from(self, before: u64) -> Option<u64> {
        let after = before.wrapping_add(self.after.wrapping_sub(self.before));
        // A sum that ends on a power of two may have been rounded on the finer grid below it.
        let is_inside = |bits: u64| bits & !FRACTION == before & !FRACTION && bits & FRACTION != 0;
        let is_even_grid = f64::from_bits(before).is_finite()
            && [self.before, self.after, after].into_iter().all(is_inside);
        (before == self.before || is_even_grid).then_some(after)
    }
}

#[cfg(test)]
mod tests {
    use fastrand::Rng;

    use super::*;
    use crate::ops::canonical;

    #[test]
    fn the_total_is_that_of_adding_all_terms_in_ascending_order() {
        let draws: [fn(&mut Rng) -> f64; 6] = [
            |rng| rng.f64(),
            |rng| rng.f64() - 0.7,
            // Beside a large sum, these are ties, or lead it across a power of two.
            |rng| {
                if rng.u8(..40) == 0 { -(2_f64.powi(52)) } else { f64::from(rng.i8(-6..9)) / 4.0 }
            },
            |rng| (rng.f64() - 0.5) * 2_f64.powi(rng.i32(-60..60)),
            |rng| f64::from_bits(rng.u64(..1 << 50)),
            |rng| rng.choice([f64::INFINITY, f64::MIN, f64::MAX, f64::NAN, 0.0, 1.0]).unwrap(),
        ];
        for (seed, draw) in (0..60).zip(draws.iter().cycle()) {
            let rng = &mut Rng::with_seed(seed);
            let mut sum = AscendingSum::default();
            let mut terms: Vec<f64> = Vec::new();
            for step in 0..500 {
                if terms.is_empty() || rng.u16(..500) > step {
                    let term = draw(rng);
                    terms.insert(terms.partition_point(|it| it.total_cmp(&term).is_lt()), term);
                    sum.insert(Float(term));
                } else {
                    sum.remove(Float(terms.remove(rng.usize(..terms.len()))));
                }
                let totals = [sum.total(), terms.iter().sum()].map(canonical).map(f64::to_bits);
                assert_eq!(totals[0], totals[1], "{terms:?}");
            }
        }
    }

    #[test]
    fn most_blocks_are_not_added_up_again() {
        let rng = &mut Rng::with_seed(0);
        let mut sum = AscendingSum::default();
        (0..10_000).for_each(|_| sum.insert(Float(rng.f64())));
        let starts = |sum: &mut AscendingSum| {
            sum.total();
            let passes = sum.blocks.iter().flat_map(|block| block.passes);
            Vec::from_iter(passes.map(|pass| pass.map(|pass| pass.before)))
        };
        let mut renewed = 0;
        for step in 0..40 {
            let before = starts(&mut sum);
            sum.blocks[0].terms[0].0 = -rng.f64();
            sum.blocks[0].passes = [None; 2];
            let changed = starts(&mut sum).into_iter().zip(before).filter(|(new, old)| new != old);
            renewed += if step < 20 { 0 } else { changed.count() };
        }
        assert!(renewed < 20 * sum.blocks.len() / 10, "{renewed} of {}", sum.blocks.len());
    }
}
