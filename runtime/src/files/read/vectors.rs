//! Scanning text sixteen bytes at a time, with the same results as [`words`].

#![allow(unsafe_code)]

use std::arch::x86_64::{
    __m128i, _mm_adds_epu8, _mm_and_si128, _mm_cmpeq_epi8, _mm_cvtsi128_si64, _mm_loadu_si128,
    _mm_madd_epi16, _mm_min_epu8, _mm_movemask_epi8, _mm_mullo_epi16, _mm_or_si128,
    _mm_packs_epi32, _mm_set1_epi8, _mm_set1_epi16, _mm_set1_epi32, _mm_srli_epi16, _mm_sub_epi8,
};
use std::ops::Range;

use super::quick::CHUNK;
use super::words;

/// The sixteen bytes from position `n` keep the last `n` bytes of a vector.
static LAST_BYTES: [[u8; 16]; 2] = [[0; 16], [0xff; 16]];

/// A bit for each byte of `chunk` that is the delimiter, or a control character up to `\r`.
#[inline(always)]
pub(super) fn separators(chunk: &[u8; CHUNK], delimiter: u8) -> u64 {
    [0, 16, 32, 48].into_iter().fold(0, |found, at| {
        let bytes = load(chunk, at);
        // SAFETY: every x86-64 processor has SSE2.
        let flags = unsafe {
            let controls = _mm_cmpeq_epi8(_mm_min_epu8(bytes, _mm_set1_epi8(b'\r' as i8)), bytes);
            let delimiters = _mm_cmpeq_epi8(bytes, _mm_set1_epi8(delimiter as i8));
            _mm_movemask_epi8(_mm_or_si128(controls, delimiters))
        };
        found | u64::from(flags as u16) << at
    })
}

/// The value of `span`, if it is at most 24 decimal digits. No digit may follow it.
#[inline(always)]
pub(super) fn decimal(bytes: &[u8], span: Range<usize>) -> Option<u64> {
    let count = span.end.wrapping_sub(span.start);
    if !(1..=16).contains(&count) || span.end < 16 {
        return words::decimal(bytes, span);
    }
    // SAFETY: every x86-64 processor has SSE2.
    let eights = unsafe {
        let values = _mm_sub_epi8(load(bytes, span.end - 16), _mm_set1_epi8(b'0' as i8));
        let ones = _mm_and_si128(values, load(LAST_BYTES.as_flattened(), count));
        // Only a value above nine reaches the high bit.
        if _mm_movemask_epi8(_mm_adds_epu8(ones, _mm_set1_epi8(0x76))) != 0 {
            return None;
        }
        let twos = _mm_srli_epi16(_mm_mullo_epi16(ones, _mm_set1_epi16(10 << 8 | 1)), 8);
        let fours = _mm_madd_epi16(twos, _mm_set1_epi32(1 << 16 | 100));
        let fours = _mm_packs_epi32(fours, fours);
        _mm_cvtsi128_si64(_mm_madd_epi16(fours, _mm_set1_epi32(1 << 16 | 10_000))) as u64
    };
    Some((eights & 0xffff_ffff) * 100_000_000 + (eights >> 32))
}

#[inline(always)]
fn load(bytes: &[u8], at: usize) -> __m128i {
    let chunk = &bytes[at..at + 16];
    // SAFETY: `chunk` has sixteen bytes, and this load needs no alignment.
    unsafe { _mm_loadu_si128(chunk.as_ptr().cast()) }
}

#[cfg(test)]
mod tests {
    use super::{CHUNK, words};

    #[test]
    fn vectors_and_words_agree() {
        let mut random = fastrand::Rng::with_seed(5);
        let mut byte = |_| if random.u8(..9) == 0 { random.u8(..) } else { random.u8(b'0'..=b'9') };
        let mut bytes: Vec<u8> = (0..20_000).map(&mut byte).collect();
        bytes.extend([0; CHUNK]);
        for at in 0..bytes.len() - CHUNK {
            let others = (at..bytes.len()).filter(|&end| !bytes[end].is_ascii_digit());
            for end in others.take(2) {
                assert_eq!(super::decimal(&bytes, at..end), words::decimal(&bytes, at..end));
            }
            let chunk = bytes[at..].first_chunk().unwrap();
            assert_eq!(super::separators(chunk, b','), words::separators(chunk, b','));
        }
    }
}
