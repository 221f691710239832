//! Finds the strata of queries that are plain searches of a graph.

use backfix_plan::{Driver, Hop, Method, Rule, Stratum, Traversal};

use super::{Plan, Procedure};

/// Gives each stratum of a query its traversal. It comes after all layouts are settled.
pub(super) fn find_traversals(plan: &mut Plan) {
    let Plan { catalog, storage, schedule, .. } = plan;
    for (query, strata) in catalog.queries.ids().zip(&mut schedule.queries) {
        let set_column =
            |number| storage[catalog.relation(Procedure::Query(query), number)].shape.set_column;
        for stratum in strata {
            stratum.traversal =
                traversal(stratum, &schedule.rules, &set_column).unwrap_or_default();
        }
    }
}

fn traversal(
    stratum: &Stratum,
    rules: &[Rule],
    set_column: &dyn Fn(usize) -> usize,
) -> Option<Traversal> {
    let [derivation] = &stratum.derivations[..] else { return None };
    if stratum.method != Method::Rounds || !derivation.semantics.is_plain() {
        return None;
    }
    let hops = |is_seed: bool| -> Option<Vec<Hop>> {
        let joins = derivation.joins.iter().filter(|join| (join.driver == Driver::Once) == is_seed);
        joins.map(|join| Hop::of(&rules[join.rule], set_column)).collect()
    };
    let seeds = hops(true).filter(|_| derivation.facts.is_empty());
    Some(Traversal { seeds: seeds.unwrap_or_default(), steps: hops(false)? })
}
