//! What a run on sample facts has shown: the orders that carry the time.

use std::collections::BTreeMap;

use backfix_plan::{Decision, Driver, Names, Rule, signature};

/// Orders to compile, by the [`signature`] of their joins.
///
/// As text it has a line for each order: the signature, a tab, and the planner's decisions with
/// spaces between them. Any list of decisions gives a correct order, so a sample that is out of date
/// can only cost speed. A line that starts with `#` is a comment.
#[derive(Clone, Debug, Default)]
pub struct Sample(BTreeMap<String, Vec<Vec<Decision>>>);

impl Sample {
    /// Reads `text`, or gives the number of its first faulty line, counted from 1.
    pub fn parse(text: &str) -> Result<Self, usize> {
        let mut sample = Self::default();
        let lines = text.trim_start_matches('\u{feff}').lines().zip(1_usize..);
        for (line, number) in
            lines.filter(|(line, _)| !line.trim().is_empty() && !line.starts_with('#'))
        {
            let (join, decisions) = line.split_once('\t').ok_or(number)?;
            let decisions = decisions.split_whitespace().map(str::parse).collect::<Result<_, _>>();
            sample.0.entry(join.to_owned()).or_default().push(decisions.or(Err(number))?);
        }
        Ok(sample)
    }

    /// The orders for one join of `rule`, the busiest first.
    pub(super) fn orders(
        &self,
        rule: &Rule,
        driver: Driver,
        names: &dyn Names,
    ) -> &[Vec<Decision>] {
        let orders = (!self.0.is_empty()).then(|| self.0.get(&signature(rule, driver, names)));
        orders.flatten().map_or(&[], Vec::as_slice)
    }
}
