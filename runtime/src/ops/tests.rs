use std::cmp::Ordering;

use crate::ops;

#[test]
fn integers_wrap() {
    assert_eq!(ops::add(i32::MAX, 1), i32::MIN);
    assert_eq!(ops::negate(1_u8), 255);
    assert_eq!(ops::divide(i32::MIN, -1), Some(i32::MIN));
    assert_eq!(ops::remainder(i32::MIN, -1), Some(0));
    assert_eq!(ops::power(3_u64, u64::MAX).map(|inverse| inverse.wrapping_mul(3)), Some(1));
}

#[test]
fn dividing_an_integer_by_zero_is_undefined() {
    assert_eq!([ops::divide(1, 0), ops::remainder(1, 0), ops::power(0, -1)], [None; 3]);
    assert_eq!(ops::divide(1.0, -0.0), Some(f64::INFINITY));
}

#[test]
fn negative_powers_truncate() {
    let powers = [(2, -1), (1, -4), (-1, -3), (-1, -2), (0, 0)].map(|(a, b)| ops::power(a, b));
    assert_eq!(powers, [0, 1, -1, 1, 1].map(Some));
}

#[test]
fn shifts_take_their_distance_modulo_the_width() {
    assert_eq!(ops::shift_left(1_i32, 33), 2);
    assert_eq!(ops::shift_left(1_i32, -1), i32::MIN);
    assert_eq!(ops::shift_right(-8_i8, 9), -4);
    assert_eq!(ops::shift_right_unsigned(-8_i8, 1), 124);
    assert_eq!([ops::logical_xor(4, 2), ops::logical_and(4, 2), ops::logical_not(0)], [0, 1, 1]);
}

#[test]
fn floats_are_canonical_and_totally_ordered() {
    assert_eq!(ops::multiply(-1.0_f32, 0.0).to_bits(), 0);
    assert_eq!(ops::subtract(f32::INFINITY, f32::INFINITY).to_bits(), f32::NAN.to_bits());
    assert_eq!(ops::compare(f32::NAN, f32::NAN), Ordering::Equal);
    assert_eq!(ops::compare(f32::INFINITY, f32::NAN), Ordering::Less);
    assert_eq!((ops::min(f64::NAN, 1.0), ops::max("a", "b")), (1.0, "b"));
}

#[test]
fn conversions_follow_as() {
    assert_eq!(ops::convert::<f32, u8>(-3.7), 0);
    assert_eq!(ops::convert::<i32, u32>(-1), u32::MAX);
    assert_eq!(ops::reinterpret::<f32, u32>(1.0), 0x3f80_0000);
    assert_eq!(
        [ops::to_text(1.5_f32), ops::to_text(-2), ops::to_text(true)],
        ["1.500000", "-2", "true"]
    );
}

#[test]
fn only_values_of_the_type_parse() {
    let parsed = ["-128", "+7", "-0x10", "0b11"].map(ops::parse::<i8>);
    assert_eq!(parsed, [-128, 7, -16, 3].map(Some));
    assert_eq!(["128", "", "1x", "--1", "0x-1", "1.0"].map(ops::parse::<i8>), [None; 6]);
    assert_eq!(["1,5", " -1e39"].map(ops::parse::<f32>), [None, Some(f32::NEG_INFINITY)]);
    assert_eq!(ops::parse(&i128::MIN.to_string()), Some(i128::MIN));
    assert_eq!(ops::parse::<u32>("-1"), None);
}

#[test]
fn ranges_end() {
    assert!(ops::range(1, 4, None).eq([1, 2, 3]));
    assert!(ops::range(2_u32, 0, None).eq([2, 1]));
    assert!(ops::range(100_i8, 127, Some(20)).eq([100, 120]));
    assert!(ops::range(1, 5, Some(0)).eq([1]));
    assert!(ops::range(1, 5, Some(-1)).eq([0; 0]));
    assert!(ops::range(f32::NAN, f32::NAN, Some(0.0)).eq([0.0; 0]));
    assert!(ops::range(1e9_f32, 2e9, Some(1.0)).eq([1e9]));
}

#[test]
fn substrings_count_bytes() {
    let cuts = [(1, 2), (9, 1), (-1, 1), (3, -1), (2, 1)];
    let parts = cuts.map(|(start, length)| ops::substring("aébc", start, length));
    assert_eq!(parts, [Some("é"), Some(""), Some(""), Some("bc"), None]);
}

#[test]
#[cfg(feature = "regex")]
fn patterns_match_whole_symbols() {
    let results = ["a|ab", "a", "a)(b"].map(|pattern| ops::matches(pattern, "ab"));
    assert_eq!(results, [Some(true), Some(false), None]);
}

#[test]
fn sums_do_not_depend_on_order() {
    fn sum<T: ops::Arithmetic>(terms: &[T]) -> ops::Sum<T> {
        let mut sum = ops::Sum::default();
        terms.iter().for_each(|&term| sum.add(term));
        sum
    }
    assert_eq!(sum(&[1e16, 1.0, 1.0]).total(), 1e16 + 2.0);
    assert_eq!(sum(&[i32::MAX, i32::MAX]).total(), -2);
    assert_eq!(sum(&[i32::MAX, i32::MAX]).mean(), Some(i32::MAX.into()));
    assert_eq!((sum::<f32>(&[]).total().to_bits(), sum::<u8>(&[]).mean()), (0, None));
}
