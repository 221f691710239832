//! The examples of the language reference.

use crate::{core, warnings};

#[test]
fn every_example_checks_without_warnings_and_prints_back() {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../docs/language.md");
    let page = std::fs::read_to_string(path).unwrap();
    let blocks = page.split("```datalog").skip(1);
    let examples: Vec<_> = blocks.map(|block| block.split_once("```").unwrap().0).collect();
    assert!(examples.len() >= 10);
    for example in examples {
        let printed = core(example);
        assert_eq!(core(&printed), printed);
        assert_eq!(warnings(example), "");
    }
}
