use super::{Engines, Regex};

/// Checks each pattern on a text that it matches and one that it does not, on all its engines.
#[track_caller]
fn assert_tells_apart(cases: &[(&str, &str, &str)]) {
    for &(pattern, good, bad) in cases {
        let mut regex = Regex::new(pattern).unwrap_or_else(|error| panic!("{pattern}: {error}"));
        assert!(regex.matches(good) && !regex.matches(bad), "{pattern}");
        assert!(regex.literals().admit(good), "{pattern}");
        if let Engines::Either { source, .. } = &regex.engines {
            regex.engines = Engines::Linear(regex_lite::Regex::new(source).unwrap());
            assert!(regex.matches(good) && !regex.matches(bad), "{pattern}, as an automaton");
        }
    }
}

#[test]
fn patterns_mean_what_they_do_in_souffle() {
    assert_tells_apart(&[
        ("a|ab", "ab", "abb"),
        ("", "", "a"),
        ("(?!int).*", "long", "int[]"),
        ("(?=.*1)\\w+", "a_1", "a_2"),
        ("(a|b)\\1\\x30", "bb0", "ab0"),
        ("[^[]*", "int", "int[]"),
        (".*[[].*", "int[]", "int"),
        ("\\<init\\>", "<init>", "init"),
        ("[a&&b~~-]+", "&~-", "c"),
        ("[--/]", ".", "0"),
        ("[a-c-e]", "-", "d"),
        ("a]}", "a]}", "a"),
        ("a[]|b", "b", "a"),
        ("[^]", "\n", ""),
        ("a.b", "a\u{2028}b", "a\rb"),
        ("a$\\n?", "a", "a\n"),
        ("[[:digit:][:UPPER:][.-.][=a=]]+", "1A-a", "b"),
        ("[^\\S\\t]", "\x0b", "\t"),
        ("\\s\\W\\D", " é😀", "\u{a0}é😀"),
        ("[\\b]\\0\\cJ", "\x08\0\n", "b0J"),
        ("a\\b.\\B.", "a  ", "abc"),
        ("\\e\\_\\/\\Users", "e_/Users", "e_/"),
        ("a{2}{2}b**c+?", "aaaabbc", "aac"),
        ("a{2,3}b{1,}", "aaab", "aaaab"),
        ("\\u00e9\\ud83d\\ude00+", "é😀😀", "é"),
        (".*(?<!_)", "a", "a_"),
    ]);
}

#[test]
fn the_syntax_of_rust_works_where_souffle_has_none() {
    assert_tells_apart(&[
        ("(?i)ab", "AB", "ac"),
        ("(?s:.)", "\n", ""),
        ("(?x) a b", "ab", "a b"),
        ("(?P<name>a)(?<other>b)", "ab", "a"),
        ("\\Aa\\z", "a", "Aaz"),
        ("\\x{e9}\\u{e9}", "éé", "x"),
        ("[[:^alpha:]][[:word:]]", "1_", "a_"),
        ("\\b{start}a", "a", "b"),
        (".", "é", "ab"),
    ]);
}

#[test]
fn a_bad_pattern_is_explained() {
    let deep = format!("{}{}", "(".repeat(100_000), ")".repeat(100_000));
    let stacked = format!("a{}", "*".repeat(100_000));
    let cases = [
        ("*int", "`*` has nothing to repeat"),
        ("a)(b", "closes nothing"),
        ("(a", "never closed"),
        ("b.*[", "never closed"),
        ("fo{x}", "must start a count"),
        ("a{3,2}", "must start a count"),
        ("a{99999999999}", "must start a count"),
        ("[z-a]", "lower one first"),
        ("[[:none:]]\\<(?=a)", "no class"),
        ("(a\\1)", "no group before it"),
        ("a\\", "ends in a backslash"),
        ("\\xZ", "hexadecimal"),
        (&deep, "nests"),
        (&stacked, "nests"),
    ];
    for (pattern, cause) in cases {
        let error = Regex::new(pattern).err().unwrap_or_else(|| panic!("{pattern:.40} compiles"));
        assert!(error.to_string().contains(cause), "{pattern:.40}: {error}");
    }
}

#[test]
fn a_regular_pattern_never_takes_exponential_time() {
    let optional = "a?".repeat(64) + &"a".repeat(64) + "b";
    for pattern in ["(a*)*b", "(a|a)+b", "(a|aa){64}b", ".*a.*a.*a.*a.*a.*a.*a.*b", &optional] {
        let regex = Regex::new(pattern).unwrap();
        assert!(!regex.matches(&"a".repeat(128)), "{pattern}");
        assert!(regex.matches(&("a".repeat(128) + "b")), "{pattern}");
    }
}

#[test]
fn literals_rule_out_no_text_that_matches() {
    let pieces = ["a", "b", "é", ".", "*", "?", "{2}", "|", "(a|b)", "(b", ")", "(?=a", "^", "\\1"];
    let texts = Vec::from_iter(sequences(&["a", "b", "é"], 3));
    let mut ruled_out = 0;
    for pattern in sequences(&pieces, 4).step_by(3) {
        let Ok(regex) = Regex::new(&pattern) else { continue };
        for text in texts.iter().filter(|text| !regex.literals().admit(text)) {
            assert!(!regex.matches(text), "{pattern} on {text}");
            ruled_out += 1;
        }
    }
    assert!(ruled_out > 30_000, "{ruled_out}");
}

/// Every text of up to `most` of the `pieces`.
fn sequences(pieces: &[&str], most: u32) -> impl Iterator<Item = String> {
    let base = pieces.len();
    (0..=most).flat_map(move |length| {
        (0..base.pow(length)).map(move |number| {
            (0..length).map(|place| pieces[number / base.pow(place) % base]).collect()
        })
    })
}
