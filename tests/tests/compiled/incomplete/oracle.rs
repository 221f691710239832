//! What ground rules mean, by brute force.

use std::collections::BTreeSet;
use std::iter::successors;

use super::rules::Instance;

pub type Atoms<'a> = BTreeSet<&'a str>;

/// The most atoms that stand in a disjunction, whose every subset is tried.
const CHOICES: u32 = 9;

/// What follows if negations speak of `known`, and each rule derives all its heads.
fn closure<'a>(instances: &'a [Instance], known: &Atoms<'_>) -> Atoms<'a> {
    let mut derived = Atoms::new();
    loop {
        let before = derived.len();
        for instance in instances {
            if applies(instance, &derived, known) {
                derived.extend(instance.heads.iter().map(String::as_str));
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
    let mut certain = Atoms::new();
    loop {
        let possible = closure(instances, &certain);
        let next = closure(instances, &possible);
        if next == certain {
            return [certain, possible];
        }
        certain = next;
    }
}

/// What each case derives; `None` if there are too many. Only stored atoms may be negated.
pub fn cases(instances: &[Instance]) -> Option<BTreeSet<Atoms<'_>>> {
    let [_, known] = well_founded(instances);
    // A set of atoms is a bit mask here. Those that stand for negations have done their work.
    let atoms = Vec::from_iter(known.iter().copied().filter(|atom| !atom.starts_with('#')));
    let mask = |names: &[String]| {
        let positions = names.iter().filter_map(|name| atoms.binary_search(&name.as_str()).ok());
        positions.fold(0_u64, |mask, at| mask | 1 << at)
    };
    let live = instances.iter().filter(|it| applies(it, &known, &known));
    let live = live.filter(|it| it.heads.iter().all(|head| !head.starts_with('#')));
    let rules = BTreeSet::from_iter(live.map(|it| (mask(&it.heads), mask(&it.positive))));
    let disjunctions = rules.iter().map(|&(heads, _)| heads).filter(|heads| heads.count_ones() > 1);
    let choices = disjunctions.fold(0, |all, heads| all | heads);

    let applying =
        |case: u64| rules.iter().filter(move |(_, body)| body & !case == 0).map(|it| it.0);
    let case = |taken: u64| {
        let derived = |heads: u64| if heads.count_ones() > 1 { heads & taken } else { heads };
        let grow = |&case: &u64| {
            Some(applying(case).fold(case, |case, it| case | derived(it))).filter(|&it| it != case)
        };
        successors(Some(0), grow).last().unwrap_or(0)
    };
    let subsets = successors(Some(choices), |set| Some(set.checked_sub(1)? & choices));
    let cases = subsets.map(case).filter(|&case| applying(case).all(|heads| heads & case != 0));
    let named =
        |case: u64| (0..atoms.len()).filter(|at| case >> at & 1 == 1).map(|at| atoms[at]).collect();
    (choices.count_ones() <= CHOICES).then(|| cases.map(named).collect())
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
