//! Runs a program on sample facts, and writes down the orders that carry the time.
//!
//! The compiler's `plan::Sample` reads the file, and describes its form.

use std::cmp::Reverse;
use std::collections::HashSet;
use std::fs;
use std::path::Path;

use backfix_plan::{SAMPLE_FORMAT, SAMPLE_TITLE};

use super::question::Question;
use super::{Failure, outputs};
use crate::database::{Database, Keep, Solution};
use crate::engine::Plan;
use crate::profile::OrderWork;
use crate::{Options, Profile};

/// The idlest orders are left out, as long as they do at most one part in so many of the work.
const NEGLIGIBLE: u64 = 100;

/// Computes the outputs and answers `questions`, under `options` that record a profile, and writes
/// nothing but the sample file at `path`.
pub(super) fn save(
    plan: &Plan,
    database: &mut Database,
    questions: Vec<Question<'_>>,
    options: &Options,
    path: &Path,
) -> Result<(), Failure> {
    let mut wanted = outputs(plan);
    wanted.extend(questions.iter().flat_map(|question| database.read_by(question.query)));
    wanted.extend(database.state_violations());
    database.compute(&wanted, Keep::Wanted, options)?;
    database.check()?;

    let solution = Solution::new(database).with_options(options);
    let mut profiles = Vec::from_iter(solution.profile().cloned());
    for question in questions {
        profiles.extend(question.ask(solution)?.found.profile);
    }
    fs::write(path, text(&profiles))
        .map_err(|cause| Failure::Fault(format!("cannot write `{}`: {cause}", path.display())))
}

/// The sample file. Each of `profiles` weighs the same, since a query that takes little time may be
/// asked often.
fn text(profiles: &[Profile]) -> String {
    let mut orders = Vec::from_iter(profiles.iter().flat_map(busiest));
    orders.sort_by(|(_, a), (_, b)| b.total_cmp(a));
    let mut text = format!("{SAMPLE_TITLE} {SAMPLE_FORMAT}\n");
    let mut written = HashSet::new();
    for (OrderWork { join, decisions, .. }, _) in orders {
        if written.insert((join, decisions)) {
            let words = Vec::from_iter(decisions.iter().map(ToString::to_string));
            let decisions = if words.is_empty() { "-".to_owned() } else { words.join(" ") };
            text += &format!("{join}\t{decisions}\n");
        }
    }
    for (relation, column) in profiles.iter().flat_map(|profile| &profile.set_columns) {
        text += &format!("{relation}\t{{{column}}}\n");
    }
    text
}

/// The orders that do nearly all the work of `profile`, each with its share of that.
fn busiest(profile: &Profile) -> impl Iterator<Item = (&OrderWork, f64)> {
    let mut orders = Vec::from_iter(&profile.orders);
    orders.sort_by_key(|order| Reverse(order.work));
    let total: u64 = orders.iter().map(|order| order.work).sum();
    let mut left = total;
    orders.into_iter().map_while(move |order| {
        let is_needed = left > total / NEGLIGIBLE;
        left -= order.work;
        is_needed.then(|| (order, order.work as f64 / total as f64))
    })
}
