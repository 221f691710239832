//! Damaged files. `BACKFIX_MUTATIONS=1000000` tries more of them.

use std::collections::BTreeSet;

use fastrand::Rng;

use super::{
    ADDRESS, BYTE, CSV, DOUBLE, FLAG, FLOAT, HEADED, HUGE, KEY, LIST, NUMBER, Relation, SYMBOL,
    TABS, TREE, delimited,
};
use crate::files::Format;
use crate::values::Field;

/// Columns, and a tuple that fits them.
const SAMPLES: [(&[Field], &str); 5] = [
    (&[NUMBER, KEY], "-12, 12345678901234567"),
    (&[SYMBOL, NUMBER, SYMBOL], r#""é😀", 7, "a symbol longer than a vector""#),
    (&[BYTE, HUGE, FLOAT, DOUBLE, FLAG, ADDRESS], r#"255, -1, 0.5, 1e300, true, "10.0.0.1""#),
    (&[LIST, TREE], r#"["a", ["b]", nil]], $Node($Node($Empty, 1, "x"), 2, "")"#),
    (&[SYMBOL], r#""one""#),
];

const PIECES: &str = "\t|\n|\r|\r\n| |,|;|::|\"|\"\"|\\|\\u|\\ud800|[|]|(|)|{|}|$|nil|null|-|+|.|e|0x|0b|\
                      9999999999|\0|\u{feff}|\u{a0}|é|😀";

fn mutate(bytes: &mut Vec<u8>, random: &mut Rng) {
    let start = random.usize(..=bytes.len());
    let end = bytes.len().min(start + random.usize(..4) * random.usize(..4));
    let new = match random.u8(..10) {
        0 => vec![random.u8(..)],
        1 => bytes[start..end].repeat(random.usize(..40)),
        2 => return bytes.truncate(start),
        3 if start == 0 => {
            random.choice([[0xff, 0xfe], [0xfe, 0xff], [0x1f, 0x8b]]).unwrap().into()
        }
        3 | 4 => Vec::new(),
        _ => random.choice(Vec::from_iter(PIECES.split('|'))).unwrap().into(),
    };
    bytes.splice(start..end, new);
}

fn lines(bytes: &[u8]) -> impl Iterator<Item = &[u8]> {
    bytes.split_inclusive(|&byte| byte == b'\n')
}

#[test]
fn a_damaged_file_is_refused_or_read_as_what_reads_back() {
    let count = std::env::var("BACKFIX_MUTATIONS").map_or(400, |count| count.parse().unwrap());
    let mut formats = vec![TABS, CSV, HEADED, delimited("::", false, false)];
    formats.extend(cfg!(feature = "json").then_some(Format::Json { objects: true }));
    formats.extend(cfg!(feature = "json").then_some(Format::Json { objects: false }));
    let mut random = Rng::with_seed(6);
    for _ in 0..count / 20 {
        let (columns, tuple) = random.choice(SAMPLES).unwrap();
        let mut relation = Relation::new(columns, *random.choice(&formats).unwrap());
        let ids = relation.ids(tuple).repeat(3);
        let width = (ids.len() / 3).max(1);
        let clean = relation.save(&ids).unwrap();
        for _ in 0..20 {
            let mut bytes = clean.clone();
            (0..random.u8(1..4)).for_each(|_| mutate(&mut bytes, &mut random));
            let shown = bytes.escape_ascii();
            match relation.load(&bytes).map(|ids| (relation.save(&ids), ids)) {
                Err(error) => assert!(error.to_string().contains("r.facts:"), "{error}: {shown}"),
                // These are written with a warning: the empty symbol alone on its line, and a
                // carriage return at the end of one.
                Ok((Ok(saved), _))
                    if lines(&saved).any(|it| it == b"\n" || it.ends_with(b"\r\n")) => {}
                Ok((Ok(saved), ids)) => {
                    let rows =
                        |ids: &[_]| BTreeSet::from_iter(ids.chunks(width).map(<[_]>::to_vec));
                    assert_eq!(rows(&relation.load(saved).unwrap()), rows(&ids), "{shown}");
                }
                Ok((Err(error), _)) => assert!(error.to_string().contains("rfc4180"), "{shown}"),
            }
        }
    }
}
