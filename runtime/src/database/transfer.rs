//! The `.input`, `.output` and `.printsize` directives.

use std::path::Path;

use super::{Database, Solution};
use crate::Error;
use crate::engine::{Output, Role};
use crate::files::{self, FileError, Request, Writer};
use crate::storage::Id;
use crate::threads::with_threads;

impl Database {
    /// Adds to each input what its `.input` directives find in `folder`; after an error, nothing.
    pub fn load_facts(&mut self, folder: &Path) -> Result<(), Error> {
        with_threads(None, || {
            let mut loaded = Vec::new();
            self.read_inputs(folder, |_, relation, rows| loaded.push((relation, rows)))?;
            loaded.into_iter().for_each(|(relation, rows)| self.extend_ids(relation, rows));
            Ok(())
        })
    }

    /// The same with less memory, for a database that is dropped after an error.
    pub(crate) fn load_facts_one_by_one(&mut self, folder: &Path) -> Result<(), Error> {
        self.read_inputs(folder, Self::extend_ids)
    }

    fn read_inputs(
        &mut self,
        folder: &Path,
        mut receive: impl FnMut(&mut Self, usize, Vec<Id>),
    ) -> Result<(), Error> {
        let relations = self.plan.main.relations.iter().enumerate();
        let mut inputs: Vec<_> =
            relations.filter(|(_, relation)| relation.role == Role::Input).collect();
        // `ord` numbers symbols as they are first seen. Soufflé reads its inputs by name, and
        // programs that pick a representative by `min ord(...)` then pick the same one here.
        inputs.sort_by_key(|(_, relation)| relation.site.name);
        for (number, relation) in inputs {
            for transfer in relation.inputs.iter().filter(|transfer| !transfer.is_unused) {
                let mut warnings = Vec::new();
                let rows = files::read(
                    relation.site.name,
                    relation.columns,
                    transfer,
                    folder,
                    &mut self.dictionaries,
                    &mut warnings,
                );
                warnings.into_iter().for_each(FileError::warn);
                let rows = rows
                    .map_err(|error| error.declared_at(relation.site.file, relation.site.line))?;
                receive(self, number, rows);
            }
        }
        Ok(())
    }
}

impl Solution<'_> {
    /// Carries out the `.output` and `.printsize` directives, with files going to `folder`.
    pub fn write_outputs(self, folder: &Path) -> Result<(), Error> {
        with_threads(self.options.threads, || self.write_to(Writer::to_folder(folder)))
    }

    pub(crate) fn write_to(self, mut writer: Writer) -> Result<(), Error> {
        let database = self.database;
        let reader = database.reader();
        let mut requests = Vec::new();
        for (plan, tuples) in database.plan.main.relations.iter().zip(&database.relations) {
            let written =
                files::Output { relation: plan.site.name, columns: plan.columns, reader, tuples };
            requests.extend(plan.outputs.iter().map(|output| match output {
                Output::Size => Request::Size(written),
                Output::Tuples(transfer) => Request::Tuples(written, transfer),
            }));
        }
        writer.write(&requests)?;
        writer.commit()?.into_iter().for_each(FileError::warn);
        Ok(())
    }
}
