//! Which threads the work at hand may use.

use std::cell::RefCell;
use std::sync::Arc;

use super::team::Team;

/// Whom a thread shares its work with.
#[derive(Clone)]
enum Company {
    /// It is outside every call of [`with_threads`].
    Undecided,
    Alone,
    Team(Arc<Team>),
}

thread_local! {
    static COMPANY: RefCell<Company> = const { RefCell::new(Company::Undecided) };
}

/// How many tasks can run at once here.
pub fn available() -> usize {
    COMPANY.with_borrow(|company| if let Company::Team(team) = company { team.size() } else { 1 })
}

/// Runs `work` on this thread, with up to `limit` threads [`available`] to it. `None` or 0 takes
/// those of an enclosing call, or else as many as rayon's current pool has.
///
/// Outside this call nothing runs in parallel, so a small task involves no other thread.
pub fn with_threads<R>(limit: Option<usize>, work: impl FnOnce() -> R) -> R {
    in_company(company(limit), work)
}

/// Makes `count` threads [`available`] to the main thread for good, counting itself; 0 is one for
/// each core.
pub fn enlist_main_thread(count: usize) {
    COMPANY.set(company(Some(count)));
}

/// Runs both closures, side by side where there are threads.
pub fn join<A, B: Send>(first: impl FnOnce() -> A, second: impl FnOnce() -> B + Send) -> (A, B) {
    match COMPANY.with_borrow(Company::clone) {
        Company::Team(team) => team.join(first, || in_company(Company::Team(team.clone()), second)),
        Company::Undecided | Company::Alone => (first(), second()),
    }
}

/// Calls `work`, and once more for each time that it calls its argument, side by side where there are
/// threads. The calls may take long: a thread that waits in [`join`] takes up none of them.
pub fn on_demand(work: impl Fn(&dyn Fn()) + Sync) {
    match COMPANY.with_borrow(Company::clone) {
        Company::Team(team) => {
            team.on_demand(&|again| in_company(Company::Team(team.clone()), || work(again)));
        }
        Company::Undecided | Company::Alone => super::repeat_on_demand(work),
    }
}

fn company(limit: Option<usize>) -> Company {
    let team = match (limit, COMPANY.with_borrow(Company::clone)) {
        (Some(1), _) => return Company::Alone,
        (None | Some(0), Company::Undecided) => Team::in_current_pool(),
        (Some(count), _) if count > 0 && count != available() => Team::with_own_pool(count),
        (_, enclosing) => return enclosing,
    };
    if team.size() > 1 { Company::Team(Arc::new(team)) } else { Company::Alone }
}

fn in_company<R>(company: Company, work: impl FnOnce() -> R) -> R {
    /// Brings the former company back, after a panic too.
    struct Former(Company);

    impl Drop for Former {
        fn drop(&mut self) {
            COMPANY.set(std::mem::replace(&mut self.0, Company::Undecided));
        }
    }

    let _former = Former(COMPANY.replace(company));
    work()
}
