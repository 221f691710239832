//! What ground rules mean, by brute force.

use std::collections::BTreeSet;

use super::rules::Instance;

pub type Atoms<'a> = BTreeSet<&'a str>;

/// The most atoms that stand in a disjunction, whose every subset is tried.
const CHOICES: usize = 9;

/// What follows if negations speak of `known`, and a rule derives the heads that `takes` lets it.
fn closure<'a>(
    instances: &[&'a Instance],
    known: &Atoms<'_>,
    takes: impl Fn(&Instance, &str) -> bool,
) -> Atoms<'a> {
    let mut derived = Atoms::new();
    loop {
        let before = derived.len();
        for instance in instances {
            if applies(instance, &derived, known) {
                derived.extend(
                    instance.heads.iter().map(String::as_str).filter(|it| takes(instance, it)),
                );
            }
        }
        if derived.len() == before {
            return derived;
        }
    }
}

fn applies(instance: &Instance, derived: &Atoms<'_>, known: &Atoms<'_>) -> bool {
    instance.positive.iter().all(|atom| derived.contains(atom.as_str()))
        && !instance.negative.iter().any(|atom| known.contains(atom.as_str()))
}

/// The true atoms, and those that are true or unknown, by the alternating fixpoint.
pub fn well_founded(instances: &[Instance]) -> [Atoms<'_>; 2] {
    let (instances, mut certain) = (Vec::from_iter(instances), Atoms::new());
    loop {
        let possible = closure(&instances, &certain, |_, _| true);
        let next = closure(&instances, &possible, |_, _| true);
        if next == certain {
            return [certain, possible];
        }
        certain = next;
    }
}

/// What each case derives; `None` if there are too many. Only stored atoms may be negated.
pub fn cases(instances: &[Instance]) -> Option<BTreeSet<Atoms<'_>>> {
    let [_, known] = well_founded(instances);
    let live = Vec::from_iter(instances.iter().filter(|it| applies(it, &known, &known)));
    let disjunctive = live.iter().filter(|instance| instance.heads.len() > 1);
    let choices = Vec::from_iter(BTreeSet::from_iter(disjunctive.flat_map(|it| &it.heads)));
    let case = |taken: usize| {
        let is_taken = |head: &str| {
            choices.iter().position(|it| *it == head).is_some_and(|at| taken >> at & 1 == 1)
        };
        closure(&live, &known, |instance, head| instance.heads.len() == 1 || is_taken(head))
    };
    let is_model = |case: &Atoms<'_>| {
        let mut applying = live.iter().filter(|instance| applies(instance, case, &known));
        applying.all(|instance| instance.heads.iter().any(|head| case.contains(head.as_str())))
    };
    (choices.len() <= CHOICES).then(|| (0..1 << choices.len()).map(case).filter(is_model).collect())
}

/// The least subsets of `goals` that meet every case.
pub fn minimal_answers<'a>(goals: &[&'a str], cases: &BTreeSet<Atoms<'_>>) -> Vec<Vec<&'a str>> {
    let members = |set: usize| (0..goals.len()).filter(move |at| set >> at & 1 == 1);
    let is_answer = |set| cases.iter().all(|case| members(set).any(|at| case.contains(goals[at])));
    let is_least =
        |&set: &usize| is_answer(set) && !members(set).any(|at| is_answer(set ^ 1 << at));
    let least = (0..1 << goals.len()).filter(is_least);
    least.map(|set| members(set).map(|at| goals[at]).collect()).collect()
}
