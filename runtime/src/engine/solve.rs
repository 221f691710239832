//! Strata that a solver fills from ground rules.

use super::{Evaluation, Stratum};
use crate::Error;
use crate::ground::Cycle;
use crate::storage::Id;

impl Evaluation<'_> {
    /// Fills the relations of `stratum` with the well-founded model of `cycle`.
    pub(super) fn run_cycle(&mut self, stratum: &Stratum, cycle: &Cycle) -> Result<(), Error> {
        self.fill_with(stratum, |this| {
            let relation = |number| this.store.total(number);
            cycle.solve(relation, &|| this.monitor.poll(this.activity, 0))
        })
    }

    /// Gives the stratum's one relation `(is_certain, formula)` for each atom that `solver` picks.
    #[cfg(feature = "sat")]
    pub(super) fn run_cases(
        &mut self,
        stratum: &Stratum,
        solver: backfix_plan::Solver,
        rules: usize,
    ) -> Result<(), Error> {
        use crate::Truth;

        self.fill_with(stratum, |this| {
            let domain = this.plan_of(stratum.derivations[0].relation).columns[1].domain;
            let (rules, values) = (this.store.total(rules), this.creation.shared_values());
            let program = crate::ground::Program::read(rules, values.reader(), domain);
            let truths = crate::ground::cases::solve(solver, &program, &|| {
                this.monitor.poll(this.activity, 0)
            })?;
            let atoms = truths.iter().zip(&program.formulas).filter(|(it, _)| **it != Truth::False);
            let rows =
                atoms.flat_map(|(&truth, &formula)| [Id::from(truth == Truth::True), formula]);
            Ok(vec![rows.collect()])
        })
    }

    /// Adds to each relation of `stratum` the rows that `solve` gives for it.
    fn fill_with(
        &mut self,
        stratum: &Stratum,
        solve: impl FnOnce(&Self) -> Result<Vec<Vec<Id>>, Error>,
    ) -> Result<(), Error> {
        let (site, started) = (self.site(stratum.derivations[0].relation), self.monitor.now());
        self.activity.relation = site.name;
        let mut gained = 0;
        for (derivation, rows) in stratum.derivations.iter().zip(solve(self)?) {
            gained += self.store.total_mut(derivation.relation).extend(rows);
        }
        self.monitor.record_time(site, started);
        self.count_gain(gained)
    }
}
