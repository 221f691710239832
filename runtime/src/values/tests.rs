use std::cmp::Ordering;
use std::collections::HashMap;
use std::net::Ipv4Addr;

use super::{
    CompositeType, Dictionaries, Domain, Extension, Field, Number, Reader, Scalar, Values,
    VariantType, foreign_dictionary,
};

const INLINE: usize = 0;
const NARROW: usize = 1;
const WIDE: usize = 2;
const HUGE: usize = 3;
const SYMBOLS: usize = 4;
const LISTS: usize = 5;
const ADDRESSES: usize = 6;
const PAIRS: usize = 7;

static DOMAINS: &[Domain] = &[
    Domain::Inline(Scalar::F32),
    Domain::Numbered(Scalar::I32, &[]),
    Domain::Numbered(Scalar::I64, &[7, u64::MAX as u128]),
    Domain::Numbered(Scalar::I128, &[]),
    Domain::Symbols(&["b", ""]),
    Domain::Composite(&CompositeType {
        name: "List",
        is_record: true,
        variants: &[
            VariantType { name: "", fields: &[] },
            VariantType {
                name: "",
                fields: &[
                    Field { name: "head", domain: SYMBOLS },
                    Field { name: "tail", domain: LISTS },
                ],
            },
        ],
        constants: &[&[0], &[1, 0, 0]],
    }),
    Domain::Foreign(|| foreign_dictionary!(Ipv4Addr)),
    Domain::Foreign(|| foreign_dictionary!((u8, u8))),
];

#[test]
fn constants_have_the_first_ids() {
    let dictionaries = Dictionaries::new(DOMAINS);
    let reader = Reader::new(&dictionaries, None);
    assert_eq!(reader.find_number(WIDE, -1_i64), Some(1));
    assert_eq!(reader.symbol(SYMBOLS, 1), "");
    assert_eq!(reader.find_composite(LISTS, 0, &[]), Some(0));
    assert_eq!(reader.composite(LISTS, 1), (1, &[0, 0][..]));
    assert_eq!((reader.len(SYMBOLS), reader.len(INLINE)), (Some(2), None));
}

#[test]
fn values_are_numbered_in_order_of_arrival_however_they_are_spread() {
    let mut random = fastrand::Rng::with_seed(1);
    let spreads = [0..300, -5000..5000, -9000..0, 0..1 << 15, i32::MIN..i32::MAX];
    for spread in spreads {
        let mut dictionaries = Dictionaries::new(DOMAINS);
        let mut values = Values::exclusive(&mut dictionaries);
        let mut expected = HashMap::new();
        for step in 0..8_000 {
            let number = if step % 50 == 0 { random.i32(..) } else { random.i32(spread.clone()) };
            let next = expected.len() as u32;
            let id = *expected.entry(number).or_insert(next);
            assert_eq!(values.number_id(NARROW, number), id);
            assert_eq!(values.number_id(HUGE, i128::from(number) << ((number & 1) * 90)), id);
            assert_eq!(
                values.symbol_id(SYMBOLS, &format!("{number:0w$}", w = id as usize % 40)),
                id + 2
            );
            assert_eq!(values.reader().number::<i32>(NARROW, id), number);
        }
    }
}

#[test]
fn an_extension_continues_the_ids_and_leaves_its_base_alone() {
    let base = Dictionaries::new(DOMAINS);
    let mut extension = Extension::default();
    let mut values = Values::extending(&base, &mut extension);
    assert_eq!(values.symbol_id(SYMBOLS, "b"), 0);
    assert_eq!(values.composite_id(LISTS, 1, &[2, 1]), 2);
    assert_eq!(values.symbol_id(SYMBOLS, "a"), 2);
    assert_eq!(values.number_id(WIDE, 0_i64), 2);
    assert_eq!(values.foreign_id(PAIRS, (1_u8, 2_u8)), 0);
    assert_eq!(values.foreign_id(ADDRESSES, Ipv4Addr::BROADCAST), 0);

    let reader = Reader::new(&base, Some(&extension));
    assert_eq!((reader.symbol(SYMBOLS, 2), reader.len(SYMBOLS)), ("a", Some(3)));
    assert_eq!(reader.find_composite(LISTS, 1, &[2, 1]), Some(2));
    assert_eq!(reader.number::<i64>(WIDE, 2), 0);
    assert_eq!(reader.foreign::<(u8, u8)>(PAIRS, 0), &(1, 2));
    assert_eq!(reader.compare(SYMBOLS, 2, 0), Ordering::Less);
    assert_eq!(reader.compare(WIDE, 1, 2), Ordering::Less);
    assert_eq!(Reader::new(&base, None).find_symbol(SYMBOLS, "a"), None);
}

#[test]
fn floats_have_one_zero_and_one_nan() {
    assert_eq!((-0.0_f32).inline_id(), 0.0_f32.inline_id());
    assert_eq!(Number::to_bits(-f64::NAN), Number::to_bits(f64::NAN));
    assert_eq!(Number::to_bits(-1_i8), 0xff);
}
