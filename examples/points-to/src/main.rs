//! A pointer analysis whose rules are in `analysis.dl`.

#![forbid(unsafe_code)]
#![deny(clippy::pedantic, missing_docs)]

include!(concat!(env!("OUT_DIR"), "/analysis.rs"));

/// `list = new; item = new; same = list; list.head = item; first = same.head;`
fn sample() -> Analysis {
    use AnalysisStatement::{Copy, Load, New, Store};

    let mut analysis = Analysis::new();
    analysis.extend_statement([
        New { target: "list".into(), site: 1 },
        New { target: "item".into(), site: 2 },
        Copy { target: "same".into(), source: "list".into() },
        Store { base: "list".into(), field: "head".into(), source: "item".into() },
        Load { target: "first".into(), base: "same".into(), field: "head".into() },
    ]);
    analysis
}

fn main() -> Result<(), backfix::Error> {
    let mut analysis = sample();
    let results = analysis.run()?;
    for (variable, site) in results.points_to() {
        println!("{variable} -> object {site}, as may {:?}", results.aliases(variable)?);
    }
    Ok(())
}

#[test]
fn an_object_stored_through_one_name_is_loaded_through_another() -> Result<(), backfix::Error> {
    let mut analysis = sample();
    let results = analysis.run()?;
    assert!(results.points_to().contains(("first", 2)));
    assert_eq!(results.points_to().len(), 4);
    assert_eq!(results.aliases("first")?.iter().collect::<Vec<_>>(), ["item"]);
    Ok(())
}
