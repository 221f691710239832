//! Finds the recursions of queries that are plain searches of a graph.

use backfix_plan::{Driver, Hop, Method, Rule, Schedule, Stratum};

/// Gives each stratum of a query its hops, if all its recursive joins are such.
pub(super) fn find_hops(Schedule { rules, queries, .. }: &mut Schedule) {
    for stratum in queries.iter_mut().flatten() {
        stratum.hops = hops(stratum, rules).unwrap_or_default();
    }
}

fn hops(stratum: &Stratum, rules: &[Rule]) -> Option<Vec<Hop>> {
    let [derivation] = &stratum.derivations[..] else { return None };
    if stratum.method != Method::Rounds || !derivation.semantics.is_plain() {
        return None;
    }
    let recursive = derivation.joins.iter().filter(|join| join.driver != Driver::Once);
    recursive.map(|join| Hop::of(&rules[join.rule], join.driver)).collect()
}
