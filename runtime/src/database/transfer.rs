//! The `.input`, `.output` and `.printsize` directives.

use std::mem;
use std::path::Path;

use super::{Database, Solution};
use crate::Error;
use crate::engine::{Output, RelationPlan};
use crate::files::{self, FileError, Request, Writer};
use crate::storage::{Id, Relation};
use crate::threads::{self, with_threads};
use crate::values::Dictionaries;

/// The ids that the files of an input hold, row after row.
struct Loaded {
    relation: usize,
    rows: Vec<Id>,
}

impl Database {
    /// Adds to each input what its `.input` directives find in `folder`; after an error, nothing.
    pub fn load_facts(&mut self, folder: &Path) -> Result<(), Error> {
        with_threads(None, || {
            let loaded = self.unread(folder).read(usize::MAX, &mut self.dictionaries)?;
            let changed = store(loaded, &mut self.relations);
            changed.into_iter().for_each(|relation| _ = self.note_change(relation, true));
            Ok(())
        })
    }

    /// The same with less memory, for a database that is dropped after an error.
    ///
    /// Files must be read one after another, since values are numbered as they first appear. But
    /// while the next ones are read, other threads build the tables of those before them.
    pub(crate) fn load_facts_one_by_one(&mut self, folder: &Path) -> Result<(), Error> {
        let mut inputs = self.unread(folder);
        let mut loaded = inputs.read(0, &mut self.dictionaries)?;
        while !loaded.is_empty() {
            let is_alone = threads::available() == 1;
            let ids = if is_alone { 0 } else { loaded.iter().map(|it| it.rows.len()).sum() };
            let (changed, next) = threads::join(
                || store(loaded, &mut self.relations),
                || inputs.read(ids / 2, &mut self.dictionaries),
            );
            changed.into_iter().for_each(|relation| _ = self.note_change(relation, true));
            loaded = next?;
        }
        Ok(())
    }

    fn unread<'a>(&self, folder: &'a Path) -> Unread<'a> {
        let plans = self.plan.main.relations;
        let mut waiting = Vec::from_iter(self.inputs());
        // `ord` numbers symbols as they are first seen. Soufflé reads its inputs by name, and
        // programs that pick a representative by `min ord(...)` then pick the same one here.
        waiting.sort_by_key(|&relation| plans[relation].site.name);
        Unread { plans, folder, waiting: waiting.into_iter() }
    }
}

/// The inputs that are still to be read.
struct Unread<'a> {
    plans: &'static [RelationPlan],
    folder: &'a Path,
    waiting: std::vec::IntoIter<usize>,
}

impl Unread<'_> {
    /// Reads the next input, and further ones until they have so many `ids` together.
    fn read(&mut self, ids: usize, dictionaries: &mut Dictionaries) -> Result<Vec<Loaded>, Error> {
        let mut loaded = Vec::new();
        let mut count = 0;
        while (loaded.is_empty() || count < ids)
            && let Some(relation) = self.waiting.next()
        {
            let rows = read_input(&self.plans[relation], self.folder, dictionaries)?;
            count += rows.len();
            loaded.push(Loaded { relation, rows });
        }
        Ok(loaded)
    }
}

fn read_input(
    plan: &RelationPlan,
    folder: &Path,
    dictionaries: &mut Dictionaries,
) -> Result<Vec<Id>, FileError> {
    let site = plan.site;
    let mut all = Vec::new();
    for transfer in plan.inputs.iter().filter(|transfer| !transfer.is_unused) {
        let mut warnings = Vec::new();
        let rows =
            files::read(site.name, plan.columns, transfer, folder, dictionaries, &mut warnings);
        warnings.into_iter().for_each(FileError::warn);
        let rows = rows.map_err(|error| error.declared_at(site.file, site.line))?;
        if all.is_empty() { all = rows } else { all.extend(rows) }
    }
    Ok(all)
}

/// Adds the `loaded` rows to their `relations`, side by side, and lists those that have changed.
fn store(loaded: Vec<Loaded>, relations: &mut [Relation]) -> Vec<usize> {
    /// A relation that has left its place, so that a thread can have it alone.
    struct Lent {
        loaded: Loaded,
        tuples: Relation,
        added: usize,
    }
    let mut lent = Vec::from_iter(loaded.into_iter().map(|loaded| {
        let empty = Relation::new(relations[loaded.relation].shape());
        Lent { tuples: mem::replace(&mut relations[loaded.relation], empty), loaded, added: 0 }
    }));
    threads::for_each(&mut lent, |it| it.added = it.tuples.extend(mem::take(&mut it.loaded.rows)));
    let mut changed = Vec::new();
    for Lent { loaded, tuples, added } in lent {
        relations[loaded.relation] = tuples;
        changed.extend((added > 0).then_some(loaded.relation));
    }
    changed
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
        for (number, plan) in database.plan.main.relations.iter().enumerate() {
            let tuples = &database.relations[number];
            let written =
                files::Output { relation: plan.site.name, columns: plan.columns, reader, tuples };
            requests.extend(plan.outputs.iter().map(|output| match output {
                Output::Size => {
                    Request::Size { relation: written.relation, size: database.size_of(number) }
                }
                Output::Tuples(transfer) => Request::Tuples(written, transfer),
            }));
        }
        writer.write(&requests)?;
        writer.commit()?.into_iter().for_each(FileError::warn);
        Ok(())
    }
}
