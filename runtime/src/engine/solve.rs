//! Strata that a solver fills from ground rules.

use super::{Evaluation, Source, Stratum};
use crate::ground::{Program, Solver};
use crate::storage::Id;
use crate::{Error, Truth};

impl Evaluation<'_> {
    /// Gives the stratum's relation `(is_certain, formula)` for each atom of `rules` that is not false.
    pub(super) fn run_solver(
        &mut self,
        stratum: &Stratum,
        solver: Solver,
        rules: usize,
    ) -> Result<(), Error> {
        let (verdicts, started) = (stratum.derivations[0].relation, self.monitor.now());
        self.activity.relation = self.site(verdicts).name;
        let domain = self.plan_of(verdicts).columns[1].domain;
        let (rules, values) = (self.store.get(Source::Total(rules)), self.creation.shared_values());
        let program = Program::read(rules, values.reader(), domain);
        let truths = solver.solve(&program, &|| self.monitor.poll(self.activity, 0))?;
        let atoms = truths.iter().zip(&program.formulas).filter(|(it, _)| **it != Truth::False);
        let rows = atoms.flat_map(|(&truth, &formula)| [Id::from(truth == Truth::True), formula]);
        let gained = self.store.total_mut(verdicts).extend(rows.collect());
        self.monitor.record_time(self.site(verdicts), started);
        self.monitor.count(gained)
    }
}
