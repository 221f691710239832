//! Which strata have to wait for which.
//!
//! A stratum waits for those whose relations it reads. The strata that may add values to one domain
//! also keep the order that they have on one thread, so that the values get the same ids each time.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use backfix_plan::Method;

use crate::engine::{Plan, Stratum};
use crate::values::Domain;

const WORD: usize = u64::BITS as usize;

/// Some strata of the main procedure, each after its predecessors.
pub(super) struct Graph {
    pub(super) nodes: Vec<Node>,
}

pub(super) struct Node {
    /// The position of the stratum in its procedure.
    pub(super) position: usize,
    pub(super) predecessors: usize,
    pub(super) successors: Vec<usize>,
    /// The domains whose dictionaries it needs.
    pub(super) used: BTreeSet<usize>,
    /// Those that it may add to.
    pub(super) written: BTreeSet<usize>,
    /// A bit for each node that has to finish before it starts.
    ancestors: Vec<u64>,
    /// The number of joins on the longest path from here.
    height: usize,
}

/// Orders nodes that are ready. The one with the longest path ahead comes first, as the others can
/// run beside that path.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Urgency {
    height: Reverse<usize>,
    pub(super) node: usize,
}

impl Graph {
    pub(super) fn new(plan: &'static Plan, positions: &[usize]) -> Self {
        let mut nodes: Vec<Node> = Vec::new();
        let mut derivers = vec![None; plan.main.relations.len()];
        let mut last_writers = vec![None; plan.domains.len()];
        for (number, &position) in positions.iter().enumerate() {
            let stratum = &plan.schedule.main[position];
            let written = written_domains(plan, stratum);
            let read = stratum.reads.iter().filter_map(|&relation| derivers[relation]);
            let earlier = written.iter().filter_map(|&domain| last_writers[domain].replace(number));
            let predecessors: BTreeSet<usize> = read.chain(earlier).collect();
            stratum.relations().for_each(|relation| derivers[relation] = Some(number));

            let mut ancestors = vec![0; number.div_ceil(WORD)];
            for &predecessor in &predecessors {
                let node = &mut nodes[predecessor];
                node.successors.push(number);
                ancestors.iter_mut().zip(&node.ancestors).for_each(|(all, some)| *all |= some);
                ancestors[predecessor / WORD] |= 1 << (predecessor % WORD);
            }
            nodes.push(Node {
                position,
                predecessors: predecessors.len(),
                successors: Vec::new(),
                used: &used_domains(plan, stratum) | &written,
                written,
                ancestors,
                height: stratum.joins().count(),
            });
        }
        for number in (0..nodes.len()).rev() {
            let heights = nodes[number].successors.iter().map(|&it| nodes[it].height);
            nodes[number].height += heights.max().unwrap_or(0);
        }
        Self { nodes }
    }

    /// Whether `earlier` has always finished when `later` starts.
    pub(super) fn precedes(&self, earlier: usize, later: usize) -> bool {
        let word = self.nodes[later].ancestors.get(earlier / WORD);
        word.is_some_and(|word| word >> (earlier % WORD) & 1 == 1)
    }

    pub(super) fn urgency(&self, node: usize) -> Urgency {
        Urgency { height: Reverse(self.nodes[node].height), node }
    }
}

fn written_domains(plan: &Plan, stratum: &Stratum) -> BTreeSet<usize> {
    let mut domains = Vec::new();
    for join in stratum.joins() {
        let rule = &plan.schedule.rules[join.rule];
        let columns = plan.main.relations[rule.head.source.relation].columns;
        domains.extend(rule.computed_columns().map(|column| columns[column].domain));
    }
    with_fields(plan, domains)
}

fn used_domains(plan: &Plan, stratum: &Stratum) -> BTreeSet<usize> {
    let mut domains = Vec::new();
    for join in stratum.joins() {
        plan.schedule.rules[join.rule].for_each_domain(&mut |domain| domains.push(domain));
    }
    let is_solved = !matches!(stratum.method, Method::Rounds | Method::Propagation);
    for derivation in &stratum.derivations {
        // A solver or a subsumption compares the values of the relation itself.
        if is_solved || derivation.semantics.dominance.is_some() {
            domains.extend(
                plan.main.relations[derivation.relation].columns.iter().map(|it| it.domain),
            );
        }
    }
    with_fields(plan, domains)
}

/// Those of `domains` that have dictionaries, and the domains of their fields at any depth.
fn with_fields(plan: &Plan, mut domains: Vec<usize>) -> BTreeSet<usize> {
    let mut all = BTreeSet::new();
    while let Some(number) = domains.pop() {
        let domain = plan.domains[number];
        if !matches!(domain, Domain::Inline(_)) && all.insert(number) {
            domains.extend(domain.variants().iter().flat_map(|it| it.fields).map(|it| it.domain));
        }
    }
    all
}
